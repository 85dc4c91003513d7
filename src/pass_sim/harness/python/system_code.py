"""The user's functions that a system names: for its physics, its goal and its drops."""

import json
import os
from collections.abc import Callable
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from pass_sim.code_names import name_of, python_name
from pass_sim.errors import PassSimError, SystemCodeFault
from pass_sim.harness.data_files import listed_hashes, read_by
from pass_sim.harness.python import channel, goal, places, waveguide
from pass_sim.harness.python import function as python
from pass_sim.harness.python.global_random import own_generators
from pass_sim.harness.python.isolation import own_imports
from pass_sim.model.keys.own_code import editable_keys, own_keys, own_loaders, private_copy
from pass_sim.model.system import OPTIONS_OF, System

# By key: the module with the function's `ARGUMENTS`, in which each of its answers is `checked`.
_KINDS: dict[str, Any] = {"channel": channel, "objective": goal, "constraints": goal}
_KINDS |= {"user_area": places, "obstacles": places, "waveguide_model": waveguide}


def own_files(system: System) -> dict[str, python.Function]:
    """By key, those that are in a file, which must exist."""
    named = {key: getattr(system, key) for key in own_keys(system)}
    found = {key: python.from_file(n, key) for key, n in named.items() if isinstance(n, str)}
    return {key: code for key, code in found.items() if code}


def function_keys(system: System) -> dict[str, str]:
    """By key, what tells each of the user's functions, with its options, from any other."""
    named = {
        key: [key, getattr(system, key), getattr(system, OPTIONS_OF[key])]
        for key in own_keys(system)
    }
    return {key: json.dumps(each, sort_keys=True, default=str) for key, each in named.items()}


def readers_in(*systems: System) -> dict[str, str]:
    """By the name under which each of the user's functions reads its data, that function's key."""
    return {getattr(system, key): key for system in systems for key in own_keys(system)}


def without_paths(system: System) -> dict[str, Any]:
    """Its keys, with each file as its name and hash, so that a project can be moved."""
    files = own_files(system).items()
    code = {key: f"{name_of(each.spec)} {each.fingerprint()}" for key, each in files}
    return system.model_dump() | code | {"files": listed_hashes(system.files, "the system")}


def forget_loaded() -> None:
    """So that a notebook's next call sees any edit to a function's helpers too."""
    _from_its_file.cache_clear()


def _bound(system: System, key: str) -> Callable[..., Any]:
    given, options = getattr(system, key), tuple(getattr(system, OPTIONS_OF[key]))
    if isinstance(given, str):
        name, function, folder = _from_its_file(key, given, _version(given), options)
    else:
        name, function, folder = name_of(given), given, None
    copy, editable = private_copy(system), editable_keys(system)

    def call(*arguments: Any) -> Any:
        seen = private_copy(system) if editable else copy  # an edit lasts for one call
        bound = partial(function, seen, *arguments, **getattr(seen, OPTIONS_OF[key]))
        if folder is None:
            return bound()
        with read_by(given):
            try:
                return bound()
            except ModuleNotFoundError:  # it may import a helper only as it runs
                with own_imports(folder):
                    return bound()

    return partial(_KINDS[key].checked, python.Called(key, name, function, call, system))


def check_form(system: System) -> None:
    """Refuse a function that cannot be loaded, or cannot take its arguments and options."""
    for key in own_keys(system):
        if callable(function := getattr(system, key)):
            _check_form(key, name_of(function), function, tuple(getattr(system, OPTIONS_OF[key])))
        _bound(system, key)


def _check_form(key: str, name: str, function: Any, options: tuple[str, ...]) -> None:
    arguments = _KINDS[key].ARGUMENTS
    python.check_form(name, function, arguments, dict.fromkeys(options))


def _version(name: str) -> tuple[str, int]:
    """Which file that name means now, and when it was written."""
    file = os.path.abspath((python_name(name) or [name])[0])
    return file, os.stat(file).st_mtime_ns if os.path.exists(file) else 0


@lru_cache(maxsize=16)
def _from_its_file(
    key: str, given: str, version: tuple[str, int], options: tuple[str, ...]
) -> tuple[str, Callable[..., Any], Path]:
    try:
        code = python.from_file(given, key)
        assert code
        with read_by(given), own_generators(), code.loaded() as function:
            _check_form(key, name_of(code.spec), function, options)
            return name_of(code.spec), function, code.folder
    except PassSimError as error:
        raise SystemCodeFault(f"{key}: {error}") from error


own_loaders.append(_bound)
