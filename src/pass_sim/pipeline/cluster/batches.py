"""A cluster's jobs: quick solves gathered and slow ones split, so that each is worth starting."""

import math
import uuid
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from pass_sim.errors import PassSimError
from pass_sim.files import store
from pass_sim.pipeline.cluster.node import BATCHES
from pass_sim.pipeline.outputs import Outputs
from pass_sim.schemes.scheme import TRAINING
from pass_sim.solving.shards import Piece, Solve
from pass_sim.study.entry_keys import Resources
from pass_sim.study.sums_solve import SumsSolve

_WORTH_STARTING = 240.0  # seconds of solving; a job takes about ten to start


@dataclass(eq=False)
class Batch:
    name: str
    pieces: list[Piece]
    seconds: float  # expected
    resources: Resources

    @property
    def marker(self) -> str:
        """The job's output. Its designs go into the cache."""
        return f"{BATCHES}/{self.name}"

    @property
    def schemes(self) -> str:
        return ", ".join(dict.fromkeys(piece.solve.entry.name for piece in self.pieces))


def batches_of(outputs: Outputs, solves: list[Solve], most_jobs: int) -> list[Batch]:
    """Each user's scheme has batches of its own, at most `most_jobs`; the built-in ones share."""
    out, token, found = outputs.out, uuid.uuid4().hex[:12], list[Batch]()
    kinds: dict[tuple[str, Resources], list[list[Solve]]] = defaultdict(list)
    for family in _families(solves):
        asked = [outputs.plan.resources[s.path] for s in family if s.path in outputs.plan.resources]
        first = family[0]
        name = first.settings["scheme"] if first.entry.code else ""
        if first.is_training or isinstance(first, SumsSolve):  # others wait for it, or it for them
            name = TRAINING if first.is_training else first.folder
        kinds[name, max(asked, key=lambda r: r.mem_mb, default=Resources())].append(family)
    for (name, resources), families in kinds.items():
        measured = _measured_seconds(out, name) if families[0][0].entry.code else None
        each = [measured or sum(solve.seconds for solve in family) for family in families]
        each = [cost * f[0].drops.steps for cost, f in zip(each, families, strict=True)]
        total = sum(cost * len(f[0].drops) for cost, f in zip(each, families, strict=True))
        count = min(max(int(total / _WORTH_STARTING), 1), most_jobs)
        # Lay the drops end to end by their cost, and cut that line into equal lengths.
        pieces: dict[int, list[Piece]] = defaultdict(list)
        behind = 0.0
        for cost, family in zip(each, families, strict=True):
            drops = family[0].drops
            middles = behind + cost * (np.arange(len(drops)) + 0.5)
            numbers = np.minimum(middles * count // total, count - 1).astype(int)
            for number, first, size in zip(
                *np.unique(numbers, True, return_counts=True), strict=True
            ):
                start = drops.start + int(first)
                pieces[number] += [Piece(solve, start, start + int(size)) for solve in family]
            behind += cost * len(drops)
        for some in pieces.values():
            found.append(Batch(f"{token}-{len(found)}", some, total / len(pieces), resources))
    return found


def first_minutes(batch: Batch) -> int:
    """A guess can be far out, and a job that ends early costs nothing."""
    return max(math.ceil(3 * batch.seconds / 60) + 2, 10)


def _families(solves: list[Solve]) -> list[list[Solve]]:
    """Solves that build on each other stay together, in their order."""
    family = {solve.path: {solve.path} for solve in solves}
    for solve in solves:
        for parent in solve.parents:
            if parent.path in family and parent not in solve.shared_parents:
                joined = family[parent.path] | family[solve.path]
                family |= dict.fromkeys(joined, joined)
    found = defaultdict(list)
    for solve in solves:
        found[min(family[solve.path])].append(solve)
    return list(found.values())


def _measured_seconds(out: Path, scheme: str) -> float | None:
    """For a row, by the latest results of a user's scheme of that name."""
    files = [*out.glob("solves/custom/*/*.parquet"), *out.glob("solves/custom/*/*/*.part")]
    times: list[float] = []
    for file in islice(sorted(files, key=lambda f: -f.stat().st_mtime), 200):
        with suppress(PassSimError):
            if store.about(file)["settings"]["scheme"] == scheme and len(times) < 10:
                times.append(store.read(file, ["seconds"])["seconds"].to_numpy().mean())
    return max(float(np.mean(times)), 1e-4) if times else None
