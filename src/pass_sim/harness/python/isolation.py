"""Run a user's file as if it were the only script in this process, and leave no trace of it."""

import importlib
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from types import ModuleType

from pass_sim.harness.python.startup.sitecustomize import is_library

_KEPT = {"__main__", "__mp_main__", "pass_sim", "sitecustomize", *sys.stdlib_module_names}
_STANDARD = os.path.dirname(os.__file__)


@contextmanager
def own_imports(folder: Path) -> Iterator[None]:
    """Within this, imports look in `folder` first, and no other script's modules are loaded.

    The standard library still comes before it, because parts of that are always loaded already.
    """
    path, entries, writing, cwd = sys.path, list(sys.path), sys.dont_write_bytecode, os.getcwd()
    beside = {file.stem for file in folder.glob("*.py")}
    beside |= {file.parent.name for file in folder.glob("*/__init__.py")}
    hidden = _taken_out(beside)
    standard = [_STANDARD, os.path.join(_STANDARD, "lib-dynload")]
    sys.path = [*standard, str(folder), *(entry for entry in path if entry not in standard)]
    sys.dont_write_bytecode = True  # that cache can miss an edit within the same second
    importlib.invalidate_caches()
    _dismiss_workers()
    try:
        yield
    finally:
        _dismiss_workers()
        _taken_out(beside)
        sys.modules.update(hidden)
        sys.path, path[:], sys.dont_write_bytecode = path, entries, writing
        with suppress(OSError):
            os.chdir(cwd)


@contextmanager
def no_arguments(program: str) -> Iterator[None]:
    """Within this, a script's argparse finds an empty command line, and not pass-sim's own."""
    usual, sys.argv = sys.argv, [program]
    try:
        yield
    finally:
        sys.argv = usual


def run_file(path: Path) -> ModuleType:
    """The file as a module. It has its own name, so that a pool's workers can import it."""
    plain = path.stem not in _KEPT and "." not in path.stem
    module = ModuleType(path.stem if plain else "pass_sim_plugin")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
    return module


def _taken_out(shadowed: set[str]) -> dict[str, ModuleType]:
    """Remove the users' modules and the `shadowed` ones. Compiled ones cannot be loaded twice."""
    modules = dict(sys.modules)
    tops = {
        name
        for name, module in modules.items()
        if "." not in name and name not in _KEPT and (name in shadowed or _is_users(module))
    }
    found = {name: module for name, module in modules.items() if name.partition(".")[0] in tops}
    compiled = {
        name.partition(".")[0]
        for name, module in found.items()
        if any(place.endswith(tuple(EXTENSION_SUFFIXES)) for place in _places(module))
    }
    return {n: sys.modules.pop(n) for n in found if n.partition(".")[0] not in compiled}


def _is_users(module: ModuleType) -> bool:
    return not all(map(is_library, _places(module)))


def _places(module: ModuleType) -> list[str]:
    """Its file, or the folders of a package without one. Reading `vars` wakes no lazy module."""
    names = getattr(module, "__dict__", {})
    if isinstance(file := names.get("__file__"), str):
        return [file]
    with suppress(KeyError, TypeError):
        return [str(place) for place in names["__path__"]]
    return []


def _dismiss_workers() -> None:
    """joblib keeps its workers between calls, with the modules that they have imported."""
    if "joblib" in sys.modules:
        from joblib.externals.loky import get_reusable_executor

        get_reusable_executor(reuse=True).shutdown(kill_workers=True)
