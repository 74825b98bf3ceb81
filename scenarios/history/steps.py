"""How long a file's periods are, from a few minutes to a year."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

MINUTES_A_DAY = 1440
_PARTS_OF_A_MONTH = {"ten days": ({1, 11, 21}, {10, 20}), "five days": ({1, 6, 11, 16, 21, 26}, {5, 10, 15, 20, 25})}
"""Each is dated by its first day or by its last. The last of a month runs to the month's end."""


@dataclass(frozen=True)
class Step:
    """The length of a file's periods."""

    name: str
    minutes: int = 0
    """For a day or less."""
    a_month: int = 1
    """For longer ones: how many make a month."""

    def in_month(self, days: NDArray[np.int64]) -> NDArray[np.float64]:
        """How many periods there are in months of so many days."""
        return days * MINUTES_A_DAY / self.minutes if self.minutes else np.full(len(days), float(self.a_month))

    def days(self, records: pd.DataFrame) -> NDArray[np.float64]:
        """The length of each record's period."""
        if self.minutes:
            return np.full(len(records), self.minutes / MINUTES_A_DAY)
        usual = 30 // self.a_month
        is_last = records["day"].to_numpy() > 30 - usual if self.a_month > 1 else True
        return np.where(is_last, days_in_month(records) - 30 + usual, usual).astype(float)


YEAR, MONTH, TEN_DAYS, DAY = Step("year"), Step("month"), Step("ten days", a_month=3), Step("day", MINUTES_A_DAY)


def days_in_month(records: pd.DataFrame) -> NDArray[np.int64]:
    first = ((records["year"].to_numpy() - 1970) * 12 + records["month"].to_numpy() - 1).astype("datetime64[M]")
    return ((first + np.timedelta64(1, "M")).astype("datetime64[D]") - first.astype("datetime64[D]")).astype(int)


def step_of(records: pd.DataFrame, stated: str | None) -> Step:
    """The shortest period that the dates show. A monthly series dates all rows on one day of the month, or the last."""
    if stated:
        return {step.name: step for step in (YEAR, MONTH, TEN_DAYS, DAY)}[stated.replace("-", " ")]
    dated = records[records["day"] > 0]
    if dated.empty:
        return MONTH if records["month"].any() else YEAR
    if dated["minute"].nunique() > 1:
        times = dated.drop_duplicates(["place", "year", "month", "day", "minute"]).sort_values("minute")
        gaps = times["minute"].clip(0).groupby([times[part] for part in ("place", "year", "month", "day")]).diff()
        if 3 * (gaps > 0).sum() > len(times):
            minutes = int(gaps[gaps > 0].mode()[0])
            hours = "hour" if minutes == 60 else f"{minutes // 60} hours"
            return Step(f"{minutes} minutes" if minutes % 60 else hours, minutes)
    days = set(dated["day"])
    before_last = set(dated["day"][dated["day"] != days_in_month(dated)])
    if len(days) == 1 or not before_last or (days <= {14, 15, 16} and _once_a_month(dated)):
        return MONTH
    for name, (firsts, lasts) in _PARTS_OF_A_MONTH.items():
        if days <= firsts or before_last <= lasts:
            return Step(name, a_month=len(firsts))
    return DAY


def _once_a_month(records: pd.DataFrame) -> bool:
    return bool(records.groupby(["place", "year", "month"])["day"].nunique().max() == 1)
