"""How a file was read, so that its owner can check."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class ReadAs:
    """What was taken from one file, and what was not."""

    file: str
    column: str
    """The heading of the values, as the file has it."""
    unit: str
    """The file's own unit, before any conversion."""
    time_step: str
    rows_used: int
    left_out: Mapping[str, int] = field(default_factory=dict)
    """The number of rows for each reason."""
    publisher: str | None = None
    """Whose layout it was recognised as."""
    notes: tuple[str, ...] = ()
    """What was taken as read, where the file does not say."""

    @property
    def rows_left_out(self) -> int:
        return sum(self.left_out.values())

    def as_dict(self) -> dict[str, Any]:
        """For JSON."""
        return {**vars(self), "left_out": dict(self.left_out), "rows_left_out": self.rows_left_out}

    def __str__(self) -> str:
        layout = f" ({self.publisher})" if self.publisher else ""
        reasons = "; ".join(f"{count:,} {reason}" for reason, count in self.left_out.items())
        return (
            f"{self.file}{layout}: column '{self.column}', in {self.unit}, by {self.time_step}. "
            f"Rows used: {self.rows_used:,}. Left out: {reasons or 'none'}.{''.join(f' {note}' for note in self.notes)}"
        )
