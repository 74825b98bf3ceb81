"""An experiment's folder: which experiment it belongs to, and the cells finished so far.

Each outcome is appended to ``cells.log`` as a line: a checksum, a space and JSON. A line that a crash cut short fails
its checksum, so its cell is played again.
"""

import errno
import json
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import IO, Any

import numpy as np

from ...scenarios import InputError
from ...simulator.folders import refuse_to_overwrite, staged_file
from .cells import DETAIL_TABLES, FAILED, Outcome
from .description import label_of
from .policies import Grid

IDENTITY, LOG = "experiment.json", "cells.log"
RESULTS, REPORT = "results.csv", "report.html"
_DERIVED = (
    *(RESULTS, REPORT, "summary.csv", "differences.csv", "contract_shares.csv", "indices.csv"),
    *(f"figures/{name}.png" for name in ("differences", "lines", "lines-[0-9]*", "heat-maps", "contracts", "indices")),
    *(f"detail/{table}/cell-*.parquet" for table in DETAIL_TABLES),
)
_AFRESH = "Choose another folder, or pass --overwrite to discard what is there."


class Journal:
    """The record of one experiment. Get it from ``open_journal``."""

    def __init__(self, folder: Path, log: IO[bytes], cells: int) -> None:
        self.folder = folder
        self._log, self._cells = log, cells

    def outcomes(self) -> Iterator[Outcome]:
        """Every whole record, oldest first. A cell that was played again comes again."""
        self._log.seek(0)
        for line in self._log:
            checksum, _, record = line.strip().partition(b" ")
            if record and checksum == _checksum(record):
                yield Outcome(**json.loads(record))

    def unfinished(self, detail: bool) -> np.ndarray:
        """Which cells are still to play, (cells,). A failed one is, since its cause may have passed."""
        wanted = np.ones(self._cells, dtype=bool)
        for outcome in self.outcomes():
            has_tables = detail and outcome.contract_shares
            lost = has_tables and not all(self._detail_file(outcome, name).is_file() for name in DETAIL_TABLES)
            wanted[outcome.cell] = outcome.status == FAILED or bool(lost)
        return wanted

    def record(self, outcome: Outcome) -> None:
        """Save an outcome: its detail first, so that a record vouches for it."""
        for name, content in outcome.detail.items():
            path = self._detail_file(outcome, name)
            path.parent.mkdir(parents=True, exist_ok=True)
            with staged_file(path) as file:
                file.write_bytes(content)
        record = json.dumps({name: value for name, value in vars(outcome).items() if name != "detail"}).encode()
        # The line break comes first, and so ends whatever a crash left unfinished.
        self._log.write(b"\n" + _checksum(record) + b" " + record)
        self._log.flush()

    def _detail_file(self, outcome: Outcome, table: str) -> Path:
        return self.folder / "detail" / table / f"cell-{outcome.cell:06d}.parquet"


@contextmanager
def open_journal(folder: Path, grid: Grid, overwrite: bool) -> Iterator[Journal]:
    """Start or resume an experiment, and keep any other out of its folder meanwhile."""
    if not (folder / LOG).is_file() and not (folder / IDENTITY).is_file():
        refuse_to_overwrite(folder, overwrite)
    folder.mkdir(parents=True, exist_ok=True)
    identity = _identity(grid)
    with (folder / LOG).open("a+b") as log:
        _lock(log, folder)
        is_new = not (folder / IDENTITY).exists() and not (folder / LOG).stat().st_size
        if overwrite:
            log.truncate(0)
            for path in [path for pattern in _DERIVED for path in folder.glob(pattern)]:
                path.unlink()
        if overwrite or is_new:
            with staged_file(folder / IDENTITY) as file:
                file.write_text(json.dumps(identity, indent=1) + "\n", encoding="utf-8", newline="\n")
        else:
            _refuse_another(folder, identity)
        yield Journal(folder, log, grid.cells)


def _checksum(record: bytes) -> bytes:
    return b"%08x" % zlib.crc32(record)


def _lock(log: IO[bytes], folder: Path) -> None:
    """The system lifts this lock when the process ends, however it ends."""
    try:
        if sys.platform == "win32":
            import msvcrt

            log.seek(0)
            msvcrt.locking(log.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(log, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):  # anything else is a network disk that has no locks
            raise InputError(f"{folder}: another sweep is running there. Wait, or choose another folder.") from None


def _identity(grid: Grid) -> dict[str, Any]:
    """All that the results depend on: the first policy in full, and where each of the others departs from it."""

    def flat(section: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
        for name, value in section.items():
            if isinstance(value, dict):
                yield from flat(value, f"{prefix}{name}.")
            elif prefix or name not in ("name", "description"):
                yield prefix + name, value

    first: dict[str, Any] = {}
    policies = {}
    for policy in grid.policies:
        keys = dict(flat(json.loads(policy.settings) | {"tables": policy.tables}))
        first = first or keys
        policies[policy.name] = {key: keys.get(key) for key in first | keys if keys.get(key) != first.get(key)}
    package = version("contract-farming")
    return {"package_version": package, "replications": grid.replications, "scenario": first, "policies": policies}


def _refuse_another(folder: Path, identity: dict[str, Any]) -> None:
    try:
        saved = json.loads((folder / IDENTITY).read_bytes())
        difference = next(_differences(saved, identity), None)
    except (FileNotFoundError, ValueError, LookupError, TypeError, AttributeError):
        raise InputError(f"{folder / IDENTITY}: is missing or damaged, so nothing can resume. {_AFRESH}") from None
    if difference:
        raise InputError(f"{folder}: holds a different experiment: {difference}. {_AFRESH}")


def _differences(saved: dict[str, Any], now: dict[str, Any]) -> Iterator[str]:
    for name in ("package_version", "replications"):
        if saved[name] != now[name]:
            yield f"{name} was {saved[name]}, and is now {now[name]}"
    before, after = saved["policies"], now["policies"]
    yield from (f"it has no policy '{name}'" for name in after if name not in before)
    yield from (f"it also has the policy '{name}'" for name in before if name not in after)
    if list(before) != list(after):
        yield "its policies are in another order"
    for name in after:
        old, new = saved["scenario"] | before[name], now["scenario"] | after[name]
        for key in (key for key in old | new if old.get(key) != new.get(key)):
            change = f"was {label_of(old.get(key))}, and is now {label_of(new.get(key))}"
            yield f"{key} {'has changed' if key.startswith('tables.') else change}"
