"""The mathematics, as pure functions on arrays."""

from .bounds import lagrangean_bound
from .information import perfect_information, value_of_perfect_information, value_of_planning
from .problem import SelectionProblem, SelectionResult
from .selection import select

__all__ = [
    "SelectionProblem",
    "SelectionResult",
    "lagrangean_bound",
    "perfect_information",
    "select",
    "value_of_perfect_information",
    "value_of_planning",
]
