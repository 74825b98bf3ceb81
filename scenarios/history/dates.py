"""Dates and months as downloads write them, and the months of a season."""

import datetime
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..reading.names import fold
from ..spec.errors import InputError

Date = tuple[int, int, int]
"""Year, month and day; day 0 stands for the whole month, and month 0 for the whole year."""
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
_TIME_OF_DAY = re.compile(r"(?:t|,?\s+)(\d{1,2}:\d\d.*)$|(?<=^\d{8})[t: ]?(\d\d(?:\d\d)?)$")
_HARMLESS_WORDS = re.compile(r"m|de|del|of|z|utc|gmt|(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?")
"""Any other word may change the meaning, as in 2019-Q3 or 2019 week 5."""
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


def split_year(text: str) -> int:
    """The first of two years written as 2017-18 or 2017/2018; 0 for anything else."""
    years = re.fullmatch(r"([12]\d{3}) ?[-/] ?(\d\d|\d{4})", fold(text))
    return int(years[1]) if years and str(int(years[1]) + 1).endswith(years[2]) else 0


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
    return not re.fullmatch(r"[-+]?\d+[.,]?\d*", text) and any(month for _, month, _ in date_readings(text))


def split_time(text: str) -> tuple[str, str]:
    """A cell's date, and its time of day or ''."""
    if re.fullmatch(r"\d{5}[.,]\d+", text):  # a spreadsheet counts days, and parts of one
        day, minute = divmod(round(float(text.replace(",", ".")) * 1440), 1440)
        return str(day), f"{minute // 60}:{minute % 60:02}"
    time = _TIME_OF_DAY.search(text := text.lower())
    return (text[: time.start()], time[1] or f"{time[2][:2]}:{time[2][2:] or '00'}") if time else (text, "")


def minute_of_day(text: str, *, bare_hours: bool = False) -> int:
    """From '13:30', '1:30 pm' or '1330 UTC'; -1 if it is no time. With ``bare_hours``, '13' is an hour."""
    time = re.match(r"(\d{1,4})(?:[:h](\d\d))?(?:[:.\d]*\s*([ap])\.?m)?", text.lower())
    if time is None:
        return -1
    hour, minute = (int(time[1]), int(time[2] or 0)) if time[2] or time[3] or bare_hours else divmod(int(time[1]), 100)
    return (hour % 12 + 12 * (time[3] == "p") if time[3] else hour) * 60 + minute


def year_and_day(text: str) -> Date:
    """From 95152 or 1995152, as crop models write 1 June 1995."""
    parts = re.fullmatch(r"(\d\d|[12]\d{3})(\d{3})", text.zfill(5))
    return day_of_year(_full_year(parts[1]), int(parts[2])) if parts and text else NO_DATE


def date_readings(text: str) -> tuple[Date, Date]:
    """A cell's date if the day comes first, and if the month does."""
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b|(?<=\d)[年月日]", " ", split_time(fold(text))[0])
    numbers, words = re.findall(r"\d+", text), re.findall(r"[^\W\d_]+", text)
    named = [MONTHS[word] for word in words if word in MONTHS]
    understood = all(word in MONTHS or _HARMLESS_WORDS.fullmatch(word) for word in words)
    if not understood or len(named) > 1 or any(len(number) > 8 for number in numbers):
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
        case [4]:
            return year_number(numbers[0]), 0, 0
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
