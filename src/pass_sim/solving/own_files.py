"""A user's scheme's own file and its listed `files`: their hashes, and whether they stand still."""

import os
from collections.abc import Iterator
from itertools import product
from pathlib import Path

from pass_sim.errors import PassSimError
from pass_sim.harness.entry import Entry
from pass_sim.sources import digest, file_digest


def own_code(entry: Entry) -> dict[str, str]:
    """Hashes of a user's file and of its data, as they are now."""
    found = {"its own file": entry.stored.fingerprint()} if entry.stored else {}
    for i, name in enumerate(entry.files):
        path = Path(name)
        hashes = {str(file.relative_to(path)): file_digest(file) for file in _files_in(path)}
        if None in hashes.values():
            raise PassSimError(f"{entry.name} lists {name} under files, but it cannot be read.")
        found[f"file {i + 1}, {path.name}"] = digest(hashes)
    return found


def listed_state(entry: Entry) -> dict[Path, object]:
    """Quicker than the hashes, and it also tells of a file that was changed and put back."""
    state: dict[Path, object] = {}
    for file in (file for name in entry.files for file in _files_in(Path(name))):
        try:
            found = file.stat()
            state[file] = found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns
        except OSError:
            state[file] = None
    return state


def path_warnings(entry: Entry) -> Iterator[str]:
    """`files` starts from the config's folder, but a path in an option from the working one."""
    for key, text in _texts(dict(entry.options)):
        parts = Path(text).parts
        for listed, depth in product(map(Path, entry.files), range(1, len(parts) + 1)):
            meant = listed.joinpath(*parts[depth:])
            if listed.parts[-depth:] == parts[:depth] and _are_two_files(text, meant):
                yield (
                    f"the option {key} of {entry.scheme.name} opens {os.path.abspath(text)}, but "
                    f"files watches {os.path.abspath(meant)}. Start in the config's folder, "
                    "or give the option an absolute path."
                )


def _texts(value: object, key: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(value, str):
        yield key, value
    elif isinstance(value, dict | list):
        for name, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _texts(inner, key or str(name))


def _are_two_files(one: str, other: Path) -> bool:
    return os.path.exists(one) and os.path.exists(other) and not os.path.samefile(one, other)


def _files_in(path: Path, above: tuple[str, ...] = ()) -> Iterator[Path]:
    """Through any links, but not round in a circle."""
    if not path.is_dir():
        if path.is_file() or not above:
            yield path
    elif (real := os.path.realpath(path)) not in above:
        for inner in sorted(path.iterdir()):
            yield from _files_in(inner, (*above, real))
