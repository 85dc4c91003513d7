"""The last check of a user's code and data: solve a cached drop again, and compare.

Every file of a user's scheme carries a stamp, with one drop that was solved under it. Files share a
stamp if one run solved them, or checked the earlier ones first, and if the scheme opened the same
data for them. But we cannot see the files that C code or another program opens, and those may
differ from one system to the next. So one drop speaks for the files of one stamp and one system.
"""

import json
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from pass_sim.files import store
from pass_sim.harness import dependencies, rows
from pass_sim.harness.attempt import EXCEPTION, TIMEOUT, Work
from pass_sim.harness.python import function as python
from pass_sim.harness.python.global_random import own_generators
from pass_sim.solving import cache
from pass_sim.solving.shards import Solve

TOLERANCE = 1e-6  # relative to a field's largest value; another processor rounds otherwise


class Sample(NamedTuple):
    solve: Solve
    row: pa.Table  # one cached drop
    run: str  # the part of its stamp that later solves take over

    @property
    def drop(self) -> int:
        return self.row["drop"][0].as_py()

    @property
    def work(self) -> Work:
        """With the row's own users: the file under drops/ may be gone, or not yet made again."""
        solve, shard = self.solve, self.solve.drops
        listeners = shard.listeners(solve.system)[[self.drop - shard.start]]
        drops, users = rows.numbers_of(self.row), rows.users_in(self.row)
        return Work(solve.system, solve.solver, shard.seed, drops, users, listeners)


def samples_of(out: Path, solves: Sequence[Solve]) -> list[Sample]:
    """One for each stamp and system among the cached files of these solves."""
    found: dict[tuple[str, str], Sample] = {}
    for solve in solves:
        for file, made in cache.usable_files(out, solve):
            for stamp, drop in made["loaded"].get("stamps", {}).items():
                if (stamp, solve.point_key) not in found and len(row := _cached_row(file, drop)):
                    found[stamp, solve.point_key] = Sample(solve, row, stamp.partition("/")[0])
    return list(found.values())


def _cached_row(file: Path, drop: int) -> pa.Table:
    table = store.read(file)
    return table.filter(rows.numbers_of(table) == drop)


def solve_again(out: Path, samples: Sequence[Sample], to: Path) -> str:
    """A job: write each sample's design, or its failure, as a line of JSON.

    The samples share their code. For several, it is loaded once and has no time limit of its own.
    """
    from pass_sim.harness.designer import attempts  # only a job needs Numba

    code, changes = samples[0].solve.entry.code, dict[str, Any](on_error="outage")
    with dependencies.recording(), ExitStack() as stack, to.open("w", encoding="utf-8") as answers:
        if len(samples) > 1 and isinstance(code, python.Function):
            stack.enter_context(own_generators(samples[0].work.global_seeds()[0]))
            changes |= {"code": stack.enter_context(code.loaded()), "timeout_s": None}
        for sample in samples:
            entry, work = replace(sample.solve.entry, **changes), sample.work
            with closing(attempts(entry, work)) as stream:
                table = rows.designs_table(work, [next(stream)])
            print(json.dumps(design_in(table)), file=answers, flush=True)
    return f"a spot check of {entry.name}"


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
        and np.allclose(a, b, 0, TOLERANCE * abs(a[np.isfinite(a)]).max(initial=0), equal_nan=True)
        for (words, a), (other_words, b) in pairs
    )


def _fields(design: dict[str, Any]) -> Iterator[tuple[Any, np.ndarray]]:
    """Each field of each slot: its shape or its word, and its numbers."""
    for slot in map(dict, design["slots"]):
        # Real and imaginary parts go together, since one of them may be all rounding.
        if slot["precoder_re"]:
            slot["precoder_re"] = slot["precoder_re"] + slot["precoder_im"]
            slot["precoder_im"] = None
        slot |= {name: w["re"] + w["im"] for name, w in slot.items() if isinstance(w, dict)}
        for value in slot.values():
            if value is None or isinstance(value, str):
                yield value, np.empty(0)
            else:
                parts = [np.ravel(part) for part in (value if isinstance(value, list) else [value])]
                yield [len(part) for part in parts], np.concatenate(parts, dtype=float)
