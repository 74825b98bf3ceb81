"""Where a download keeps its time: in a column a month, a column a day, or a date on each row."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from ..reading.names import squash, words
from ..reading.sheets import Sheet
from ..spec.errors import InputError
from .dates import MONTHS, date_readings, looks_like_date, month_number, year_number
from .publishers import Publisher, find, find_all
from .rows import Rows, listing, sample

_PARTS = {
    "year": "years? yr yyyy mpyear año ano ann[ée]e jahr",
    "month": "months? mon? mm mn mpmonth monthname m[eê]s mois monat",
    "day": "day dy dd dayofmonth d[ií]a jour tag",
    "day_of_year": "doy dayofyear yday julianday jday",
    "dekad": "de[kc]ade?(no|number)? dek",
    "hour": "(hours?|hr|hh|hhmm|hora|heure|stunde|time)(utc|lst|local|gmt)?",
    "minute": "minutes?",
    "frequency": "freq(uency)? periodicity period(type)? months?",
}
_DATE = "dates? datetime time(utc|lst|local|gmt)? timestamp period yyyymmdd yearmonth data tanggal tarih tarehe"
_ROW_YEAR = "(water|crop|fiscal|hydrological|marketing|rainfall)year season"
"""Only beside months that have no year do these surely hold years."""
_START, _END = {"start", "from", "begin", "beginning"}, {"end", "to", "ending", "until"}


@dataclass(frozen=True)
class Layout:
    """The positions of the columns that give the time. A heading can give it too: then it is in ``across``."""

    year: int | None = None
    month: int | None = None
    day: int | None = None
    day_of_year: int | None = None
    dekad: int | None = None
    """Counts the ten-day periods of the month, or of the year where there is no ``month``."""
    date: int | None = None
    end: int | None = None
    """The last day of a period that begins on ``date``."""
    hour: int | None = None
    minute: int | None = None
    frequency: int | None = None
    """May say that a row is for the whole year."""
    across: dict[int, int] = field(default_factory=dict)
    """The month of each column; or its day, where there is a ``month`` column; or its year, where there is no year."""

    @property
    def positions(self) -> set[int]:
        return {position for position in vars(self).values() if isinstance(position, int)}


def layout_in(headings: list[str]) -> Layout | None:
    """The layout that these headings show, if any."""

    def across(parse: Callable[[str], int]) -> dict[int, int]:
        return {position: value for position, heading in enumerate(headings) if (value := parse(heading))}

    year, month, day, nth_day, dekad = (find(headings, names) for names in list(_PARTS.values())[:5])
    date = next(iter(_date_columns(headings)), None)
    if year is None and month is None and len(across(_month_heading)) >= 2:
        year = find(headings, _ROW_YEAR)
    if year is None:
        if month is not None and len(years := across(lambda heading: year_number(heading.removeprefix("Y")))) >= 2:
            return Layout(month=month, across=years)
        date = next((position for position in (date, day, month, dekad) if position is not None), None)
        return None if date is None else Layout(date=date)
    if nth_day is not None:
        return Layout(year, day_of_year=nth_day)
    if month is not None and day is not None:
        return Layout(year, month, day)
    if month is not None and len(days := across(_day_heading)) >= 28:
        return Layout(year, month, across=days)
    if month is None and len(months := across(_month_heading)) >= 1 + (date is not None or day is not None):
        return Layout(year, across=months)
    if date is not None:
        return Layout(year, month, date=date)
    if month is not None or dekad is not None:
        return Layout(year, month, dekad=dekad)
    return None if day is None else Layout(year, day_of_year=day)


def find_layout(rows: Rows, publisher: Publisher, date_column: str | None) -> Layout:
    """As the user says, or the publisher, or the headings with the cells below them."""
    sheet = rows.sheet
    stated = {part: find(sheet.headings, heading) for part, heading in publisher.time.items()}
    if stated and date_column is None:
        return Layout(**stated)  # type: ignore
    if date_column is not None:
        layout = Layout(find(sheet.headings, _PARTS["year"]), date=rows.named(date_column))
    else:
        layout = _settled(layout_in(sheet.headings) or _by_content(sheet), sheet)
    extras = {part: find_all(sheet.headings, _PARTS[part]) for part in ("hour", "minute", "frequency")}
    free = {part: [at for at in found if at not in layout.positions] for part, found in extras.items()}
    return replace(layout, **{part: found[0] for part, found in free.items() if found})


def is_time_heading(heading: str) -> bool:
    return bool(find_all([heading], " ".join([*_PARTS.values(), _DATE])) or _date_columns([heading]))


def _settled(layout: Layout, sheet: Sheet) -> Layout:
    """Beside a year, a 'Date' may hold only the day of the month, a 'Time' the hour, and a 'Period' the month."""
    if layout.date is None:
        return layout
    cells = sample(sheet, layout.date)
    if layout.year is None and layout.date == find(sheet.headings, _PARTS["month"]):
        year = find(sheet.headings, _ROW_YEAR)
        if year is not None and _mostly(cells, lambda cell: month_number(cell) > 0 and not looks_like_date(cell)):
            return Layout(year, layout.date)
    if layout.year is not None and not _mostly(
        cells, lambda cell: any(date_readings(cell)[0] + date_readings(cell)[1])
    ):
        if layout.month is None:
            is_months = any(cell.lower() in MONTHS or re.fullmatch(r"M\d\d", cell) for cell in cells)
            return Layout(layout.year, layout.date) if is_months else layout
        days = all(re.fullmatch(r"\d\d?", cell) for cell in cells)
        return Layout(layout.year, layout.month, layout.date if days else None)
    dated = [at for at in _date_columns(sheet.headings) if _mostly(sample(sheet, at), looks_like_date)] or [layout.date]
    starts, ends = ([at for at in dated if side & set(words(sheet.headings[at]))] for side in (_START, _END))
    if len(starts) == len(ends) == 1 and len(dated) == 2:
        return Layout(date=starts[0], end=ends[0])
    if len({tuple(date_readings(cell)[0][:2] for cell in sample(sheet, at)) for at in dated}) > 1:
        headings = [sheet.headings[at] for at in dated]
        raise InputError(
            f'{sheet.name}: {listing(headings)} give different dates. Choose one, as in --date-column "{headings[0]}".'
        )
    return Layout(layout.year, date=dated[0], frequency=layout.month)


def _by_content(sheet: Sheet) -> Layout:
    year = find(sheet.headings, _PARTS["year"])
    for column, heading in enumerate(sheet.headings):
        cells = sample(sheet, column)
        if column != year and _mostly(cells, looks_like_date) and not looks_like_date(heading):
            return Layout(year, date=column)
        if year is not None and _mostly(cells, lambda cell: cell.lower() in MONTHS):
            return Layout(year, column)
    if year is not None:
        return Layout(year)
    raise InputError(
        f"{sheet.name}: no column gives the time. The header needs a year and a column for each month; or a date "
        f"(--date-column names it); or year and day of year; or year, month and perhaps day. It has "
        f"{listing(filter(None, sheet.headings))}."
    )


def _mostly(cells: Sequence[str], test: Callable[[str], bool]) -> bool:
    return 2 * sum(map(test, cells)) > len(cells)


def _date_columns(headings: list[str]) -> list[int]:
    def says_date(heading: str) -> bool:
        parts = words(heading)
        return bool({"date", "fecha", "datum"} & set(parts)) and len(parts) <= 5 and not any(map(str.isdigit, parts))

    return [at for at, heading in enumerate(headings) if says_date(heading)] or find_all(headings, _DATE)


def _month_heading(heading: str) -> int:
    """'JUNE PRECIPITATION (mm)' is a month; 'Jun-Sep' is not."""
    named = [MONTHS[word] for word in words(heading) if word in MONTHS]
    if named:
        return named[0] if len(named) == 1 and not any(map(year_number, words(heading))) else 0
    return month_number(re.sub(r"^(month|rain|rf|prec|ppt|p)(?=\d)", "", squash(heading)))


def _day_heading(heading: str) -> int:
    day = re.fullmatch(r"(?:day|d|drf)?(\d\d?)(?:st|nd|rd|th)?", squash(heading))
    return int(day[1]) if day and int(day[1]) <= 31 else 0
