"""The mathematics, as pure functions on arrays."""

from .problem import SelectionProblem, SelectionResult
from .selection import select

__all__ = ["SelectionProblem", "SelectionResult", "select"]
