"""Downloaded history as one list of records, whatever its layout: what rainfall and prices have in common."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from ..reading.names import fold, matches, one_spelling, squash, words
from ..reading.numerals import is_missing, read_numbers
from ..reading.options import Reading, ReadOptions
from ..reading.sheets import Sheet, Source, read_sheet
from ..spec.errors import InputError, suggest
from .dates import looks_like_date
from .layouts import Layout, drop_undated, find_layout, is_time_heading, settle_layout

_STATES = ("state", "statename", "stateut", "stateutname", "admin1", "adm1name", "province", "country", "countryname")
_NOT_VALUES = {"sl", "no", "sno", "id", "code", "index", "unnamed", "lat", "latitude", "lon", "longitude", "elevation"}


@dataclass(frozen=True)
class RecordOptions:
    """What to take from a download, where its content leaves a choice."""

    columns: Sequence[str] = ()
    """The columns with the values. Several are several places."""
    place_column: str | None = None
    where: Mapping[str, str] = field(default_factory=dict)
    """Only rows with this text in this column."""
    unit: str | None = None
    missing: Sequence[float] = ()
    """Further numbers that stand for a missing value."""
    file: ReadOptions = field(default_factory=ReadOptions)


@dataclass(frozen=True)
class Measure:
    """How to recognise rain, or prices, among a download's columns."""

    name: str
    rank: Callable[[str], int]
    """How surely a heading is this measure: 0 says nothing, and below 0 it is something else."""
    place_headings: tuple[str, ...]
    """Squashed, best first."""
    usual: tuple[float, float]


@dataclass(frozen=True)
class Download:
    """A sheet whose layout and value columns are known."""

    sheet: Sheet
    layout: Layout
    values: list[int]
    measure: Measure
    options: RecordOptions
    default_place: str

    def find(self, *names: str) -> int | None:
        """The column with the first of these squashed headings that is present."""
        present = [squash(heading) for heading in self.sheet.headings]
        return next((present.index(name) for name in names if name in present), None)

    def distinct(self, column: int) -> list[str]:
        """The different texts in a column, each as first spelt."""
        return sorted({fold(text): text for text in reversed(dict.fromkeys(self.sheet.texts(column))) if text}.values())

    def keep(self, column: int, pattern: str) -> None:
        """Keep the rows that have this text in a column."""
        texts = self.sheet.texts(column)
        wanted = {text for text in set(texts) if matches(text, pattern)}
        if not wanted:
            raise InputError(
                f"{self.sheet.name}, column '{self.sheet.headings[column]}': no row has '{pattern}'. "
                f"{suggest(pattern, self.distinct(column))}"
            )
        self.sheet.keep(text in wanted for text in texts)

    def require_one(self, column: int | None, option: str | None = None) -> None:
        """Refuse to average over different commodities, currencies and the like."""
        kinds = [] if column is None else self.distinct(column)
        if column is not None and len(kinds) > 1:
            heading = self.sheet.headings[column]
            example = f'{option} "{kinds[0]}"' if option else f'--where "{heading}={kinds[0]}"'
            raise InputError(
                f"{self.sheet.name}, column '{heading}': mixes {listing(kinds)}. Choose one, as in {example}."
            )

    def records(self) -> pd.DataFrame:
        """A row a cell: place, year, month, day (0 for a whole month), value (NaN if missing), row and column."""
        sheet = self.sheet
        dates = drop_undated(sheet, self.layout, self.values)
        numbers = read_numbers(sheet, dict.fromkeys(self.values, self.measure.usual))
        places = self._places(repeated=len(set(dates)) < len(dates))
        sheet.stop_on_problems()
        if not dates:
            raise InputError(f"{sheet.name}: has no dated rows of {self.measure.name} below its header.")
        parts = []
        for column in self.values:
            part = pd.DataFrame(np.array(self.layout.cell_dates(dates, column)), columns=["year", "month", "day"])
            by_heading = len(self.values) > 1 and not self.layout.across
            place = sheet.headings[column] if by_heading else places
            parts.append(part.assign(place=place, value=numbers[column], row=part.index, column=column))
        records = pd.concat(parts, ignore_index=True).query("year > 0")
        return records.assign(value=records["value"].mask(records["value"].isin(self.options.missing)))

    def _places(self, *, repeated: bool) -> list[str] | str:
        sheet = self.sheet
        if self.options.place_column:
            column = column_named(sheet, self.options.place_column)
        else:
            column = self.find(*self.measure.place_headings, *_STATES)
        latitude, longitude = self.find("lat", "latitude"), self.find("lon", "long", "longitude")
        if column is None and repeated and latitude is not None and longitude is not None:
            points = zip(sheet.texts(latitude), sheet.texts(longitude), strict=True)
            return [f"lat {north} lon {east}" for north, east in points]
        if column is None and repeated:
            column = self._only_text_column()
        if column is None:
            return self.default_place
        names = sheet.texts(column)
        names = list(map(one_spelling(names).__getitem__, names))
        sheet.complain(
            (row for row, name in enumerate(names) if not name),
            column,
            lambda _: "is empty. Name the place on every row.",
        )
        state = self.find(*_STATES)
        return names if state in (None, column) else _told_apart(names, sheet.texts(state))

    def _only_text_column(self) -> int | None:
        """With dates repeated and no heading that we know, the one column of names must say where."""
        others = set(range(len(self.sheet.headings))) - self.layout.positions - {*self.values, *self.layout.across}
        named = [column for column in others if len(self.distinct(column)) > 1 and not _is_numeric(self.sheet, column)]
        return named[0] if len(named) == 1 else None


def open_download(source: Source, measure: Measure, options: RecordOptions) -> Download:
    """Find the header, the layout and the columns of values, and apply ``options.where``."""

    def score(headings: list[str]) -> float:
        layout = find_layout(headings) if len(headings) > 1 else None
        named = any(
            measure.rank(heading) > 0 or heading in options.columns for heading in headings if len(heading) < 60
        )
        if layout is None or any(map(looks_like_date, headings)):
            return 0.25 * (named and len(headings) > 1)
        return 1 if layout.across or named else 0.5

    sheet = read_sheet(source, score, Reading(options.file))
    layout = settle_layout(find_layout(sheet.headings) or _layout_by_content(sheet), sheet)
    values = (
        _columns_across(sheet, layout, measure, options) if layout.across else _columns(sheet, layout, measure, options)
    )
    default_place = Path(source).stem if isinstance(source, Path | str) else "all"
    download = Download(sheet, layout, values, measure, options, default_place)
    for heading, text in options.where.items():
        download.keep(column_named(sheet, heading), text)
    return download


def column_named(sheet: Sheet, heading: str) -> int:
    for position, present in enumerate(sheet.headings):
        if squash(present) == squash(heading):
            return position
    raise InputError(f"{sheet.name}: has no column '{heading}'. {suggest(heading, sheet.headings)}")


def listing(names: Iterable[str], most: int = 12) -> str:
    names = list(names)
    return ", ".join(f"'{name[:50]}'" for name in names[:most]) + f" and {len(names) - most:,} more" * (
        len(names) > most
    )


def _layout_by_content(sheet: Sheet) -> Layout:
    for column in range(len(sheet.headings)):
        sample = sheet.texts(column)[:20]
        if sum(map(looks_like_date, sample)) > len(sample) / 2 and not looks_like_date(sheet.headings[column]):
            return Layout(date=column)
    raise InputError(
        f"{sheet.name}: no column gives the time. The header needs a year and a column for each month; or a date; or "
        f"year and day of year; or year, month and perhaps day. It has {listing(filter(None, sheet.headings))}."
    )


def _columns(sheet: Sheet, layout: Layout, measure: Measure, options: RecordOptions) -> list[int]:
    if options.columns:
        return list(dict.fromkeys(column_named(sheet, heading) for heading in options.columns))
    ranks = {
        column: measure.rank(heading)
        for column, heading in enumerate(sheet.headings)
        if column not in layout.positions and heading and not is_time_heading(heading)
    }
    numeric = [column for column in ranks if _is_numeric(sheet, column)]
    best = max(ranks.values(), default=0)
    if best > 0:
        candidates = [column for column in ranks if ranks[column] == best]
    else:
        candidates = [at for at in numeric if ranks[at] == 0 and not _NOT_VALUES & set(words(sheet.headings[at]))]
    if len(candidates) == 1:
        return candidates
    choices = [sheet.headings[column] for column in candidates or numeric] or sheet.headings
    raise InputError(
        f"{sheet.name}: cannot tell which column holds the {measure.name}, among {listing(choices)}. "
        f'Name it, as in --column "{choices[0]}". If each is a place, repeat --column.'
    )


def _columns_across(sheet: Sheet, layout: Layout, measure: Measure, options: RecordOptions) -> list[int]:
    """One column for each month. Where there are more (rain and temperature, say), their other words choose."""
    wanted = {word for heading in options.columns for word in words(heading)}
    ranks = {
        column: (1 if wanted <= set(words(sheet.headings[column])) else -1)
        if wanted
        else measure.rank(sheet.headings[column])
        for column in layout.across
    }
    chosen = [column for column in ranks if ranks[column] == max(0, *ranks.values())]
    if chosen and len({layout.across[column] for column in chosen}) == len(chosen):
        return chosen
    first = min(layout.across.values())
    choices = listing(sheet.headings[column] for column in ranks if layout.across[column] == first)
    raise InputError(
        f"{sheet.name}: cannot tell which columns hold the {measure.name}; they begin {choices}. "
        "Give a word that only the right headings have, as in --column actual."
    )


def _is_numeric(sheet: Sheet, column: int) -> bool:
    sample = [str(cell) for cell in sheet.columns[column][:1000] if not is_missing(cell)]
    return sum(re.fullmatch(r"[-+\d\s.,'e]+", cell) is not None for cell in sample) > len(sample) / 2


def _told_apart(names: list[str], states: list[str]) -> list[str]:
    """Two states may each have an Aurangabad: add the state to such names."""
    homes: dict[str, set[str]] = {}
    for name, state in set(zip(names, states, strict=True)):
        homes.setdefault(fold(name), set()).add(fold(state))
    shared = {name for name in set(names) if len(homes[fold(name)] - {""}) > 1}
    return [f"{name} ({state})" if name in shared else name for name, state in zip(names, states, strict=True)]
