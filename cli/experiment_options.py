"""What ``sweep`` and ``sensitivity`` share: their arguments, and how they stop."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from .output import print_json, print_table, say, showing_progress, stdout, warn

NO_RESULT, INTERRUPTED = 1, 130

ExperimentArgument = Annotated[
    str,
    typer.Argument(metavar="[SCENARIO]", help="A scenario, an experiment file, or an experiment's folder to repeat."),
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


def print_wide_table(headings: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int) -> None:
    """Print a table in as many parts as the screen needs, each with the text columns, so that no figure is folded."""
    widths = [2 + max(map(len, column)) for column in zip(headings, *rows, strict=True)]
    parts: list[list[int]] = []
    for column in range(text_columns, len(headings)):
        if not parts or (stdout.is_terminal and sum(widths[shown] for shown in (*parts[-1], column)) > stdout.width):
            parts.append(list(range(text_columns)))
        parts[-1].append(column)
    for number, part in enumerate(parts):
        if number:
            say()
        print_table([headings[n] for n in part], [[row[n] for n in part] for row in rows], text_columns)
