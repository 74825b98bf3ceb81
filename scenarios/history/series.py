"""What one download gave, and which of its rows a fit then used."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..reading.names import fold
from .account import ReadAs
from .dates import SeasonMonths


@dataclass(frozen=True)
class Series:
    """One file's rain or prices."""

    values: pd.DataFrame
    """Rows of place, year, month and value: a month's rain in mm, or one price per tonne. NaN is missing."""
    records: pd.DataFrame
    """The cells that they came from, each with its place, year, month, row and fault."""
    read_as: ReadAs
    """So far, it counts only the rows that never became records."""
    warnings: list[str]
    kinds: Mapping[str, str]
    """What the values are of, such as their currency. Files that differ in these cannot be pooled."""

    def account(
        self, season: SeasonMonths, years: tuple[int, int] | None, used: Mapping[str, Collection[int]]
    ) -> ReadAs:
        """How the file was read, given the ``used`` years of each chosen place. A row counts once."""
        records = self.records
        year = season.year_of(records["year"].to_numpy(), records["month"].to_numpy())
        place, names = pd.factorize(records["place"])
        by_name = {fold(name).rstrip("."): found for name, found in used.items()}
        seasons = [by_name.get(fold(name).rstrip(".")) for name in names]
        complete = np.isin(
            place * 10_000 + year, [at * 10_000 + one for at, found in enumerate(seasons) for one in found or ()]
        )
        faults = {fault: (records["fault"] == fault).to_numpy() for fault in records["fault"].unique() if fault}
        first, last = years or (0, 9999)
        reasons = {
            "for other places": np.array([found is None for found in seasons])[place],
            "for other months": ~records["month"].isin([0, *season.months]).to_numpy(),
            "for other years": (year < first) | (year > last),
            **faults,
            "in incomplete seasons": ~complete,
        }
        # A cell has the first reason that applies. A row of many cells has that of the one that got furthest.
        reason = np.select(list(reasons.values()), range(len(reasons)), len(reasons))
        counts = np.bincount(pd.Series(reason).groupby(records["row"].to_numpy()).max(), minlength=len(reasons) + 1)
        left_out = Counter(self.read_as.left_out) + Counter(dict(zip(reasons, counts.tolist(), strict=False)))
        return replace(self.read_as, rows_used=int(counts[-1]), left_out=dict(left_out))
