"""Users' text files: their encodings, and YAML as people expect it to read."""

import codecs
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.constructor import DuplicateKeyError
from ruamel.yaml.error import YAMLError

from pass_sim.errors import PassSimError, describe

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_MAX_NODES = 200_000


def read_bytes(path: Path, limit_mb: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit_mb * 10**6 + 1)
    except OSError as error:
        raise PassSimError(f"cannot read {describe(error)}") from error
    if len(data) > limit_mb * 10**6:
        raise PassSimError(f"{path} is over the limit of {limit_mb} MB for such a file.")
    return data


def decode(data: bytes) -> str:
    """Text with plain newlines. Keys and numbers are ASCII, so any legacy code page will do."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if encoding == "utf-8" and even + odd > len(data[:400]) / 4:  # UTF-16 without a mark
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252" if encoding == "utf-8" else encoding, errors="replace")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")


def parse_yaml(text: str, origin: str) -> Any:
    """YAML 1.2, in which `1e-6` is a number and `no` is a word. Duplicate keys are refused."""
    try:
        data = YAML(typ="safe", pure=True).load(text.replace("\xa0", " "))
    except (YAMLError, RecursionError, ValueError, TypeError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{origin}, line {mark.line + 1}" if mark else origin
        problem = str(getattr(error, "problem", None) or error).splitlines()[0]
        if isinstance(error, DuplicateKeyError):
            problem = f"{problem.split(' with value')[0]}; keep one of the two"
        elif "'\\t'" in problem:
            problem = "YAML does not allow tabs here; use spaces"
        else:
            problem = f"this is not valid YAML ({problem})"
        raise PassSimError(f"{place}: {problem}.") from error
    return _unshared(data, origin)


def _unshared(data: Any, origin: str) -> Any:
    """A copy in which aliases are expanded, so that changing one place changes no other."""
    nodes = 0

    def copy(node: Any, depth: int) -> Any:
        nonlocal nodes
        nodes += 1
        if nodes > _MAX_NODES or depth > 20:
            raise PassSimError(f"{origin} is too large or too deeply nested to be a config.")
        if isinstance(node, dict):
            return {str(key): copy(value, depth + 1) for key, value in node.items()}
        if isinstance(node, list):
            return [copy(item, depth + 1) for item in node]
        return node if isinstance(node, str | int | float | None) else str(node)  # such as a date

    return copy(data, 0)
