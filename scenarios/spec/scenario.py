"""A checked scenario: its keys and its tables."""

from dataclasses import dataclass, field
from pathlib import Path

from pydantic import Field, InstanceOf

from .columns import TableRead
from .schema import Settings
from .tables import Tables


@dataclass(frozen=True)
class Sources:
    """The files that a scenario was read from. Two scenarios are equal whatever these are."""

    files: tuple[Path, ...] = field(default=(), compare=False)
    tables: dict[str, TableRead] = field(default_factory=dict, compare=False)
    """How each table was read from its file."""


class Scenario(Settings):
    """Everything a run needs. Get one from ``load_scenario``; keys are attributes, as in ``scenario.menu.slope``."""

    tables: InstanceOf[Tables] = Field(exclude=True)
    warnings: list[str] = Field(default=[], exclude=True)
    """Things that look wrong but may be meant."""
    sources: InstanceOf[Sources] = Field(default=Sources(), exclude=True)
    """Results are never written over these."""

    @property
    def farmer_count(self) -> int:
        """How many farmers are available, drawn or on the roster."""
        return self.population.farmers if self.tables.farmers is None else len(self.tables.farmers)
