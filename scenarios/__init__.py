"""What a user describes: the schema, its tables, and the random draws."""

from .errors import InputError
from .loading import load_scenario
from .scenario import Scenario

__all__ = ["InputError", "Scenario", "load_scenario"]
