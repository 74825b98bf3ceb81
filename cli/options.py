"""The arguments that several commands share."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .output import warn

if TYPE_CHECKING:
    from ..scenarios import Scenario
    from ..scenarios.storing.kinds import Kind

DEFAULT_SCENARIO = "india-potato"

ScenarioArgument = Annotated[
    str,
    typer.Argument(
        metavar="[SCENARIO]",
        help="A TOML file, a run folder, or a built-in: india-real-risk, india-potato, india-small-farms, "
        "india-hard-times.",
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


def saving_in(
    out: Path | None, kind: "Kind", overwrite: bool, scenario: "Scenario | None" = None
) -> AbstractContextManager[Path | None]:
    """Hold ``--out`` while the work is done, and give the place to write in: None if there is no ``--out``."""
    from ..scenarios.storing.folders import writing_folder

    reads = scenario.sources.files if scenario else ()
    return writing_folder(out, kind, overwrite=overwrite, reads=reads) if out else nullcontext()


def out_or_new(out: Path | None, name: str) -> AbstractContextManager[Path]:
    """``--out``, or else a new folder in runs/."""
    from ..scenarios.storing.folders import new_folder

    return nullcontext(out) if out else new_folder(Path("runs"), name)
