"""The job of a study without rows: for each block of drops, the sums of every cell."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, nullcontext, suppress
from dataclasses import replace
from functools import reduce
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from pass_sim.errors import PassSimError
from pass_sim.files import store
from pass_sim.harness import dependencies, rows
from pass_sim.harness.attempt import BATCH_DROPS, DropFailed, Made, Work
from pass_sim.harness.designer import made_by
from pass_sim.harness.scores import Scores, scores_of
from pass_sim.harness.world import World
from pass_sim.model.goals.objectives import OWN_METRIC, by_metric
from pass_sim.model.keys.own_code import own_keys
from pass_sim.model.places.drops import PLACE_KEYS, RANDOM, draw_users
from pass_sim.model.system import System, objective_of
from pass_sim.numerics import clock
from pass_sim.numerics.arrays import Bools, Floats
from pass_sim.numerics.garbage import keep_freed_memory
from pass_sim.solving import cache
from pass_sim.solving.debugging import how_to_debug
from pass_sim.solving.drops import Shard, read_shard
from pass_sim.solving.shards import Progress, Rows, Solve
from pass_sim.sources import digest
from pass_sim.study.cells import SUMS, Cell, SummedStudy
from pass_sim.study.metric_form import loaded
from pass_sim.study.metrics import metric_of
from pass_sim.study.own_metric import values_of
from pass_sim.study.sums import Drops, Sums
from pass_sim.study.violations import Broken, both_broken, broken_by

_OWN = "own "  # begins the name of a cell that rests on a user's scheme
ByRule = dict[str, Any]  # a cell's sums, by how its metric counts an outage


def summed_blocks(
    out: Path, solve: Solve, study: SummedStudy, blocks: list[int], on_drop: Callable[[int], None]
) -> Progress:
    """Each row has a pair for each cell: the name under which it may be reused, and its sums."""
    names, known = _names_for_reuse(out, study), _known(out, solve)
    keep_freed_memory()
    with loaded(study.metric) if study.metric else nullcontext() as function:
        for number in blocks:
            began, span = clock.now(), study.span_of(number)
            block, found = _Block(out, study, span, function, on_drop), []
            for place, name in enumerate(names):
                reusable = name and f"{name} {span[0]}-{span[1]}"
                found.append([reusable, known.get(reusable) or block.sums_of(place)])
            row = {"drop": number, "seconds": clock.now() - began, "failure": ""}
            yield Rows(pa.Table.from_pylist([row | {"sums": json.dumps(found)}], SUMS), False)


def total_sums(out: Path, solves: Sequence[Solve], rule: str) -> list[Sums]:
    """For each cell, over all the blocks in their order."""
    texts = (text for solve in solves for text in cache.designs(out, solve)["sums"].to_pylist())
    blocks = ([Sums.from_json(sums[rule]) for _, sums in json.loads(text)] for text in texts)
    return reduce(lambda total, more: list(map(Sums.joined, total, more)), blocks)


def _names_for_reuse(out: Path, study: SummedStudy) -> list[str]:
    """So that another point or entry leaves the rest as it is. We cannot tell from here whether a
    user's goal, channel or metric has read other data, so a cell that has one gets no name.
    """
    states = {}
    for sample in study.samples:
        designs = cache.designs(out, sample)
        record = (store.made_of(out / sample.path) or {}).get("loaded", {})
        states[sample.path] = cache.digest_of(designs), record.get("files"), record.get("packages")
    for entry in {s.entry.stored: s.entry for s in study.samples}.values():
        entry.check_form()  # which records its helpers, even if all its sums are reused
    names = []
    for key, cell in zip(study.keys, study.cells, strict=True):
        both = cell, study.cells[cell.reference]
        is_unknown = study.metric or any(own_keys(c.system) or own_keys(c.judge) for c in both)
        is_own = any(s.own_folder for c in both for s in (c.sample, *c.sample.parents))
        name = _OWN * is_own + digest([key, [states[c.sample.path] for c in both]])
        names.append("" if is_unknown else name)
    return names


def _known(out: Path, solve: Solve) -> dict[str, ByRule]:
    """By those names, from any study's files and parts for the same drops."""
    found: dict[str, ByRule] = {}
    shards = f"solves/{solve.folder}/*/{solve.span[0]}-*"
    for path in (*out.glob(f"{shards}.parquet"), *out.glob(f"{shards}.parts/*.part")):
        with suppress(PassSimError):  # it is damaged, or another job has just removed it
            record, folder = (store.made_of(path) or {}).get("loaded"), solve.own_folder
            is_current = record and folder and not dependencies.changes(record, folder)
            for text in store.read(path)["sums"].to_pylist():
                pairs = (pair for pair in json.loads(text) if pair[0])
                found |= dict(p for p in pairs if is_current or not p[0].startswith(_OWN))
    return found


class _Block:
    """The cells share its users, unless a point has others."""

    def __init__(
        self,
        out: Path,
        study: SummedStudy,
        span: tuple[int, int],
        function: Any,
        on_drop: Callable[[int], None],
    ) -> None:
        self._out, self._study, self._function, self._on_drop = out, study, function, on_drop
        self._span, self._numbers = span, np.arange(*span)
        self._users: dict[str, Floats] = {}  # the latest
        self._reference: dict[int, Drops] = {}  # likewise
        # If a user's metric turns out to be negative, its outages must be left out after all.
        self._settings, is_own = study.settings, metric_of(study.settings).is_users_own
        self._rules = list(dict.fromkeys([study.settings["in_outage"], *["skip"] * is_own]))

    def sums_of(self, place: int) -> ByRule:
        cells = self._study.cells
        if (other := cells[place].reference) not in self._reference:
            self._reference = {other: self._drops_of(cells[other])}
        reference = self._reference[other]
        drops, found = reference if place == other else self._drops_of(cells[place]), {}
        for rule in self._rules:
            if rule != self._rules[0]:
                drops, reference = _without_outages(drops), _without_outages(reference)
            metric = metric_of(self._settings | {"in_outage": rule})
            found[rule] = Sums.of(metric, drops, drops if place == other else reference)
        return found

    def _drops_of(self, cell: Cell) -> Drops:
        name, work = self._settings["metric"], self._work_of(cell)
        is_bounded = objective_of(cell.judge).metric.name == name
        columns: dict[str, list[Any]] = {key: [] for key in ("feasible", "seconds", name)}
        bounds: list[tuple[Floats, Bools]] = []
        broken: Broken = {}
        try:
            for scores in self._scores_of(cell, work):
                columns["feasible"].append(scores.feasible)
                columns["seconds"] += [scores.made.seconds]
                columns[name] += scores.metrics.values()
                if self._function:
                    asked = scores.outcomes, scores.made.drops, scores.feasible
                    columns[name] += [
                        values_of(self._function, self._settings, *asked, cell.sample.entry.name)
                    ]
                bounds += [scores.bounds()] if is_bounded else []
                broken = both_broken(broken, broken_by(scores.broken))
        except DropFailed as error:
            sample = replace(cell.sample, drops=cell.drops)
            hint = how_to_debug(self._out, sample, work, error.drop)
            raise PassSimError(f"{error}\n{hint}") from error
        whole = {key: np.concatenate(parts) for key, parts in columns.items() if parts}
        return Drops(
            whole[name] if self._function else metric_of(self._settings).of(pa.table(whole)),
            whole["feasible"],
            np.concatenate([each for each, _ in bounds]) if bounds else None,
            all(applies.all() for _, applies in bounds),
            float(whole["seconds"].sum()),
            broken,
        )

    def _work_of(self, cell: Cell) -> Work:
        system, shard = cell.system, cell.drops.part(*self._span)
        key = repr([shard.users, system.model_dump(include=set(PLACE_KEYS))])
        starts = range(shard.start, shard.stop, BATCH_DROPS)
        parts = [shard.part(start, min(start + BATCH_DROPS, shard.stop)) for start in starts]
        if key not in self._users:
            self._users = {key: np.concatenate([self._users_in(system, part) for part in parts])}
        users = self._users[key]
        listeners = np.concatenate([part.listeners(system) for part in parts])
        return Work(system, cell.sample.solver, shard.seed, self._numbers, users, listeners)

    def _users_in(self, system: System, shard: Shard) -> Floats:
        if shard.users == RANDOM:
            return draw_users(system, len(shard), shard.seed, first=shard.start)
        return read_shard(self._out, shard, system.user_count)[:, 0]

    def _scores_of(self, cell: Cell, work: Work) -> Iterator[Scores]:
        entry, name = cell.sample.entry, self._settings["metric"]
        world, judge = World.of(entry, work.system, work.seed), cell.judge
        metrics = [name] if name in (*by_metric(), OWN_METRIC) else []
        trained = [cache.designs(self._out, each) for each in cell.sample.shared_parents]
        starts = repeat(tuple(rows.attempts_in(trained[0]))) if trained else None
        with closing(made_by(entry, work, starts, self._on_drop)) as stream:
            for at, each in rows.gathered(work, stream):
                made = each if isinstance(each, Made) else rows.made_in(each)
                listeners = work.listeners[at] if work.system.listener_count else None
                yield from scores_of(world, made, listeners, metrics, judge)


def _without_outages(drops: Drops) -> Drops:
    return drops._replace(values=np.where(drops.feasible, drops.values, np.nan))
