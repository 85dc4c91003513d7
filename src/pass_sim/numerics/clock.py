"""A clock that stands still while code is compiled or loaded."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_excluded = 0.0
watchers: list[Callable[[bool], None]] = []  # each is told when the clock stops and when it runs


def now() -> float:
    return time.perf_counter() - _excluded


@contextmanager
def stopped() -> Iterator[None]:
    """Leave the enclosed time out of `now`. It may be nested."""
    global _excluded
    start = now()
    for watcher in watchers:
        watcher(True)
    try:
        yield
    finally:
        _excluded = time.perf_counter() - start
        for watcher in watchers:
            watcher(False)
