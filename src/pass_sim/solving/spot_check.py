"""The net under all tracking of a user's code and data: solve a cached drop again, and compare.

Every file of a user's scheme carries a stamp, with one drop that was solved under it. Files share a
stamp if one run solved them, or checked the earlier ones first, and if the scheme opened the same
data for them. So one drop speaks for all the files of its stamp.
"""

import json
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from pass_sim.files import store
from pass_sim.files.atomic import write_text
from pass_sim.harness import dependencies, rows
from pass_sim.harness.attempt import EXCEPTION, TIMEOUT
from pass_sim.harness.python.channel import probe
from pass_sim.model.system import System
from pass_sim.solving import cache
from pass_sim.solving.shards import Solve

TOLERANCE = 1e-6  # relative to a field's largest value; another processor rounds otherwise


class Sample(NamedTuple):
    solve: Solve
    drop: int
    file: Path  # which holds its design
    run: str  # the part of its stamp that later solves take over


def samples_of(out: Path, solves: Sequence[Solve]) -> list[Sample]:
    """One for each stamp among the cached files of these solves."""
    found: dict[str, Sample] = {}
    for solve in solves:
        for file, made in cache.usable_files(out, solve):
            for stamp, drop in made["loaded"].get("stamps", {}).items():
                found.setdefault(stamp, Sample(solve, drop, file, stamp.partition("/")[0]))
    return list(found.values())


def cached_row(sample: Sample) -> pa.Table:
    table = store.read(sample.file)
    return table.filter(rows.flat(table["drop"]) == sample.drop)


def solve_again(out: Path, sample: Sample, to: Path) -> str:
    """A job: write the drop's design, or its failure, as JSON."""
    from pass_sim.harness.designer import attempts  # only a job needs Numba

    entry, work = replace(sample.solve.entry, on_error="outage"), sample.solve.work(out)
    work = work.part(work.drops == sample.drop)
    with dependencies.recording(), closing(attempts(entry, work)) as stream:
        table = rows.designs_table(work, [next(stream)])
    write_text(to, json.dumps(design_in(table)))
    return f"a spot check of {entry.name}"


def probe_again(out: Path, system: System, to: Path) -> str:
    """A job: write an own channel's values at the places that a table holds them for."""
    write_text(to, json.dumps(probe(system)))
    return "a spot check of a channel"


def design_in(row: pa.Table) -> dict[str, Any]:
    return row.select(["slots", "failure", "error"]).to_pylist()[0]


def has_failed(design: dict[str, Any]) -> bool:
    return design["failure"] in (EXCEPTION, TIMEOUT)


def are_alike(one: dict[str, Any], other: dict[str, Any]) -> bool:
    if one["failure"] != other["failure"] or len(one["slots"]) != len(other["slots"]):
        return False
    pairs = zip(_fields(one), _fields(other), strict=True)
    return all(
        words == other_words
        and np.allclose(a, b, 0, TOLERANCE * abs(a[np.isfinite(a)]).max(initial=0), True)
        for (words, a), (other_words, b) in pairs
    )


def _fields(design: dict[str, Any]) -> Iterator[tuple[Any, np.ndarray]]:
    """Each field of each slot: its shape or its word, and its numbers."""
    for slot in map(dict, design["slots"]):
        if slot["precoder_re"]:  # one part may be all rounding
            slot["precoder_re"] = slot["precoder_re"] + slot["precoder_im"]
            slot["precoder_im"] = None
        for value in slot.values():
            if value is None or isinstance(value, str):
                yield value, np.empty(0)
            else:
                parts = [np.ravel(part) for part in (value if isinstance(value, list) else [value])]
                yield [len(part) for part in parts], np.concatenate(parts, dtype=float)
