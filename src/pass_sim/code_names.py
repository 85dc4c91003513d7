"""The one definition of how a config names a user's code: `file.py:function`, or `file.m`."""

import re
from pathlib import PurePath
from typing import NamedTuple

from pass_sim.errors import PassSimError

FORM = "file.py:function"
_PYTHON = re.compile(r"(.+\.py)(?::([^/\\]*))?", re.S)
_NEAR_MISS = re.compile(r"(.+?)(?:\.py\W+|[.:])(\w+)(?:\(\))?")  # as in mine.py.f or mine:f


class PythonName(NamedTuple):
    file: str
    function: str | None  # None if the name is just the file's


def names_python(name: object) -> bool:
    """Whether it is meant as a function in a file. `python_name` tells if it is well formed."""
    return isinstance(name, str) and bool(_PYTHON.fullmatch(name))


def names_matlab(name: object) -> bool:
    return isinstance(name, str) and name.endswith(".m")


def python_name(name: str) -> PythonName | None:
    """Its parts; None if it does not name a Python file."""
    if not (found := _PYTHON.fullmatch(name)):
        return None
    file, function = found.groups()
    if function is not None and not all(part.isidentifier() for part in function.split(".")):
        raise PassSimError(f"'{name}' does not end in a function's name. {how_to_name(name)}")
    return PythonName(file, function)


def name_of(code: object) -> str:
    """For a reader: a function's name, or `file.py:function` without its folder."""
    if isinstance(code, str):
        return PurePath(code).name
    return getattr(code, "__name__", type(code).__name__)


def title_of(code: object) -> str:
    """For an axis: the function's name, or the file's if that says more."""
    if not isinstance(code, str) or not (parts := python_name(code)):
        return name_of(code)
    is_plain = parts.function in (None, "metric", "objective")
    return PurePath(parts.file).stem if is_plain else str(parts.function)


def how_to_name(name: str) -> str:
    """Advice for a name that is neither built in nor well formed."""
    near = _NEAR_MISS.fullmatch(name.strip())
    if near and near[2] not in ("py", "m"):
        return f"Name your own as {FORM}, here {near[1]}.py:{near[2]}."
    return f"Name your own as {FORM}."
