"""Gets an experiment's cells played, wherever that is, and gathers their outcomes."""

import json
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...agents.planning import Progress
from ...scenarios import InputError
from ...scenarios.spec.limits import MAX_ROWS_IN_MEMORY
from .cells import COLUMNS, Player
from .cluster import connected, play_on_cluster
from .dealing import Dealer, memo_megabytes
from .journal import Journal, open_journal
from .policies import Grid
from .workers import cores, play_here, play_in_processes

if TYPE_CHECKING:
    from distributed import Client

_WORKERS_A_CORE = 8


@dataclass(frozen=True)
class Arrangements:
    """How an experiment is carried out. None of it changes a result."""

    out: str | PathLike[str] | None
    overwrite: bool
    workers: int | None
    scheduler: str | None
    detail: bool = False


@dataclass(frozen=True)
class Gathered:
    results: pd.DataFrame
    """A row for each cell, in order."""
    contract_shares: list[list[float]]
    """For each cell, as in ``Outcome``."""
    resumed: int
    """Cells that had been played before."""


@contextmanager
def carried_out(grid: Grid, how: Arrangements, progress: Progress) -> Iterator[Gathered]:
    """Play what is not yet played. The folder stays locked during the block, in which the caller writes to it."""
    _check(grid, how)
    with ExitStack() as stack:
        client = None if how.scheduler is None else stack.enter_context(connected(how.scheduler))
        folder = Path(stack.enter_context(TemporaryDirectory()) if how.out is None else how.out)
        journal = stack.enter_context(open_journal(folder, grid, how.overwrite))
        wanted = journal.unfinished(how.detail)
        if wanted.any():
            _play(grid, wanted, journal, how, client, progress)
        yield _gather(grid, journal, int((~wanted).sum()))


def _check(grid: Grid, how: Arrangements) -> None:
    most = _WORKERS_A_CORE * cores()
    if how.workers is not None and not 1 <= how.workers <= most:
        raise InputError(f"workers is {how.workers}, but must be from 1 to {most} on this machine's {cores()} cores.")
    if how.detail and how.out is None:
        raise InputError("Detail is saved in files, so it needs a folder: pass out=.")
    for policy in grid.policies if how.detail else ():
        if policy.farmers * json.loads(policy.settings)["seasons"] > MAX_ROWS_IN_MEMORY:
            raise InputError(
                f"Policy '{policy.name}': detail is limited to {MAX_ROWS_IN_MEMORY:,} farmers × seasons in a cell. "
                "Leave it out, and use 'run' for the cells that you want to see."
            )


def _play(
    grid: Grid, wanted: np.ndarray, journal: Journal, how: Arrangements, client: "Client | None", progress: Progress
) -> None:
    player, dealer = Player(grid.shelf, memo_megabytes(grid), how.detail), Dealer(grid, wanted)
    cells = int(wanted.sum())
    workers = how.workers or min(cores(), cells)
    if client:
        outcomes = play_on_cluster(player, dealer, cells, client, progress)
    elif workers == 1:
        outcomes = play_here(player, dealer)
    else:
        outcomes = play_in_processes(player, dealer, min(workers, cells))
    progress(f"{grid.cells - cells:,} of {grid.cells:,} cells done")
    with closing(outcomes):
        first_at = 0.0
        for played, outcome in enumerate(outcomes, 1):
            journal.record(outcome)
            first_at = first_at or time.monotonic()  # the first cell also paid for starting up
            left = _time_left((time.monotonic() - first_at) / (played - 1) * (cells - played)) if played > 4 else ""
            progress(f"{grid.cells - cells + played:,} of {grid.cells:,} cells done{left}")


def _time_left(seconds: float) -> str:
    size, unit = (3600, "h") if seconds > 7200 else (60, "min") if seconds > 120 else (1, "s")
    return f", about {seconds / size:.0f} {unit} left"


def _gather(grid: Grid, journal: Journal, resumed: int) -> Gathered:
    numbers = np.full((grid.cells, len(COLUMNS)), np.nan)
    texts: dict[str, list[str]] = {name: [""] * grid.cells for name in ("status", "plan_status", "cause")}
    shares: list[list[float]] = [[]] * grid.cells
    for outcome in journal.outcomes():
        numbers[outcome.cell] = [outcome.numbers.get(name, np.nan) for name in COLUMNS]
        shares[outcome.cell] = outcome.contract_shares
        for name, column in texts.items():
            column[outcome.cell] = getattr(outcome, name)
    policy, replication = np.divmod(np.arange(grid.cells), grid.replications)
    results = policy_table(grid).iloc[policy].reset_index(drop=True)
    results = results.assign(replication=replication, status=texts.pop("status"))
    return Gathered(results.assign(**dict(zip(COLUMNS, numbers.T, strict=True)), **texts), shares, resumed)


def policy_table(grid: Grid) -> pd.DataFrame:
    """A row for each policy: its name, and a column for each varied key."""
    return pd.DataFrame([{"policy": policy.name} | policy.values for policy in grid.policies])
