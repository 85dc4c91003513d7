"""What a study without rows sums up: each of its entries at each point, over blocks of drops."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

import pyarrow as pa

from pass_sim.harness.python import function as python
from pass_sim.harness.python.system_code import without_paths
from pass_sim.model.system import System
from pass_sim.solving.drops import Shard
from pass_sim.solving.shards import Solve
from pass_sim.sources import digest, fingerprint

SUMS = pa.schema(
    {"drop": pa.int64(), "seconds": pa.float64(), "failure": pa.string(), "sums": pa.string()}
)
_SCORING_SECONDS = 1e-7  # for a drop


class Cell(NamedTuple):
    """One entry at one point."""

    sample: Solve  # of its first few drops
    system: System
    judge: System
    drops: Shard  # all of them
    reference: int  # the place of the cell that it is compared to


@dataclass(frozen=True, eq=False)
class SummedStudy:
    cells: list[Cell]
    block: int  # drops
    metric: python.Function | None  # a user's own
    settings: dict[str, Any]  # of the metric, and the seed

    @cached_property
    def keys(self) -> list[str]:
        """For each cell, a hash of all that is known to decide its sums."""
        shared = self.settings, self.metric and self.metric.fingerprint(), summing_code()
        own = [
            digest(
                [
                    *(shared, sample.settings, bool(sample.entry.scheme.errors)),
                    *(without_paths(system), without_paths(judge)),
                    *(drops.users, drops.listeners_key),
                ]
            )
            for sample, system, judge, drops, _ in self.cells
        ]
        return [digest([key, own[c.reference]]) for key, c in zip(own, self.cells, strict=True)]

    @cached_property
    def samples(self) -> list[Solve]:
        return list({cell.sample.path: cell.sample for cell in self.cells}.values())

    @cached_property
    def seconds(self) -> float:
        """A guess, for one drop of every cell."""
        each = (s for cell in self.cells for s in (cell.sample, *cell.sample.parents))
        return sum(s.seconds + _SCORING_SECONDS for s in each if not s.is_training)

    def span_of(self, block: int) -> tuple[int, int]:
        return block * self.block, min((block + 1) * self.block, len(self.cells[0].drops))


@cache
def summing_code() -> dict[str, str]:
    return fingerprint("study.summing", without=("schemes.registry",))
