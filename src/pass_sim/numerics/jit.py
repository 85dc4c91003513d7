"""Numba compilation, with a disk cache that is never stale and that processes can share.

A kernel's cache folder is named for its source, its callees' sources and the processor, and a
lock lets one process at a time compile it. Fast-math stays off, so a result does not depend on
what the compiler happened to inline.
"""

import os
import pickle
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from filelock import FileLock
from numba.core.caching import FunctionCache
from numba.core.registry import cpu_target

from pass_sim.numerics import clock
from pass_sim.sources import digest, fingerprint

F = TypeVar("F", bound=Callable[..., Any])
_DISPATCHERS: list[Any] = []
_LOOKED: dict[Any, int] = {}


def kernel(function: F) -> F:
    """Compile a function on first use."""
    return _compiled(function)


def inline(function: F) -> F:
    """Compile a small function into its callers. It cannot allocate, and counts no references.

    Python cannot call it: a way in takes longer to compile than the function does.
    """
    return _compiled(function, forceinline=True, _nrt=False, no_cpython_wrapper=True)


def leaf(function: F) -> F:
    """Like `inline`, for a function too large to be worth copying into each caller.

    Python can call it unless its name is private.
    """
    return _compiled(function, _nrt=False, no_cpython_wrapper=function.__name__.startswith("_"))


def load_cached() -> None:
    """Load what other processes have compiled of the kernels imported so far; compile nothing.

    It looks only at the folders that have changed since it was last called.
    """
    for dispatcher in _DISPATCHERS:
        function, folder = dispatcher.py_func, _folder(dispatcher.py_func.__module__)
        if dispatcher.signatures or dispatcher.targetoptions.get("no_cpython_wrapper"):
            continue
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            state = max(inner.stat().st_mtime_ns for inner in [folder, *folder.glob("*/")])
            if _LOOKED.get(function) != state:
                _LOOKED[function] = state
                for signature, *_ in _cache_in(folder, function)._cache_file._load_index():
                    dispatcher.compile(signature)


class _Cache(FunctionCache):
    """A damaged entry or a full disk costs a compilation, not the run."""

    def load_overload(self, *args: Any) -> Any:
        try:
            return super().load_overload(*args)
        except (OSError, EOFError, pickle.UnpicklingError):
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *args: Any) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            super().save_overload(*args)


@cache
def _folder(module: str) -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    root = os.environ.get("NUMBA_CACHE_DIR") or Path(home, "pass-sim")
    processor = cpu_target.target_context.codegen().magic_tuple()
    name = module.removeprefix("pass_sim.")
    key = digest([fingerprint(name), processor, numba.__version__, sys.version])
    return Path(root, f"{name}-{key}").absolute()


def _compiled(function: Any, **options: Any) -> Any:
    if numba.config.DISABLE_JIT:
        raise RuntimeError("pass-sim's kernels exist only compiled: unset NUMBA_DISABLE_JIT.")
    dispatcher = numba.njit(error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    compile_unguarded = dispatcher.compile
    folder = _folder(function.__module__)

    def compile_guarded(signature: Any) -> Any:
        with clock.stopped(), ExitStack() as stack:
            with suppress(OSError):  # without a writable cache, each process compiles for itself
                folder.mkdir(parents=True, exist_ok=True)
                dispatcher._cache = _cache_in(folder, function)
                # Where the file system has no locks, two processes may compile the same kernel.
                lock = FileLock(folder / f"{function.__name__}.lock", fallback_to_soft=False)
                stack.enter_context(lock)
            # Numba would otherwise compile one copy for each constant argument.
            return compile_unguarded(tuple(map(numba.types.unliteral, signature)))

    dispatcher.compile = compile_guarded
    _DISPATCHERS.append(dispatcher)
    return dispatcher


def _cache_in(folder: Path, function: Any) -> _Cache:
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        found = _Cache(function)
    except RuntimeError as error:
        raise OSError(str(error)) from error
    finally:
        numba.config.CACHE_DIR = usual
    if not Path(found.cache_path).is_relative_to(folder):  # Numba's fallbacks can go stale
        raise OSError(f"{folder} is not writable")
    return found
