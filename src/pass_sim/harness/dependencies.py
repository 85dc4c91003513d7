"""What a user's code really loaded, and whether all of that is still the same.

A record holds `files`, the hash of each file by its path from the code's own folder, and
`packages`, the version of each third-party package. It is stored with the results. Its
`stamps`, `probes` and `data` are for the checks before a run.
"""

import json
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from pass_sim.harness.python.startup import sitecustomize
from pass_sim.sources import PACKAGE, digest, file_digest

Record = dict[str, dict[str, Any]]
_log: Path | None = None
_search_path: list[str] = []  # as it was before any scheme changed it
_PACKAGE_FOLDER = re.compile(r"(?:site|dist)-packages[/\\](\w+)")


@contextmanager
def recording() -> Iterator[None]:
    """Note what is loaded from here on. Only for a job's process, which ends afterwards."""
    global _log
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        _log = Path(folder, "loaded")
        _log.touch()
        _search_path[:] = sys.path
        paths = [os.path.dirname(sitecustomize.__file__), os.environ.get("PYTHONPATH")]
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
        os.environ[sitecustomize.VARIABLE] = str(_log)
        sitecustomize.record(str(_log))
        yield


def note(path: Path, hashed: str | None) -> None:
    """Add a file that another language loads."""
    if _log:
        with _log.open("a") as notes:
            notes.write(json.dumps([str(path), hashed, True]) + "\n")


def recorded(folder: Path) -> Record:
    """What has been loaded so far."""
    files: dict[str, Any] = {}
    packages: dict[str, Any] = {}
    names: set[str] = set()
    for path, hashed, is_code in _notes():
        if not is_code:
            continue
        names.update(_PACKAGE_FOLDER.findall(path))
        if hashed and (file := _located(path)).exists() and not file.is_relative_to(PACKAGE):
            files.setdefault(os.path.relpath(file, folder), hashed)
            if file.suffix == ".py":
                names |= _words(file) & set(sys.modules)  # packages that were loaded already
                packages |= _installed_around(file, folder)
            # A new file of that name beside the scheme would be loaded in its place.
            beside = f"{file.parent.name}/{file.name}" if file.stem == "__init__" else file.name
            if not (folder / beside).exists():
                files.setdefault(beside, None)
    for name in names - sys.stdlib_module_names - {"pass_sim"}:
        packages |= {package: [_version(package), None] for package in _packages_of(name)}
    return {"files": files, "packages": packages}


def data_opened(apart_from: Path) -> str:
    """A hash of the names of the data files that have been read so far."""
    paths = {_located(path) for path, _, is_code in _notes() if not is_code}
    # A scheme's own temporary files have other names in each job, and are gone by now.
    lasting = [path for path in paths if path.is_file() and not path.is_relative_to(apart_from)]
    return digest(sorted(map(str, lasting)))


def changes(record: Record, folder: Path) -> list[str]:
    """The files and packages that are no longer as recorded."""
    files = [name for name, old in record["files"].items() if file_digest(folder / name) != old]
    return files + [
        f"the version of {name}"
        for name, (old, place) in record["packages"].items()
        if _version(name, place and str(folder / place)) != old
    ]


def merged(records: list[Record]) -> Record:
    return {part: {k: v for r in records for k, v in r[part].items()} for part in records[0]}


def _notes() -> list[Any]:
    return [json.loads(line) for line in _log.read_text().split("\n")[:-1]] if _log else []


def _located(path: str) -> Path:
    return Path(os.path.realpath(os.path.dirname(path)), os.path.basename(path))


@cache
def _words(file: Path) -> set[str]:
    with suppress(OSError):
        return set(re.findall(r"[A-Za-z_]\w*", file.read_text(errors="replace")))
    return set()


@cache
def _installed_around(file: Path, folder: Path) -> dict[str, Any]:
    """The packages of a folder such as `pip install --target` makes, if the file is in one."""
    root = next((p for p in file.parents if not (p / "__init__.py").exists()), file.parent)
    top, place = file.relative_to(root).parts[0].removesuffix(".py"), os.path.relpath(root, folder)
    return {
        name: [version, place]
        for name, version, modules in _installed_in(root)
        if name.lower().replace("-", "_") == top.lower() or top in modules
    }


@cache
def _installed_in(root: Path) -> list[tuple[str, str, set[str]]]:
    """Each package's name, version and top modules. Reading these takes far too long to repeat."""
    return [
        (p.name, p.version, {path.parts[0].removesuffix(".py") for path in p.files or []})
        for p in metadata.distributions(path=[str(root)])
    ]


@cache
def _packages_of(module: str) -> list[str]:
    return [module] if _version(module) else list(_providers().get(module, []))


_providers = cache(metadata.packages_distributions)


@cache
def _version(name: str, place: str | None = None) -> str | None:
    found = metadata.distributions(name=name, path=[place] if place else _search_path or sys.path)
    return next((package.version for package in found), None)
