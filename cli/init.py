"""``contract-farming init``"""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from .options import JsonOption
from .output import print_json, say


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder, which need not exist yet.")],
    as_json: JsonOption = False,
) -> None:
    """Write a small scenario and its tables, to edit."""
    from ..scenarios.building.writing import write_template

    files, scenario = write_template(folder), folder / "scenario.toml"
    if as_json:
        return print_json({"scenario": str(scenario), "files": [str(path) for path in files]})
    say(f"Wrote {', '.join(path.name for path in files)} in {folder}.")
    say("The data are made up. Replace the tables' rows with your own, then:\n")
    say(f"  contract-farming check {shlex.quote(scenario.as_posix())}")
    say(f"  contract-farming plan {shlex.quote(scenario.as_posix())} --out {shlex.quote((folder / 'plan').as_posix())}")
