"""The data of a user's code: the files that a config lists, and those that Python sees it open.

Only a goal, a channel and a metric are watched. A scheme lists its data, which may be large.
"""

import json
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any

from pass_sim.errors import PassSimError
from pass_sim.harness.python.startup.sitecustomize import VARIABLE, may_be_data
from pass_sim.sources import digest, file_digest

# By its path from the code's folder, each file's reader and hash. A missing file has no hash.
Opened = dict[str, list[Any]]
_WRITTEN = "written"  # in place of a hash
_reader: ContextVar[str | None] = ContextVar("reader", default=None)


def listed_hashes(names: Iterable[str], lister: str) -> dict[str, str]:
    """Of files or folders as they are now, by names that stay if the project is moved."""
    found = {}
    for i, path in enumerate(map(Path, names)):
        states = listed_state([str(path)]).items()
        hashes = {str(file.relative_to(path)): _hash_of(file, state) for file, state in states}
        if None in hashes.values():
            raise PassSimError(f"{lister} lists {path} under files, but it cannot be read.")
        found[f"file {i + 1}, {path.name}"] = digest(hashes)
    return found


def listed_state(names: Iterable[str]) -> dict[Path, object]:
    """Quicker than the hashes, and it also tells of a file that was changed and put back."""
    return {file: _state_of(file) for name in names for file in _files_in(Path(name))}


@contextmanager
def read_by(reader: str) -> Iterator[None]:
    """In a job, note the files that this thread opens as the data of that function."""
    if VARIABLE in os.environ:
        _watch(os.environ[VARIABLE])
    token = _reader.set(reader)
    try:
        yield
    finally:
        _reader.reset(token)


def opened_by(readers: Mapping[str, str], folder: Path) -> Opened:
    """So far in this job. `readers` has the name to record for each that counts.

    A file that the code also writes or removes is its own cache, and no input.
    """
    log = _log_beside(os.environ[VARIABLE])
    notes = [json.loads(line) for line in log.read_text().split("\n")[:-1]] if log.exists() else []
    written = {path for path, _, hashed in notes if hashed == _WRITTEN}
    return {
        os.path.relpath(path, folder): [readers[reader], hashed]
        for path, reader, hashed in reversed(notes)
        if reader in readers and path not in written and (not hashed or os.path.exists(path))
    }


def changed_data(opened: Opened, folder: Path) -> dict[str, str]:
    """The files that are no longer as they were, each with its reader."""
    return {
        name: reader
        for name, (reader, hashed) in opened.items()
        if _hash_of(folder / name, _state_of(folder / name)) != hashed
    }


@cache
def _watch(log: str) -> None:
    """The notes go to a file, since under a time limit the code runs in another process."""
    seen = set()

    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event not in ("open", "os.rename") or not (reader := _reader.get()):
            return
        name = arguments[event == "os.rename"]
        writes = event == "os.rename" or bool(arguments[2] & (os.O_WRONLY | os.O_RDWR))
        if isinstance(name, int) or (name, reader, writes) in seen:
            return
        seen.add((name, reader, writes))
        path = Path(os.fsdecode(name)).absolute()
        if path.suffix != ".py" and may_be_data(str(path)):
            token = _reader.set(None)
            hashed = _WRITTEN if writes else _hash_of(path, _state_of(path))
            with _log_beside(log).open("a") as notes:
                print(
                    json.dumps([str(path.parent.resolve() / path.name), reader, hashed]), file=notes
                )
            _reader.reset(token)

    sys.addaudithook(hook)


def _log_beside(log: str) -> Path:
    return Path(log).with_name("data")


@cache
def _hash_of(file: Path, state: object) -> str | None:
    """A file is read again only once its `state` has changed."""
    return file_digest(file) if file.is_file() else None


def _state_of(file: Path) -> object:
    try:
        found = file.stat()
    except OSError:
        return None
    return found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns


def _files_in(path: Path, above: tuple[str, ...] = ()) -> Iterator[Path]:
    """Through any links, but not round in a circle."""
    if not path.is_dir():
        if path.is_file() or not above:
            yield path
    elif (real := os.path.realpath(path)) not in above:
        for inner in sorted(path.iterdir()):
            yield from _files_in(inner, (*above, real))
