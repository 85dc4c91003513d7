"""The designs in a results folder: whole shards, and the parts that unfinished ones have left.

A part also holds a shard that a user's scheme solved with other helpers, so going back is free.
"""

import uuid
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from pass_sim.errors import PassSimError
from pass_sim.files import store
from pass_sim.harness import dependencies
from pass_sim.harness.rows import DESIGNS, flat
from pass_sim.solving.shards import Solve


class Held(NamedTuple):
    """The finished drops of a shard, in order."""

    designs: pa.Table
    records: list[dependencies.Record]  # of what was loaded to make them
    parts: list[Path]


def changes(path: Path, solve: Solve) -> list[str]:
    """What has changed, of all that a user's scheme loaded to make this file."""
    if not (code := solve.entry.stored):
        return []
    record = (store.made_of(path) or {}).get("loaded")
    return dependencies.changes(record, code.folder) if record else ["its record"]


def new_part(out: Path, solve: Solve) -> Path:
    return _parts_folder(out, solve) / f"{uuid.uuid4().hex}.part"


def set_aside(out: Path, solve: Solve) -> None:
    (part := new_part(out, solve)).parent.mkdir(exist_ok=True)
    (out / solve.path).rename(part)


def held(out: Path, solve: Solve) -> Held:
    """A scheme whose failures count as outages also has what it solved without any."""
    own, lent = sorted(_parts_folder(out, solve).glob("*.part")), []
    if solve.entry.on_error != "stop" or solve.entry.timeout_s:
        strict = replace(solve, entry=replace(solve.entry, on_error="stop", timeout_s=None))
        lent = [out / strict.path, *_parts_folder(out, strict).glob("*.part")]
    tables, records, parts = [DESIGNS.empty_table()], [], []
    # The whole file comes last: another job may make it, and remove the parts, as we read.
    for path in [*own, *lent, out / solve.path]:
        with suppress(PassSimError):
            if (made := store.made_of(path)) is not None and not changes(path, solve):
                table = store.read(path).cast(DESIGNS)
                if path in lent:
                    table = table.filter(
                        flat(table["seconds"]) <= (solve.entry.timeout_s or np.inf)
                    )
                tables.append(table)
                records += [made["loaded"]] if made.get("loaded") else []
                parts += [path] * (path in own)
    return Held(in_order(tables), records, parts)


def in_order(tables: list[pa.Table]) -> pa.Table:
    """With each drop once."""
    whole = pa.concat_tables(tables)
    return whole.take(np.unique(flat(whole["drop"]), return_index=True)[1])


def write(path: Path, solve: Solve, designs: pa.Table, records: list[dependencies.Record]) -> None:
    made = {"loaded": dependencies.merged(records)} if records else {}
    store.write(path, [designs], solve.settings, lambda: made)


def complete(out: Path, solve: Solve, found: Held) -> bool:
    """Write the shard's file, if every drop is there."""
    if len(found.designs) < len(solve.drops):
        return False
    write(out / solve.path, solve, found.designs, found.records)
    for part in found.parts:
        part.unlink(missing_ok=True)
    with suppress(OSError):
        _parts_folder(out, solve).rmdir()
    return True


def designs(out: Path, solve: Solve) -> pa.Table:
    """A finished shard. Jobs that shared it may have left it in parts."""
    whole = (out / solve.path).exists() or complete(out, solve, held(out, solve))
    if changed := changes(out / solve.path, solve) if whole else ["its code"]:
        raise PassSimError(
            f"{solve.entry.name} changed during the run ({', '.join(changed)}); run it again."
        )
    return store.read(out / solve.path)


def _parts_folder(out: Path, solve: Solve) -> Path:
    return (out / solve.path).with_suffix(".parts")
