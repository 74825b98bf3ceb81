"""Lets Ctrl-C and time limits into long compiled work."""

import contextvars
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np

Pause = Callable[[], None]
"""Called now and then. It stops the work by raising."""
Result = TypeVar("Result")

_STEPS_AT_ONCE = 100_000_000  # about a tenth of a second
_LONG_STEPS = 2_000_000  # for one sample; the count is rough, and among many plants can be far too low


def no_pause() -> None:
    """Never stops the work."""


def batches(samples: int, steps_each: int, pause: Pause) -> Iterator[slice]:
    """Runs of samples that are each quick, with a ``pause`` between them."""
    size = max(_STEPS_AT_ONCE // max(steps_each, 1), 2)
    for first in range(0, max(samples, 1), size):
        if first:
            pause()
        yield slice(first, first + size)


def watched(work: Callable[[np.ndarray], Result], steps_each: int, pause: Pause) -> Result:
    """``work(halt)``. If even one sample may be long, it runs on another thread, and a stop here sets ``halt[0]``."""
    halt = np.zeros(1, np.bool_)
    if steps_each < _LONG_STEPS:
        return work(halt)
    with ThreadPoolExecutor(1) as pool:
        try:
            running = pool.submit(contextvars.copy_context().run, work, halt)
            while not wait([running], 0.1).done:
                pause()
            return running.result()
        finally:
            halt[0] = True
