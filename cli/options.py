"""The arguments that several commands share."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .output import warn

if TYPE_CHECKING:
    from ..scenarios import Scenario

DEFAULT_SCENARIO = "india-potato"

ScenarioArgument = Annotated[
    str,
    typer.Argument(
        metavar="[SCENARIO]",
        help="A TOML file, a run folder, or a built-in: india-potato, india-small-farms, india-hard-times.",
    ),
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a key, as in --set menu.slope=-1. May repeat."),
]
OutOption = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="The folder for the results.")]
OverwriteOption = Annotated[bool, typer.Option("--overwrite", help="Replace earlier results in that folder.")]
JsonOption = Annotated[
    bool, typer.Option("--json", help="Print one JSON object, and nothing else, on standard output.")
]


def parse_overrides(assignments: Sequence[str] | None) -> dict[str, Any]:
    """The keys and values of ``--set``."""
    from ..scenarios import InputError
    from ..scenarios.building.draft import parse_value

    overrides = {}
    for assignment in assignments or ():
        key, equals, value = assignment.partition("=")
        if not (equals and key.strip()):
            raise InputError(f"--set {assignment}: write KEY=VALUE, as in --set menu.slope=-1.")
        overrides[key.strip()] = parse_value(value)
    return overrides


def open_scenario(name_or_path: str, assignments: Sequence[str] | None) -> "Scenario":
    """Load a scenario with its ``--set`` overrides, and show its warnings."""
    from ..scenarios import load_scenario

    scenario = load_scenario(name_or_path, parse_overrides(assignments))
    for warning in scenario.warnings:
        warn(warning)
    return scenario
