"""A design must not depend on the machine's cores. But the threads of OpenBLAS change its last
digits, and so where a search ends. Our matrices are also too small to gain from threads.
"""

import sys
from contextlib import AbstractContextManager
from functools import lru_cache

from threadpoolctl import ThreadpoolController

_VARIABLES = [
    *(f"{name}_NUM_THREADS" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA", "NUMEXPR")),
    "VECLIB_MAXIMUM_THREADS",  # Apple's Accelerate, which only this can limit
]


def thread_variables(threads: int) -> dict[str, str]:
    """For the environment of a process that is ours. Libraries read them as they load."""
    return dict.fromkeys(_VARIABLES, str(threads))


def at_most_threads(threads: int = 1) -> AbstractContextManager:
    """For the libraries that are loaded. They get their own numbers back afterwards."""
    import scipy.linalg  # noqa: F401 (its own OpenBLAS would otherwise load in mid-search)

    return _libraries(len(sys.modules)).limit(limits=threads)


def threads_now() -> int:
    return max((each["num_threads"] for each in _libraries(len(sys.modules)).info()), default=1)


@lru_cache(maxsize=1)
def _libraries(modules: int) -> ThreadpoolController:
    """Finding them takes milliseconds, so they are sought again only after an import."""
    return ThreadpoolController()
