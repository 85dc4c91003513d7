"""The designs in a results folder: whole shards, and the parts that unfinished ones have left.

A part also holds a shard that a user's scheme solved with other helpers, so going back is free.
"""

import uuid
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pass_sim.errors import PassSimError
from pass_sim.files import store
from pass_sim.harness import dependencies
from pass_sim.harness.attempt import EXCEPTION
from pass_sim.harness.columns import flat
from pass_sim.harness.rows import numbers_of
from pass_sim.harness.slot_columns import slots_in
from pass_sim.model.keys.fields import MOST_STEPS
from pass_sim.model.places.steps import drop_of, step_of
from pass_sim.numerics.arrays import Bools, Ints
from pass_sim.solving.shards import Solve
from pass_sim.sources import digest


class Finished(NamedTuple):
    """The finished drops of a shard, in order."""

    designs: pa.Table
    records: list[dependencies.Record]  # of what was loaded to make them
    parts: list[Path]


def changes(out: Path, path: Path, solve: Solve) -> list[str]:
    """What has changed, of all that a user's code loaded or returned to make this file."""
    if solve.builds_on:
        drops = numbers_of(store.read(path, ["drop", "step"]))
        if (store.made_of(path) or {}).get("builds_on") != _built_on(out, solve, drops):
            return [f"the designs of {solve.builds_on[0].entry.name}"]
    if not solve.own_folder:
        return []
    record = (store.made_of(path) or {}).get("loaded")
    return dependencies.changes(record, solve.own_folder) if record else ["its record"]


def designs_of(out: Path, solve: Solve, drops: Ints) -> pa.Table:
    """Those of these drops that are finished."""
    found = finished_drops(out, solve).designs
    finished, wanted = _places(numbers_of(found)), _places(drops)
    return found.take(finished.searchsorted(wanted[np.isin(wanted, finished)]))


def _places(numbers: Ints) -> Ints:
    """They ascend through a table, walk after walk."""
    return drop_of(numbers) * MOST_STEPS + step_of(numbers)


def _without(table: pa.Table, bad: Bools) -> pa.Table:
    """Those rows, and the rest of their walks."""
    drops = flat(table["drop"])
    return table.filter(~np.isin(drops, drops[bad]))


def _built_on(out: Path, solve: Solve, drops: Ints) -> list[str]:
    return [digest_of(designs_of(out, p, solve.needs(p, drops))) for p in solve.builds_on]


def digest_of(designs: pa.Table) -> str:
    if not len(designs):
        return ""
    slots = slots_in(designs)
    return digest(b"".join(getattr(slots, field.name).tobytes() for field in fields(slots)))


def new_part(out: Path, solve: Solve) -> Path:
    return _parts_folder(out, solve) / f"{uuid.uuid4().hex}.part"


def set_aside(out: Path, solve: Solve) -> None:
    (part := new_part(out, solve)).parent.mkdir(exist_ok=True)
    (out / solve.path).rename(part)


def usable_files(out: Path, solve: Solve) -> Iterator[tuple[Path, dict[str, Any]]]:
    """Those that are up to date, each with its `made_of`.

    A scheme whose failures count as outages also has what it solved without any.
    """
    shared = []
    if solve.entry.on_error != "stop" or solve.entry.timeout_s:
        strict = replace(solve, entry=replace(solve.entry, on_error="stop", timeout_s=None))
        shared = [out / strict.path, *_parts(out, strict)]
    # The whole file comes last: another job may make it, and remove the parts, as we read.
    for path in [*_parts(out, solve), *shared, out / solve.path]:
        if (made := store.made_of(path)) is not None and not changes(out, path, solve):
            yield path, made


def finished_drops(out: Path, solve: Solve) -> Finished:
    tables, records, parts = [solve.schema.empty_table()], [], []
    for path, made in usable_files(out, solve):
        with suppress(PassSimError):
            table = store.read(path).cast(solve.schema)
            if not path.is_relative_to((out / solve.path).parent):  # one of those
                table = _without(table, flat(table["seconds"]) > (solve.entry.timeout_s or np.inf))
            tables.append(table)
            records += [made["loaded"]] if made.get("loaded") else []
            if path.parent == _parts_folder(out, solve):
                parts.append(path)
    return Finished(in_order(tables), records, parts)


def forget_failures(out: Path, solve: Solve) -> None:
    """Of its parts, so that they are tried again: a licence may be back, or memory free."""
    for path, made in list(usable_files(out, solve)):
        if made.get("failed"):
            table = store.read(path)
            records = [made["loaded"]] if "loaded" in made else []
            write(out, path, solve, _without(table, flat(table["failure"]) == EXCEPTION), records)


def move_away(out: Path, solve: Solve, folder: Path) -> None:
    for path, _ in list(usable_files(out, solve)):
        place = folder / path.relative_to(out / "solves")
        place.parent.mkdir(parents=True, exist_ok=True)
        path.replace(place)


def in_order(tables: list[pa.Table]) -> pa.Table:
    """With each drop once."""
    whole = pa.concat_tables(tables)
    drops = _places(numbers_of(whole))
    return whole if (np.diff(drops) > 0).all() else whole.take(np.unique(drops, True)[1])


def write(
    out: Path, path: Path, solve: Solve, designs: pa.Table, records: list[dependencies.Record]
) -> None:
    made: dict[str, Any] = {"loaded": dependencies.merged(records)} if records else {}
    if failed := pc.sum(pc.equal(designs["failure"], EXCEPTION)).as_py():
        made["failed"] = failed
    if solve.builds_on:
        made["builds_on"] = _built_on(out, solve, numbers_of(designs))
    store.write(path, [designs], solve.settings, lambda: made)


def complete(out: Path, solve: Solve, found: Finished) -> bool:
    """Write the shard's file, if every drop is there."""
    if len(found.designs) < solve.drops.rows:
        return False
    write(out, out / solve.path, solve, found.designs, found.records)
    for part in found.parts:
        part.unlink(missing_ok=True)
    with suppress(OSError):
        _parts_folder(out, solve).rmdir()
    return True


def designs(out: Path, solve: Solve) -> pa.Table:
    """A finished shard. Jobs that shared it may have left it in parts."""
    whole = (out / solve.path).exists() or complete(out, solve, finished_drops(out, solve))
    if changed := changes(out, out / solve.path, solve) if whole else ["its code"]:
        raise PassSimError(
            f"{solve.entry.name} changed during the run ({', '.join(changed)}); run it again."
        )
    return store.read(out / solve.path)


def _parts(out: Path, solve: Solve) -> list[Path]:
    return sorted(_parts_folder(out, solve).glob("*.part"))


def _parts_folder(out: Path, solve: Solve) -> Path:
    return (out / solve.path).with_suffix(".parts")
