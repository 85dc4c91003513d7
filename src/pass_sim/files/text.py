"""Users' text files: their encodings, and YAML as people expect it to read."""

import io
from pathlib import Path
from typing import Any

import chardet
from ruamel.yaml import YAML
from ruamel.yaml.constructor import DuplicateKeyError
from ruamel.yaml.error import YAMLError

from pass_sim.errors import PassSimError, describe

# Unicode, and the code pages in which Windows saves Chinese, Japanese, Korean, Russian and Western
# text. A few bytes cannot tell more of them apart.
_ENCODINGS = (
    *("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"),
    *("gb18030", "big5hkscs", "cp932", "cp949", "cp1251", "cp1252"),
)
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
    """Text with plain newlines."""
    found = chardet.detect(data, max_bytes=len(data) + 1, include_encodings=_ENCODINGS)
    text = io.TextIOWrapper(io.BytesIO(data), found["encoding"] or "utf-8", "replace").read()
    return text.replace("\ufeff", "").rstrip("\x1a\0")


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
