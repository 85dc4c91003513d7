"""Fingerprints of source code, which key both the compiled kernels and the cached solves.

Neither Numba nor Snakemake notices an edit to an imported module, so we follow the imports.
"""

import ast
import hashlib
import json
import re
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
# Only these statements are parsed. Whole files would cost each process a quarter of a second.
_IMPORT = re.compile(r"^ *((?:from|import) pass_sim\.[^\n(]*(?:\([^)]*\))?)", re.M)


def digest(content: object) -> str:
    """A short hash of bytes, or of anything that JSON can hold."""
    data = content if isinstance(content, bytes) else json.dumps(content, sort_keys=True).encode()
    return hashlib.sha256(data).hexdigest()[:16]


def file_digest(path: Path) -> str | None:
    """The `digest` of a file's bytes; None if it cannot be read."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:16]
    except OSError:
        return None


def _source(module: str) -> str | None:
    stem = PACKAGE.joinpath(*module.split("."))
    path = stem / "__init__.py" if stem.is_dir() else stem.with_suffix(".py")
    return path.read_text(encoding="utf-8") if path.is_file() else None


@cache
def _scan(module: str) -> tuple[str, list[str]] | None:
    """A module's hash and the names that it imports from this package; None if no such file."""
    if (text := _source(module)) is None:
        return None
    names = []
    for statement in ast.parse("\n".join(_IMPORT.findall(text))).body:
        if isinstance(statement, ast.ImportFrom) and (parent := statement.module):
            names += [parent, *(f"{parent}.{alias.name}" for alias in statement.names)]
        elif isinstance(statement, ast.Import):
            names += [alias.name for alias in statement.names]
    return digest(text), [name.removeprefix("pass_sim.") for name in names]


def fingerprint(*modules: str, without: tuple[str, ...] = ()) -> dict[str, str]:
    """The hash of each named module (such as "schemes.mrt") and of all that it imports."""
    found: dict[str, str] = {}
    pending = list(modules)
    while pending:
        module = pending.pop()
        if module not in found and module not in without and (scanned := _scan(module)):
            found[module] = scanned[0]
            pending += scanned[1]
    return found


def changed_on_disk(hashes: dict[str, str]) -> bool:
    """Whether any of this package's modules now differs from an earlier `fingerprint`."""
    return any((text := _source(name)) and digest(text) != old for name, old in hashes.items())
