"""A clock that stands still while code is compiled or loaded."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

_excluded = 0.0


def now() -> float:
    return time.perf_counter() - _excluded


@contextmanager
def stopped() -> Iterator[None]:
    """Leave the enclosed time out of `now`. It may be nested."""
    global _excluded
    start = now()
    try:
        yield
    finally:
        _excluded = time.perf_counter() - start
