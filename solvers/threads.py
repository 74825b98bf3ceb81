"""Runs compiled kernels on several cores.

Kernels are compiled with ``nogil=True`` and handed slices of the work by plain threads. Unlike Numba's own pool,
that is safe when the caller has threads too (a Dask worker), and it compiles faster. A kernel writes each item's
result to that item's own place, so the numbers do not depend on how many threads there are.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import pairwise
from typing import Any

from numba.core import config

_STEPS_WORTH_A_THREAD = 50_000
_threads: ContextVar[int] = ContextVar("threads", default=config.NUMBA_NUM_THREADS)  # pyright: ignore[reportAttributeAccessIssue]


@contextmanager
def limit_threads(count: int) -> Iterator[None]:
    """Within the block, kernels called from this thread use at most ``count`` threads."""
    token = _threads.set(count)
    try:
        yield
    finally:
        _threads.reset(token)


def in_parallel(kernel: Callable[..., Any], items: int, steps_per_item: int, *arguments: Any) -> None:
    """Call ``kernel(start, stop, *arguments)`` on slices that together cover ``range(items)``.

    ``steps_per_item`` is a rough count of inner-loop steps, which keeps small jobs on the calling thread.
    """
    threads = min(_threads.get(), items, items * steps_per_item // _STEPS_WORTH_A_THREAD)
    if threads <= 1:
        kernel(0, items, *arguments)
        return
    first, *rest = pairwise(items * part // threads for part in range(threads + 1))
    with ThreadPoolExecutor(len(rest)) as pool:
        others = [pool.submit(kernel, *bounds, *arguments) for bounds in rest]
        kernel(*first, *arguments)
        for other in others:
            other.result()
