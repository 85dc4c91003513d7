"""Numba compilation, with a disk cache that is never stale and that processes can share.

A kernel's cache folder is named for its source, its callees' sources and the processor, and a
lock lets one process at a time compile it. Fast-math stays off, so a result does not depend on
what the compiler happened to inline.
"""

import os
import pickle
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from filelock import FileLock, Timeout
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.registry import CPUDispatcher, cpu_target
from platformdirs import user_cache_path

from pass_sim.numerics import clock, compile_notice
from pass_sim.numerics.garbage import without_collection
from pass_sim.sources import digest, fingerprint

F = TypeVar("F", bound=Callable[..., Any])
_OPTIONS = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_ENTRIES: list["_Entry"] = []
_LOOKED: dict[Any, int] = {}


def kernel(function: F) -> F:
    """Compile a function on first use."""
    return _compiled(function)


def leaf(function: F) -> F:
    """The same, for one that allocates nothing, and so need count no references."""
    return _compiled(function, _nrt=False)


def inline(function: F) -> F:
    """A `leaf` that is small enough to be copied into each of its callers."""
    return _compiled(function, _nrt=False, forceinline=True)


def load_cached() -> None:
    """Load what other processes have compiled of the kernels imported so far; compile nothing.

    It looks only at the folders that have changed since it was last called.
    """
    states = {folder: _last_change(folder) for folder in {entry.folder for entry in _ENTRIES}}
    for entry in _ENTRIES:
        if not entry.signatures and _LOOKED.get(entry, 0) != states[entry.folder]:
            _LOOKED[entry] = states[entry.folder]
            # Numba has no public list of what it has cached. Without one, each job loads its own.
            with suppress(OSError, EOFError, pickle.UnpicklingError, AttributeError):
                index = _cache_in(entry.folder, entry.py_func)._cache_file._load_index()
                for signature, *_ in index:
                    entry.compile(signature)


def untimed_compilation() -> AbstractContextManager:
    """Within this, the clock also stands still while a user's own Numba code is compiled."""
    return event.install_listener("numba:compile", _ClockStopper())


def _last_change(folder: Path) -> int:
    with suppress(OSError):
        return max(inner.stat().st_mtime_ns for inner in [folder, *folder.glob("*/")])
    return 0


def _compiled(function: Any, **options: Any) -> Any:
    if numba.config.DISABLE_JIT:
        raise RuntimeError("pass-sim's kernels exist only compiled: unset NUMBA_DISABLE_JIT.")
    _ENTRIES.append(entry := _Entry(function, **options))
    return entry


class _Cached(CPUDispatcher):
    """A function that is compiled by one process at a time, into our own cache."""

    def __init__(self, function: Any, folder: Path, **options: Any) -> None:
        super().__init__(function, targetoptions=_OPTIONS | options)
        self.folder = folder

    def compile(self, signature: Any) -> Any:
        # Numba would otherwise compile one copy for each constant argument.
        signature = tuple(map(numba.types.unliteral, signature))
        if signature in self.overloads:
            return self.overloads[signature].entry_point
        with clock.stopped(), without_collection(), ExitStack() as stack:
            with suppress(OSError):  # without a writable cache, each process compiles for itself
                self.folder.mkdir(parents=True, exist_ok=True)
                self._cache = _cache_in(self.folder, self.py_func)
                # Where the file system has no locks, two processes may compile the same kernel.
                lock = FileLock(self.folder / f"{self.__name__}.lock", fallback_to_soft=False)
                try:
                    stack.enter_context(lock.acquire(timeout=1))
                except Timeout:  # another process is compiling it
                    compile_notice.announce()
                    stack.enter_context(lock)
            with event.install_listener("numba:compile", _Announcer()):
                return super().compile(signature)


class _Entry(_Cached):
    """Python's way into a function. Compiled callers link a copy that has no wrapper for Python,
    which most functions never need and which would take as long to compile as they do.
    """

    def __init__(self, function: Any, **options: Any) -> None:
        folder = _folder(function.__module__)
        super().__init__(function, folder / "for-python", **options)
        self.body = _Cached(function, folder / "for-kernels", no_cpython_wrapper=True, **options)

    @property
    def _numba_type_(self) -> Any:
        return self.body._numba_type_


class _Announcer(event.Listener):
    """It hears of a compilation, but not of a load from the cache."""

    def on_start(self, started: Any) -> None:
        compile_notice.announce()

    def on_end(self, ended: Any) -> None:
        pass


class _ClockStopper(event.Listener):
    def __init__(self) -> None:
        self._stops: list[ExitStack] = []  # compilations nest

    def on_start(self, started: Any) -> None:
        self._stops.append(stop := ExitStack())
        stop.enter_context(clock.stopped())

    def on_end(self, ended: Any) -> None:
        self._stops.pop().close()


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
    root = os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("pass-sim")
    processor = cpu_target.target_context.codegen().magic_tuple()
    name = module.removeprefix("pass_sim.")
    key = digest([fingerprint(name), processor, numba.__version__, sys.version])
    return Path(root, f"{name}-{key}").absolute()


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
