"""How memory is freed, for work that makes a great many objects or arrays."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np


@contextmanager
def without_collection() -> Iterator[None]:
    """A pause in Python's search for cycles."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@cache
def keep_freed_memory() -> None:
    """glibc keeps freed memory only up to the largest block that it has seen freed, of at most
    32 MiB. Without such a block it gives back each batch of a search's trials, and faulting that in
    again takes a fifth of the time.
    """
    np.empty(31 * 2**20, np.uint8)
