"""How a table is declared: its columns' names, units, ranges and meanings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

OTHER = "other: "
"""Begins the name of a column that we do not use, but keep as text for its owner. Her heading follows."""
TO_GIVE = "?"
"""Stands for a figure that the user has yet to give."""


@dataclass(frozen=True)
class Column:
    """One column. An optional one may be absent or have blank cells, which become NaN, "" or False."""

    name: str
    meaning: str
    kind: Literal["number", "integer", "text", "flag"] = "number"
    unit: str = ""
    required: bool = True
    minimum: float | None = 0.0
    maximum: float | None = None
    positive: bool = False
    """Zero is refused too."""
    usual: tuple[float, float] | None = None
    """Values outside this range look like the wrong unit, and draw a warning."""
    aliases: Mapping[str, float] = field(default_factory=dict)
    """Other headings for the column, each with the factor that converts its numbers to ``unit``."""
    in_earlier_runs: float | str | None = None
    """For a run's column: its value in a run that was saved before the column existed. None is blank."""


@dataclass(frozen=True)
class TableSpec:
    """A kind of table. No two rows may agree on all of ``key``."""

    name: str
    meaning: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    keeps_others: bool = False
    """A file's other columns are kept after ours, under ``OTHER``."""

    def without_needing(self, name: str) -> "TableSpec":
        """The same table, with one column made optional."""
        columns = (replace(column, required=False) if column.name == name else column for column in self.columns)
        return replace(self, columns=tuple(columns))


@dataclass(frozen=True)
class ColumnRead:
    """Where one of our columns came from."""

    column: str
    heading: str
    unit: str
    """The file's own, before any conversion."""
    season: str = ""


@dataclass(frozen=True)
class TableRead:
    """What was taken from one file, and what was not."""

    file: str
    used: list[ColumnRead]
    unused: list[str]
    """The other headings."""
    skipped_rows: int
    left_out: dict[str, int] = field(default_factory=dict)
    """The number of records that could not be used, for each reason."""


def unused_headings(accounts: Sequence[TableRead]) -> dict[str, list[str]]:
    """For each file that has any, the headings that none of its tables uses."""
    used = {(account.file, column.heading) for account in accounts for column in account.used}
    unused: dict[str, list[str]] = {}
    for file, heading in dict.fromkeys((account.file, heading) for account in accounts for heading in account.unused):
        if (file, heading) not in used:
            unused.setdefault(file, []).append(heading.removeprefix(OTHER))
    return unused
