"""Proposes a layout for one sheet of a buyer's own file."""

from collections import Counter
from collections.abc import Callable, Mapping
from statistics import median_high
from typing import Any

from ..reading.cell_units import is_nil, stated_units
from ..reading.cells import AXES, holds_degrees, holds_flags, holds_numbers, holds_points, is_total
from ..reading.headings import Layout
from ..reading.names import fold
from ..reading.sheets import Sheet, as_text
from ..reading.tidying import first_cells, skip_rows
from ..reading.vocabulary import SEASON, likelihood, part_of_year, season_labels
from ..spec.units import tokens
from .unit_finding import TONNES, with_units

_NOT_OF_ROSTER = (*TONNES, "season")
_ONE_DISTRICT, _NO_DISTRICT = "All", "Not stated"
_ROWS_OF_A_LOG = 1.5
"""With this many rows for each farmer, or farmer and season, they are loads. With fewer, a repeat is a mistake."""


class Guesser:
    """Proposes a sheet's columns, from their headings and a look at their cells."""

    def __init__(self, sheet: Sheet, chosen: Mapping[str, Any], notes: list[str]) -> None:
        self.sheet, self.chosen, self.notes = sheet, chosen, notes
        self.skip = self._rows_of_no_farmer()
        skip_rows(sheet, self.skip)

    def roster(self) -> Layout:
        sheet, layout = self.sheet, Layout(skip=self.skip)
        areas = self._by_season("area_ha")
        points = [heading for place, heading in enumerate(sheet.headings) if heading and self._is_gps(place)]
        columns = {
            "farmer": self._farmer() or self._first_unique(),
            "district": self._one("district", self._holds_places),
            "area_ha": self._area() or (areas[max(areas)] if areas else None),
            "irrigated": self._one("irrigated", lambda place: holds_flags(sheet, place)),
        }
        axes = {axis: self._one(axis, lambda place: holds_degrees(sheet, place)) for axis in AXES}
        gps = self._own("gps") if "gps" in self.chosen else next(iter(points), None)
        columns |= axes if all(axes.values()) and not self.chosen.get("gps") else {"gps": gps}
        columns |= {name: self._own(name) for name in self.chosen if name not in (*columns, *_NOT_OF_ROSTER)}
        layout.columns = {name: heading for name, heading in columns.items() if heading}
        ignored = [name for name, theirs in self.chosen.items() if not theirs and name not in _NOT_OF_ROSTER]
        layout.columns |= dict.fromkeys(ignored, "")
        if not columns["district"]:
            layout.fill["district"] = _ONE_DISTRICT
            self.notes.append("No column names a district, so all farmers are taken to be in one.")
        elif blanks := self._texts(columns["district"]).count(""):
            layout.fill["district"] = _NO_DISTRICT
            self.notes.append(f"Rows without a district ({blanks:,}) are put in one called '{_NO_DISTRICT}'.")
        farmer = columns["farmer"]
        if farmer and self._period(farmer) and not self._is_unique(sheet.headings.index(farmer)):
            layout.repeats = True
            self.notes.append("A farmer has several rows. His last gives his area and district now.")
        return with_units(layout, self.sheet, self.notes)

    def deliveries(self, on_roster: str, *, is_a_season: bool = False) -> Layout | None:
        """``on_roster`` heads the farmers there. ``is_a_season`` says that this sheet is one of several seasons'."""
        if not (farmer := on_roster if on_roster in self.sheet.headings else self._farmer()):
            return None
        columns: dict[str, Any] = {name: self._by_season(name) for name in TONNES}
        repeats = False
        if columns["delivered_t"] or columns["harvest_t"]:
            areas, now = self._by_season("area_ha"), self._area()
            has_all = {*columns["delivered_t"], *columns["harvest_t"]} <= areas.keys()
            columns["area_ha"] = (areas if has_all or not now else {"": now} | areas) if areas else now
        else:
            columns = {name: self._one(name, self._holds("t")) for name in TONNES}
            period = None if is_a_season else self._period(farmer)
            if not (period or is_a_season):  # one season, unless the column adds up several
                columns = {
                    name: {"last": heading}
                    for name, heading in columns.items()
                    if heading and name != "contract_t" and (name in self.chosen or self._is_one_season(name, heading))
                }
            columns |= {"season": period, "area_ha": self._area()}
            repeats = self._is_log(farmer, *filter(None, [period])) or bool(period and likelihood("date", period))
        if not (columns.get("delivered_t") or columns.get("harvest_t")):
            return None
        columns = {"farmer": farmer} | {name: theirs for name, theirs in columns.items() if theirs}
        layout = Layout(columns, skip=self.skip, repeats=repeats)
        if district := self._one("district", self._holds_places):
            layout.columns["district"] = district
        if repeats:
            self.notes.append("Each farmer's loads are added up by season. A pause of over 60 days ends a season.")
        return with_units(layout, self.sheet, self.notes)

    def _period(self, farmer: str) -> str | None:
        """The heading of the rows' seasons, or in a log of loads, of their dates."""
        return self._season() or (self._one("date", lambda _: True) if self._is_log(farmer) else None)

    def _is_log(self, *headings: str) -> bool:
        rows = list(zip(*map(self._texts, headings), strict=True))
        return len(rows) >= _ROWS_OF_A_LOG * len(set(rows))

    def _first_unique(self) -> str | None:
        """For want of a telling heading, the first column, if it is text that differs in every row."""
        heading = self.sheet.headings[0]
        if "farmer" in self.chosen or not (heading and self._area() and self._is_unique(0)):
            return None
        return None if holds_numbers(self.sheet, 0) or self._is_gps(0) else heading

    def _holds(self, ours: str) -> Callable[[int], bool]:
        """Tells whether a column has numbers, bare or with a unit of this kind."""
        sheet = self.sheet
        return lambda place: bool(
            holds_numbers(sheet, place) or stated_units(sheet, place, ours) or any(map(is_nil, sheet.columns[place]))
        )

    def _is_one_season(self, name: str, heading: str) -> bool:
        return likelihood(name, heading) > 1 and not is_total(heading)

    def _rows_of_no_farmer(self) -> list[str]:
        """Totals, and lines of text between or below the rows."""
        sheet, firsts = self.sheet, first_cells(self.sheet)
        filled = [sum(cell != "" for cell in row) for row in zip(*sheet.columns, strict=True)]
        counts = Counter(fold(first) for first, cells in zip(firsts, filled, strict=True) if cells > 1)
        usual = median_high(filled or [0])
        found = [
            first
            for first, cells in zip(firsts, filled, strict=True)
            if (is_total(first) and cells < usual) or (cells == 1 < usual and " " in first and not counts[fold(first)])
        ]
        return list(dict.fromkeys(found))

    def _own(self, name: str) -> str | None:
        return next((one for one in self.sheet.headings if one and fold(one) == fold(str(self.chosen[name]))), None)

    def _one(self, name: str, fits: Callable[[int], bool], bonus: Callable[[int], float] = lambda _: 0) -> str | None:
        """The likeliest heading without a season, among the columns whose cells fit."""
        if name in self.chosen:
            return self._own(name)
        merits = {
            heading: merit + bonus(place)
            for place, heading in enumerate(self.sheet.headings)
            if not SEASON.search(heading) and (merit := likelihood(name, heading)) and fits(place)
        }
        ranked = sorted(merits, key=lambda heading: -merits[heading])
        if len(ranked) > 1 and name not in ("farmer", "district"):
            self.notes.append(f"'{ranked[0]}' is taken for {name}, rather than '{ranked[1]}'.")
        return next(iter(ranked), None)

    def _by_season(self, name: str) -> dict[str, str]:
        """A heading for each season: the likeliest, and of several as likely, the total."""
        if name in self.chosen:
            own = self.chosen[name] if isinstance(self.chosen[name], list) else [self.chosen[name]]
            headings = [heading for heading in self.sheet.headings if heading and fold(heading) in map(fold, own)]
            headings *= len(headings) > 1 or any(map(SEASON.search, headings))
        else:
            rivals: dict[Any, list[str]] = {}
            fits = self._holds("ha" if name == "area_ha" else "t")
            for place, heading in enumerate(self.sheet.headings):
                if (year := SEASON.search(heading)) and likelihood(name, heading) and fits(place):
                    rivals.setdefault((year[0], part_of_year(heading)), []).append(heading)
            headings = [max(these, key=lambda one: (likelihood(name, one), is_total(one))) for these in rivals.values()]
            for taken, these in zip(headings, rivals.values(), strict=True):
                self.notes += [f"'{taken}' is taken for {name}, rather than '{one}'." for one in these if one != taken]
        return dict(zip(season_labels(headings), headings, strict=True))

    def _farmer(self) -> str | None:
        is_long = bool(self._season())
        return self._one("farmer", lambda _: True, lambda place: 1.5 * (not is_long and self._is_unique(place)))

    def _area(self) -> str | None:
        return self._one("area_ha", self._holds("ha"))

    def _season(self) -> str | None:
        return self._one("season", lambda _: True)

    def _texts(self, heading: str) -> list[str]:
        return [as_text(cell) for cell in self.sheet.columns[self.sheet.headings.index(heading)]]

    def _is_unique(self, place: int) -> bool:
        cells = self.sheet.columns[place]
        return len({fold(as_text(cell)) for cell in cells} - {""}) == len(cells)

    def _is_gps(self, place: int) -> bool:
        """Without a telling heading, a pair of whole numbers is more likely a telephone's."""
        has_fractions = any("." in str(cell) or "°" in str(cell) for cell in self.sheet.columns[place][:50])
        return (has_fractions or "gps" in tokens(self.sheet.headings[place])) and holds_points(self.sheet, place)

    def _holds_places(self, place: int) -> bool:
        is_area = likelihood("area_ha", self.sheet.headings[place]) and self._holds("ha")(place)
        return not is_area and not holds_points(self.sheet, place) and any(self.sheet.columns[place])
