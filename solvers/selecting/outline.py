"""What decides whether a method takes a problem. All of it is known before any sample is drawn."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Outline:
    """These are as in ``SelectionProblem``, which can stand in its place."""

    farmers: int
    plants: int
    samples: int
    coverage: float | None
    coverage_rule: str
