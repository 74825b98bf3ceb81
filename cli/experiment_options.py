"""What ``sweep`` and ``sensitivity`` share: their arguments, and how they stop."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from .output import print_json, showing_progress, warn

ALL_FAILED, INTERRUPTED = 1, 130

ExperimentArgument = Annotated[
    str, typer.Argument(metavar="[SCENARIO]", help="An experiment file, a scenario file, or a built-in scenario.")
]
FolderOption = Annotated[
    Path, typer.Option("--out", metavar="DIR", help="The folder for the results. The same command resumes there.")
]
AfreshOption = Annotated[
    bool, typer.Option("--overwrite", help="Discard the experiment in that folder, and start afresh.")
]
WorkersOption = Annotated[int | None, typer.Option(metavar="N", help="Processes to use. Default: one for each core.")]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Use a Dask cluster, as in tcp://127.0.0.1:8786.")
]


@contextmanager
def resumable(folder: Path, as_json: bool) -> Iterator[Callable[[str], None]]:
    """Show progress, and answer Ctrl-C by saying how to go on."""
    try:
        with showing_progress() as progress:
            yield progress
    except KeyboardInterrupt:
        warn(f"Stopped. Finished cells are saved in {folder}; the same command, without --overwrite, resumes.")
        if as_json:
            print_json({"status": "interrupted", "folder": str(folder)})
        raise typer.Exit(INTERRUPTED) from None


def warn_of_unused_workers(workers: int | None, scheduler: str | None) -> None:
    if workers is not None and scheduler is not None:
        warn("--workers is not used with --scheduler: the cluster has its own.")
