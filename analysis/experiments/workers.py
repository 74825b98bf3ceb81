"""Plays cells on this machine.

A worker is a fresh interpreter that runs this module and talks through its standard streams. Unlike one from
``multiprocessing``, it never imports the user's script, so that needs no main guard and may be a notebook. It ends
when its input closes, so a killed sweep leaves nothing running, and one worker's death does not disturb the others.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Generator, Hashable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any, Generic, Protocol, TypeVar

from threadpoolctl import threadpool_limits

from .cells import FAILED, Outcome

ATTEMPTS = 3
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "NUMBA_NUM_THREADS"), "1"
)
_BROKEN_PIPE = (EOFError, OSError, pickle.UnpicklingError)


class Numbered(Protocol):
    @property
    def number(self) -> int: ...


Task = TypeVar("Task", bound=Numbered)
Result = TypeVar("Result")
_Taken = TypeVar("_Taken", contravariant=True)
_Given = TypeVar("_Given", covariant=True)


class Plays(Protocol[_Taken, _Given]):
    """As ``sweep_cells.Player``. It is pickled for each worker."""

    def play(self, cell: _Taken, /) -> _Given: ...


class Deals(Protocol[_Given]):
    """As ``sweep_dealing.Dealer``."""

    def deal(self, worker: Hashable, /) -> _Given | None: ...


def cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def play_here(player: Plays[Task, Result], dealer: Deals[Task]) -> Generator[Result, None, None]:
    """Play every cell in this process."""
    with threadpool_limits(1):
        while cell := dealer.deal("here"):
            yield player.play(cell)


def play_in_processes(
    player: Plays[Task, Result], dealer: Deals[Task], count: int
) -> Generator[Result | Outcome, None, None]:
    """Play every cell on ``count`` workers, and yield each result as it comes. One that kills them is a failure."""
    workers = [_Worker(player) for _ in range(count)]
    running: dict[Future[Result | Outcome], _Worker[Task, Result]] = {}
    with ThreadPoolExecutor(count) as threads:

        def occupy(worker: _Worker[Task, Result]) -> None:
            if cell := dealer.deal(worker):
                running[threads.submit(worker.play, cell)] = worker

        try:
            for worker in workers:
                occupy(worker)
            while running:
                for future in wait(running, 1, FIRST_COMPLETED).done:  # Windows sees Ctrl-C only between waits
                    outcome = future.result()
                    occupy(running.pop(future))
                    yield outcome
        finally:
            for worker in workers:
                worker.dismiss()
    for worker in workers:
        worker.bury()


class _Worker(Generic[Task, Result]):
    """A process that is started when needed, and again if it dies."""

    def __init__(self, player: Plays[Task, Result]) -> None:
        self._player = player
        self._process: subprocess.Popen[bytes] | None = None
        self._dismissed = False
        self._lock = threading.Lock()

    def play(self, cell: Task) -> Result | Outcome:
        began, code = False, None
        for _ in range(ATTEMPTS):
            try:
                if self._process is None:
                    self._start()
                    self._ask(self._player)
                began = True
                return self._ask(cell)
            except _BROKEN_PIPE:
                code = self.bury()
        if not began:
            raise ChildProcessError(f"A worker process could not start (exit code {code}). Try --workers 1.")
        cause = f"Its worker died {ATTEMPTS} times (exit code {code}). If memory ran out, use fewer workers."
        return Outcome(cell.number, FAILED, cause)

    def dismiss(self) -> None:
        """Stop the process for good. Another thread may be waiting for it."""
        with self._lock:
            self._dismissed = True
            if self._process:
                self._process.kill()
                self._process.wait()

    def bury(self) -> int | None:
        """Close the process's streams, and give its exit code."""
        with self._lock:
            process, self._process = self._process, None
        if process is None:
            return None
        process.kill()
        with suppress(OSError), process:
            pass
        return process.wait()

    def _start(self) -> None:
        with self._lock:
            if self._dismissed:
                raise EOFError
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
                # Ctrl-C is for the sweep alone, which then stops its workers.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )

    def _ask(self, message: object) -> Any:
        assert self._process and self._process.stdin and self._process.stdout
        _send(message, self._process.stdin)
        return pickle.load(self._process.stdout)


def serve() -> None:
    """Be a worker: take a ``Player``, then answer each cell with its outcome."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a solver prints must not get among the answers
    messages: SimpleQueue[Any] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                messages.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    try:
        player = messages.get()
        _send("ready", answers)
        while True:
            _send(player.play(messages.get()), answers)
    except BrokenPipeError:
        os._exit(1)


def _send(message: Any, stream: IO[bytes]) -> None:
    pickle.dump(message, stream)
    stream.flush()
