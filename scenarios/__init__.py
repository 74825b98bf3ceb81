"""What a user describes: the schema, its tables, and the random draws."""

from .building.loading import load_scenario
from .spec.errors import InputError
from .spec.scenario import Scenario

__all__ = ["InputError", "Scenario", "load_scenario"]
