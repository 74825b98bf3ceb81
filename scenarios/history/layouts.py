"""How a download lays out time: a column a month, a column a day, or a date on each row."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field

from ..reading.names import squash, words
from ..reading.sheets import Sheet
from .dates import MONTHS, NO_DATE, Date, calendar_date, day_of_year, month_number, read_dates, year_number

_YEAR = {"year", "years", "yr", "yyyy", "mpyear", "año", "ano", "année", "annee", "jahr"}
_MONTH = {"month", "months", "mo", "mon", "mm", "mn", "mpmonth", "monthname", "mes", "mês", "mois", "monat"}
_DAY = {"day", "dy", "dd", "dayofmonth", "dia", "día", "jour", "tag"}
_DAY_OF_YEAR = {"doy", "dayofyear", "yday", "julianday", "jday"}
_DATE = {"date", "dates", "datetime", "time", "timestamp", "period", "yyyymmdd", "yearmonth", "fecha", "datum", "data"}


@dataclass(frozen=True)
class Layout:
    """The positions of the columns that give the time. A heading can give it too: then it is in ``across``."""

    year: int | None = None
    month: int | None = None
    day: int | None = None
    day_of_year: int | None = None
    date: int | None = None
    across: dict[int, int] = field(default_factory=dict)
    """The month of each column; or its day, where there is a ``month`` column; or its year, where there is no year."""

    @property
    def positions(self) -> set[int]:
        named = (self.year, self.month, self.day, self.day_of_year, self.date)
        return {position for position in named if position is not None}

    def row_dates(self, sheet: Sheet) -> list[Date]:
        """Each row's date, with 1 in place of the part that the headings give."""
        if self.date is not None:
            return read_dates(sheet, self.date)
        count = len(sheet.row_numbers)

        def part(column: int | None, parse: Callable[[str], int], absent: int) -> list[int]:
            if column is None:
                return [absent] * count
            texts = sheet.texts(column)
            parsed = {text: parse(text) for text in set(texts)}
            return [parsed[text] for text in texts]

        years = part(self.year, year_number, 2001)
        if self.day_of_year is not None:
            return list(map(day_of_year, years, part(self.day_of_year, _day_number, 0)))
        return list(map(calendar_date, years, part(self.month, month_number, 1), part(self.day, _day_number, 0)))

    def cell_dates(self, row_dates: list[Date], column: int) -> list[Date]:
        """The dates of one column's cells. A column for the 31st has none in short months."""
        if column not in self.across:
            return row_dates
        heading = self.across[column]
        if self.year is None:
            return [(heading, month, 0) for _, month, _ in row_dates]
        if self.month is None:
            return [(year, heading, 0) for year, _, _ in row_dates]
        return [calendar_date(year, month, heading) for year, month, _ in row_dates]


def find_layout(headings: list[str]) -> Layout | None:
    """The layout that these headings show, if any."""
    names = [squash(heading) for heading in headings]

    def find(known: Collection[str]) -> int | None:
        return next((position for position, name in enumerate(names) if name in known), None)

    def across(parse: Callable[[str], int]) -> dict[int, int]:
        return {position: value for position, heading in enumerate(headings) if (value := parse(heading))}

    year, month, day, nth_day = find(_YEAR), find(_MONTH), find(_DAY), find(_DAY_OF_YEAR)
    if year is not None and nth_day is not None:
        return Layout(year, day_of_year=nth_day)
    if year is not None and month is not None and day is not None:
        return Layout(year, month, day)
    if year is not None and month is not None and len(days := across(_day_heading)) >= 28:
        return Layout(year, month, across=days)
    if year is not None and month is None and len(months := across(_month_heading)) >= 2:
        return Layout(year, across=months)
    if year is None and month is not None and len(years := across(year_number)) >= 2:
        return Layout(month=month, across=years)
    date = _date_column(headings)
    if date is None and year is not None and month is not None:
        return Layout(year, month)
    if date is None and year is not None and day is not None:
        return Layout(year, day_of_year=day)
    if date is None and year is not None and (months := across(_month_heading)):
        return Layout(year, across=months)
    date = next((position for position in (date, day, month) if position is not None), None)
    return None if date is None else Layout(date=date)


def settle_layout(layout: Layout, sheet: Sheet) -> Layout:
    """A 'Date' column beside year and month often holds only the day of the month; a 'Time' column only the hour."""
    names = [squash(heading) for heading in sheet.headings]
    year, month = (next((at for at, name in enumerate(names) if name in known), None) for known in (_YEAR, _MONTH))
    if layout.date is None or year is None or month is None:
        return layout
    if all(0 < _day_number(text) <= 31 for text in sheet.texts(layout.date)[:20]):
        return Layout(year, month, layout.date)
    return layout


def is_time_heading(heading: str) -> bool:
    return any(squash(heading) in known for known in (_YEAR, _MONTH, _DAY, _DAY_OF_YEAR, _DATE))


def drop_undated(sheet: Sheet, layout: Layout, values: Collection[int]) -> list[Date]:
    """Keep the dated rows and return their dates. Notes and totals are passed over; a mistyped date is a problem."""
    dates = layout.row_dates(sheet)
    undated = [row for row, date in enumerate(dates) if date == NO_DATE]
    times = [sheet.texts(column) for column in sorted(layout.positions)] if undated else []

    def is_record(row: int) -> bool:
        has_value = any(re.search(r"\d", str(sheet.columns[column][row])) for column in values)
        summary = any(re.match(r"#|(grand )?total|mean|average|annual|normal", time[row].lower()) for time in times)
        return has_value and not summary and any(re.search(r"\d", time[row]) for time in times)

    mistyped = list(filter(is_record, undated))
    sheet.complain(
        mistyped,
        layout.date,
        lambda row: f"'{' '.join(time[row] for time in times)[:40]}' is not a date. Write it as 2021-03-30, say.",
    )
    notes = [row for row in undated if not is_record(row) and not str(sheet.columns[0][row]).startswith("#")]
    if notes:
        more = f", as were {len(notes) - 1:,} more" * (len(notes) > 1)
        sheet.warnings.append(f"{sheet.where(notes[0])}: has no date and was passed over{more}.")
    sheet.keep(date != NO_DATE for date in dates)
    return [date for date in dates if date != NO_DATE]


def _date_column(headings: list[str]) -> int | None:
    def rank(heading: str) -> int:
        parts = words(heading)
        if any(map(str.isdigit, parts)) or len(parts) > 5:
            return 0
        return 2 if {"date", "fecha", "datum"} & set(parts) else int(squash(heading) in _DATE)

    ranks = [rank(heading) for heading in headings]
    return ranks.index(max(ranks)) if any(ranks) else None


def _month_heading(heading: str) -> int:
    """'JUNE PRECIPITATION (mm)' is a month; 'Jun-Sep' is not."""
    named = [MONTHS[word] for word in words(heading) if word in MONTHS]
    if named:
        return named[0] if len(named) == 1 and not any(map(year_number, words(heading))) else 0
    return month_number(re.sub(r"^(month|rain|rf|prec|ppt|p)(?=\d)", "", squash(heading)))


def _day_heading(heading: str) -> int:
    day = re.fullmatch(r"(?:day|d|drf)?(\d\d?)(?:st|nd|rd|th)?", squash(heading))
    return int(day[1]) if day and int(day[1]) <= 31 else 0


def _day_number(text: str) -> int:
    """A day's number; one that no calendar has, if the text is none."""
    day = re.fullmatch(r"(\d{1,3})(?:[.,]0+)?", text)
    return int(day[1]) or 999 if day else 999
