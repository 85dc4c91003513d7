"""The cached units of a study without rows. Each solves and scores all its curves on some drops.

Its rows are blocks of drops, so it is saved, resumed and spread over a cluster as any solve is.
Each curve's first few drops are an ordinary solve too, through which a user's code is watched.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress, pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from pass_sim.errors import PassSimError
from pass_sim.harness.attempt import BATCH_DROPS, Work
from pass_sim.harness.entry import Entry
from pass_sim.harness.python import function as python
from pass_sim.harness.python.system_code import own_files, without_paths
from pass_sim.model.places.drops import MAX_DROPS
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Ints
from pass_sim.schemes.scheme import Scheme
from pass_sim.solving.shards import Progress, Solve, versions
from pass_sim.sources import digest
from pass_sim.study.cells import SUMS, Cell, SummedStudy, summing_code
from pass_sim.study.config import Study
from pass_sim.study.drop_sources import cuts

_OF_THE_METRIC = ("metric", "metric_title", "metric_sense", "metric_options", "in_outage", "seed")
_MOST_POINTS, _QUICK_BLOCKS, _MOST_BLOCKS = 2**20, 4, 512  # in a block; and in a shard
_SLOW_BLOCK = 2**12  # drops


@dataclass(frozen=True, eq=False, kw_only=True)
class SumsSolve(Solve):
    """Its shard counts blocks. Its entry and its system only stand in for those of its cells."""

    study: SummedStudy

    @property
    def schema(self) -> pa.Schema:
        return SUMS

    @cached_property
    def parents(self) -> list[Solve]:
        return self.study.samples

    @property
    def shared_parents(self) -> list[Solve]:
        return self.parents

    @cached_property
    def builds_on(self) -> list[Solve]:
        return [parent for parent in self.parents if parent.own_folder or parent.builds_on]

    def needs(self, parent: Solve, rows: Ints) -> Ints:
        return np.arange(len(parent.drops))

    @cached_property
    def own_folder(self) -> Path | None:
        cells, metric = self.study.cells, self.study.metric
        named = (code for c in cells for s in (c.system, c.judge) for code in own_files(s).values())
        folders = [
            *(s.own_folder for s in self.parents),
            *(c.folder for c in (metric, *named) if c),
        ]
        starts = (each.own_folder for parent in self.parents for each in parent.parents)
        return next(filter(None, [*folders, *starts]), None)

    @cached_property
    def settings(self) -> dict[str, Any]:
        return {
            "scheme": self.folder,
            "options": {},
            "curves": digest([self.study.keys, self.study.block]),
            "system": without_paths(self.system),
            "code": summing_code(),
            "libraries": versions("numpy", "numba", "scipy"),
        }

    @property
    def folder(self) -> str:
        return "sums"

    @property
    def span(self) -> tuple[int, int]:
        return self.study.span_of(self.drops.start)[0], self.study.span_of(self.drops.stop - 1)[1]

    @property
    def drops_a_row(self) -> float:
        return (self.span[1] - self.span[0]) * len(self.study.cells) / len(self.drops)

    @property
    def seconds(self) -> float:
        return self.drops_a_row * self.study.seconds / len(self.study.cells)

    def work(self, out: Path) -> Work:
        blocks = np.arange(self.drops.start, self.drops.stop)
        nobody = np.empty((len(blocks), 0, 3))
        return Work(self.system, self.solver, self.drops.seed, blocks, nobody, nobody)

    def attempts(
        self, out: Path, work: Work, parents: Sequence[pa.Table], on_drop: Callable[[int], None]
    ) -> Progress:
        from pass_sim.study.summing import summed_blocks  # only a job needs Numba

        return summed_blocks(out, self, self.study, work.drops.tolist(), on_drop)

    def seconds_before(self, parents: Sequence[pa.Table], count: int) -> Any:
        return np.zeros(count)


def keeps_rows(study: Study, drops: int) -> bool:
    """It refuses what needs them, if there are none."""
    if study.keep_rows or (study.keep_rows is None and drops <= MAX_DROPS):
        if drops > MAX_DROPS:
            raise PassSimError(f"keep_rows is for {MAX_DROPS:,} drops at most; remove it.")
        return True
    needs = "average: median" if study.average == "median" else f"kind: {study.kind}"
    if needs != "kind: sweep":
        cause = (
            "keep_rows is false" if drops <= MAX_DROPS else f"there are over {MAX_DROPS:,} drops"
        )
        raise PassSimError(f"{needs} needs each drop's row, but {cause}. Only sums are then kept.")
    return False


def sums_of(
    name: str, cells: list[Cell], metric: python.Function | None, settings: dict[str, Any]
) -> list[SumsSolve]:
    """A block should take about a second."""
    samples, drops = [cell.sample for cell in cells], cells[0].drops
    are_batched = [c.sample.entry.is_batched(c.system) for c in cells]
    is_quick = all(are_batched) and all(c.system.csi != "measured" for c in cells)
    is_quick &= not metric or metric.looks_batched
    points = max(c.system.user_count + c.system.listener_count for c in cells)
    block = _MOST_POINTS >> (points - 1).bit_length() if is_quick else _SLOW_BLOCK
    if any(sample.entry.code for sample in compress(samples, are_batched)):
        block = max(block, BATCH_DROPS)  # its random numbers are those of whole batches
    study = SummedStudy(cells, block, metric, {key: settings[key] for key in _OF_THE_METRIC})
    files = {file for c in cells for file in (*c.sample.entry.files, *c.system.files)}
    entry = Entry(Scheme(f"the sums of {name}", "of all its curves"), files=tuple(sorted(files)))
    places = cuts(math.ceil(len(drops) / block), _QUICK_BLOCKS if is_quick else 1, _MOST_BLOCKS)
    blocks = (
        replace(drops, start=start, stop=stop, given_listeners=None)
        for start, stop in pairwise(places)
    )
    return [SumsSolve(entry, System(), samples[0].solver, each, study=study) for each in blocks]
