"""Read a file of users or of listeners as drops, and say how it was read."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from pass_sim.errors import PassSimError
from pass_sim.files import users_binary
from pass_sim.files.text import decode, read_bytes
from pass_sim.files.users_arrays import from_value, from_variables
from pass_sim.files.users_binary import MAX_USERS_MB
from pass_sim.files.users_csv import read_csv
from pass_sim.files.users_points import Reading
from pass_sim.model.places.given import checked_drops_or_paths, with_listeners
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats

_NAMED = re.compile(r"(.*\.(?:mat|npz|xlsx)):([^/]+)", re.I | re.S)


class Users(NamedTuple):
    drops: Floats  # (drops, U, 3) in metres, in ascending order; paths have an axis of steps
    story: str  # what was read, and how
    warnings: list[str]


def split_name(name: str) -> tuple[Path, str | None, str | None]:
    """FILE[:VARIABLE][:axes=A,B,C] in its parts. A file with that very name comes first."""
    if Path(name).exists():
        return Path(name), None, None
    name, _, axes = name.partition(":axes=")
    named = _NAMED.fullmatch(name)
    return Path(named[1] if named else name), named[2] if named else None, axes or None


def read(name: str | Path, user_count: int | None = None, kind: str = "user") -> Users:
    path, variable, axes = split_name(str(name))
    data, suffix = read_bytes(path, MAX_USERS_MB), path.suffix.lower()
    reading = Reading(user_count, axes, kind)
    try:
        if data.startswith(b"PAR1") or suffix == ".parquet":
            drops = from_value(users_binary.parquet(data), reading)
        elif data.startswith(b"\x93NUMPY") or suffix == ".npy":
            drops = from_value(users_binary.npy(data), reading)
        elif (data.startswith(b"MATLAB ") and b"MAT-file" in data[:20]) or suffix == ".mat":
            drops = from_variables(users_binary.mat(data), variable, reading)
        elif suffix == ".npz":
            drops = from_variables(users_binary.npz(data), variable, reading)
        elif data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")) or suffix == ".xlsx":
            drops = read_csv(users_binary.sheet(data, variable), reading)
        else:
            drops = read_csv(decode(data), reading)
        if drops.ndim == 4 and kind != "user":
            raise PassSimError(
                "it has steps, but listeners stand still; keep one step of each drop"
            )
        if reading.axes:
            raise PassSimError("it has named columns, so leave out :axes=")
    except PassSimError as error:
        raise PassSimError(f"{path}: {error}" + ("" if str(error)[-1] in ".?" else ".")) from None
    counts = f"{len(drops)} drop{'s' if len(drops) > 1 else ''} of {drops.shape[-2]} {kind}s"
    counts += f" in {drops.shape[1]} steps" if drops.ndim == 4 else ""
    spans = [f"{n} {v.min():g} to {v.max():g}" for n, v in zip("xyz", drops.T, strict=True)]
    story = f"Read {counts} from {path.name} ({'; '.join(reading.notes)}): {', '.join(spans)} m."
    warnings = [
        f"{path.name}: {doubt.replace('FILE', Path(name).name)}" for doubt in reading.doubts
    ]
    return Users(drops, story, warnings)


def read_for(system: System, name: str | Path) -> Users:
    """The drops, checked against the system."""
    users = read(name, system.user_count)
    return users._replace(drops=checked_drops_or_paths(system, users.drops))


def read_listeners(system: System, given: str | Sequence[Sequence[float]]) -> Users:
    """From a file, or from one drop that a config writes out."""
    if isinstance(given, str):
        found = read(given, system.listener_count or None, "listener")
        return found._replace(drops=with_listeners(system, found.drops)[1])
    return Users(with_listeners(system, given)[1], "", [])
