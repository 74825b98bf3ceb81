"""Dates and months as downloads write them, and the months of a season."""

import datetime
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..reading.names import fold
from ..reading.sheets import Sheet
from ..spec.errors import InputError

Date = tuple[int, int, int]
"""Year, month and day; day 0 stands for the whole month."""
NO_DATE = (0, 0, 0)

_MONTH_NAMES = (  # English, Spanish, French, Portuguese, German
    "january jan enero ene janvier janv janeiro januar",
    "february feb febrero février fevrier févr fév fevereiro fev februar",
    "march mar marzo mars março marco märz mär mrz",
    "april apr abril abr avril avr",
    "may mayo mai maio",
    "june jun junio juin junho juni",
    "july jul julio juillet juil julho juli",
    "august aug agosto ago août aout",
    "september sep sept septiembre septembre setembro set",
    "october oct octubre octobre outubro out oktober okt",
    "november nov noviembre novembre novembro",
    "december dec diciembre dic décembre decembre déc dezembro dez dezember",
)
MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_TIME_OF_DAY = re.compile(r"(?:t|,?\s+)\d{1,2}:\d\d.*$")
_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30)


@dataclass(frozen=True)
class SeasonMonths:
    """The months of a season, in order. One that crosses New Year belongs to the year in which it begins."""

    months: tuple[int, ...]

    @classmethod
    def parse(cls, text: str) -> "SeasonMonths":
        """From '6-9', '11-2', 'jun-sep', '7' or '3,4,6'."""
        months: list[int] = []
        for span in str(text).split(","):
            ends = [month_number(end) for end in re.split("[-–]", span)]
            if len(ends) > 2 or 0 in ends:
                raise InputError(f"--months {text} is not understood. Write months from 1 to 12, as in 6-9 or 11-2.")
            months += [(ends[0] - 1 + step) % 12 + 1 for step in range((ends[-1] - ends[0]) % 12 + 1)]
        return cls(tuple(dict.fromkeys(months)))

    def year_of(self, year: NDArray[np.int64], month: NDArray[np.int64]) -> NDArray[np.int64]:
        return year - (month < self.months[0])


def month_number(text: str) -> int:
    """The month that a name or number stands for; 0 if none."""
    text = fold(text).rstrip(".")
    number = re.fullmatch(r"m?(0?[1-9]|1[0-2])(?:\.0)?", text)
    return int(number[1]) if number else MONTHS.get(text, 0)


def year_number(text: str) -> int:
    """The year that a cell stands for; 0 if none."""
    year = re.fullmatch(r"([12])[,. ]?(\d{3})(?:[.,]0+)?", fold(text))
    return int(year[1] + year[2]) if year else 0


def calendar_date(year: int, month: int, day: int) -> Date:
    """The date, or ``NO_DATE`` if the calendar lacks it."""
    try:
        datetime.date(year, month, day or 1)
    except (ValueError, OverflowError):
        return NO_DATE
    return (year, month, day) if 1000 <= year < 3000 else NO_DATE


def day_of_year(year: int, day: int) -> Date:
    if not year or not 1 <= day <= 366:
        return NO_DATE
    date = datetime.date(year, 1, 1) + datetime.timedelta(day - 1)
    return (year, date.month, date.day) if date.year == year else NO_DATE


def looks_like_date(text: str) -> bool:
    """Whether a cell is a date under any heading; a bare number could be something else."""
    return not re.fullmatch(r"[\d]+[.,]?\d*", text) and _readings(text) != (NO_DATE, NO_DATE)


def read_dates(sheet: Sheet, column: int) -> list[Date]:
    """A column of dates. One cell such as 25/03/2020 shows the order of day and month for all."""
    texts = sheet.texts(column)
    readings = {text: _readings(text) for text in dict.fromkeys(texts)}
    order = sheet.reading.options.dates or _order_shown(sheet, column, texts, readings)
    return [readings[text][order == "month-first"] for text in texts]


def _order_shown(sheet: Sheet, column: int, texts: list[str], readings: dict[str, tuple[Date, Date]]) -> str:
    differing = {text: both for text, both in readings.items() if both[0] != both[1]}
    day_first = next((text for text, both in differing.items() if both[1] == NO_DATE), None)
    month_first = next((text for text, both in differing.items() if both[0] == NO_DATE), None)
    if not differing or bool(day_first) != bool(month_first):
        return "month-first" if month_first else "day-first"
    if day_first and month_first:
        raise InputError(
            f"{sheet.where(texts.index(day_first), column)}: '{day_first}' has the day first, but '{month_first}' in "
            f"row {sheet.row_numbers[texts.index(month_first)]} has the month first. Write all dates one way."
        )
    example = next(iter(differing))
    raise InputError(
        f"{sheet.where(texts.index(example), column)}: '{example}' is ambiguous: no date shows whether the day or the "
        f"month comes first. Use {sheet.reading.setting('dates', 'day-first')} or "
        f"{sheet.reading.setting('dates', 'month-first')}."
    )


def _readings(text: str) -> tuple[Date, Date]:
    """A cell's date if the day comes first, and if the month does."""
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b|(?<=\d)[年月日]", " ", _TIME_OF_DAY.sub("", fold(text)))
    numbers = re.findall(r"\d+", text)
    named = [MONTHS[word] for word in re.findall(r"[^\W\d_]+", text) if word in MONTHS]
    if len(named) > 1 or any(len(number) > 8 for number in numbers):
        return NO_DATE, NO_DATE
    if not named and len(numbers) == 3 and len(numbers[0]) <= 2:
        first, second, year = int(numbers[0]), int(numbers[1]), _full_year(numbers[2])
        return calendar_date(year, second, first or 99), calendar_date(year, first, second or 99)
    date = _with_named_month(named[0], numbers) if named else _year_first(numbers)
    return date, date


def _with_named_month(month: int, numbers: list[str]) -> Date:
    if len(numbers) == 1:
        return calendar_date(_full_year(numbers[0]), month, 0)
    if len(numbers) != 2:
        return NO_DATE
    year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
    return calendar_date(_full_year(year), month, int(day))


def _year_first(numbers: list[str]) -> Date:
    match [len(number) for number in numbers]:
        case [4, _, _]:
            return calendar_date(int(numbers[0]), int(numbers[1]), int(numbers[2]))
        case [4, 1 | 2]:
            return calendar_date(int(numbers[0]), int(numbers[1]), 0)
        case [1 | 2, 4]:
            return calendar_date(int(numbers[1]), int(numbers[0]), 0)
        case [6] | [8]:
            return calendar_date(int(numbers[0][:4]), int(numbers[0][4:6]), int(numbers[0][6:] or 0))
        case [5]:
            date = _SPREADSHEET_EPOCH + datetime.timedelta(int(numbers[0]))
            return date.year, date.month, date.day
    return NO_DATE


def _full_year(digits: str) -> int:
    """History lies in the past, so a two-digit year is the latest one that has begun."""
    if len(digits) != 2:
        return int(digits)
    now = datetime.date.today().year
    return now - (now - int(digits)) % 100
