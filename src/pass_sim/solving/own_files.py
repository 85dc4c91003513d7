"""A user's scheme's own file and its listed `files`: their hashes, and their paths."""

import os
from collections.abc import Iterator
from itertools import product
from pathlib import Path

from pass_sim.harness.data_files import listed_hashes
from pass_sim.harness.entry import Entry


def own_code(entry: Entry) -> dict[str, str]:
    """Hashes of a user's file and of its data, as they are now."""
    found = {"its own file": entry.stored.fingerprint()} if entry.stored else {}
    return found | listed_hashes(entry.files, entry.name)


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
