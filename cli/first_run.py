"""The first run after installing compiles the solvers. Say so, and let a second process do half of it."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from numba.core import config, event

_NOTICE = "Compiling the solvers, which only the first run needs"


@contextmanager
def minding_compilation(progress: Callable[[str], None]) -> Iterator[None]:
    """The farms' kernels are needed first. While they compile, the other process compiles those that select."""
    watcher = _Watcher(progress)
    try:
        with event.install_listener("numba:compile", watcher):
            yield
    finally:
        if watcher.process:
            watcher.process.kill()
            watcher.process.wait()


class _Watcher(event.Listener):
    def __init__(self, progress: Callable[[str], None]) -> None:
        self.process: subprocess.Popen[bytes] | None = None
        self._progress, self._compiled = progress, 0

    def on_start(self, event: Any) -> None:
        if not self._compiled and self.process is None and vars(config)["NUMBA_NUM_THREADS"] > 1:
            nowhere = subprocess.DEVNULL
            with suppress(OSError):  # this process then compiles everything
                command = [sys.executable, "-P", "-m", __name__]
                self.process = subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere)
        self._progress(f"{_NOTICE}: {self._compiled} functions done")

    def on_end(self, event: Any) -> None:
        self._compiled += 1


def _select_once() -> None:
    import numpy as np

    from ..solvers import SelectionProblem, select

    rng = np.random.default_rng(0)
    problem = SelectionProblem(
        payment=rng.random(40),
        supply=rng.random((20, 40)),
        demand=5 + rng.random((20, 2)),
        freight=rng.random((40, 2)),
        emergency_cost=np.full((20, 2), 9.0),
        supply_mean=np.full(40, 0.5),
        supply_variance=np.full(40, 0.1),
        demand_mean=11.0,
        demand_sd=0.4,
        coverage=0.9,
    )
    select(problem, gap=0.01)


if __name__ == "__main__":
    _select_once()
