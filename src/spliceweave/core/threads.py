"""The one thread pool. Kernels release the GIL, so threads run them side by side."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

# Long work calls this with (units done, units in all).
Progress = Callable[[int, int], None]

_QUEUED_PER_THREAD = 16


def no_progress(done: int, total: int) -> None:
    """Ignore a progress report."""


def map_in_order(
    function: Callable[[Item], Result], items: Iterable[Item], threads: int
) -> Iterator[Result]:
    """Apply a function on threads and yield the results in order, holding only a few at once."""
    if threads <= 1:
        yield from map(function, items)
        return
    pool = ThreadPoolExecutor(threads)
    running: deque[Future[Result]] = deque()
    try:
        for item in items:
            running.append(pool.submit(function, item))
            if len(running) >= threads * _QUEUED_PER_THREAD:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
