"""From a config to the solves that it needs. Whatever can be refused is refused here."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from pass_sim.errors import PassSimError
from pass_sim.files.users import read_users
from pass_sim.model.drops import checked_users
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.solver import Solver
from pass_sim.schemes.registry import Scheme, lookup
from pass_sim.study.config import RANDOM, Config, Study, first_repeat
from pass_sim.study.loading import validated
from pass_sim.study.shards import Drops, Solve, solve_of

MAX_JOBS = 50_000


@dataclass(frozen=True)
class Point:
    value: float | None  # of the varied key
    system: System
    solves: list[Solve]  # by scheme, then by shard


@dataclass(frozen=True)
class StudyPlan:
    study: Study
    points: list[Point]
    settings: dict[str, Any]  # resolved, as stored with the table

    @property
    def table(self) -> str:
        return f"tables/{self.study.name}.parquet"

    @property
    def solve_paths(self) -> list[str]:
        return list(dict.fromkeys(solve.path for point in self.points for solve in point.solves))


class Plan:
    """Every study's solves. One that several studies share appears once in `solves`."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.drops: dict[str, Drops] = {}
        self.solves: dict[str, Solve] = {}
        self._read_users = cache(read_users)
        self._lookup = cache(lookup)
        self.studies = {study.name: self._planned(study) for study in config.studies}

    def _planned(self, study: Study) -> StudyPlan:
        config, key = self.config, f"studies.{study.name}"
        solver = validated(Solver, config.solver.model_dump() | study.solver, f"{key}.solver")
        base = config.system.model_dump() | study.system
        varied = study.vary if study.vary in System.model_fields else None
        systems = {
            value: validated(System, base | ({varied: value} if varied else {}), f"{key}.system")
            for value in (sorted(study.values) if study.values else [None])  # type: ignore[list-item]
        }
        try:
            schemes = [self._lookup(name) for name in study.schemes]
            if twice := first_repeat(scheme.name for scheme in schemes):
                raise PassSimError(f"schemes holds {twice} twice; remove or rename one.")
            points = [
                Point(value, system, list(self._solves(study, schemes, system, solver)))
                for value, system in systems.items()
            ]
        except PassSimError as error:
            raise PassSimError(f"{key}: {error}") from None
        settings = {
            **study.model_dump(include={"name", "kind", "vary", "trace"}),
            "values": list(systems),
            "schemes": [scheme.name for scheme in schemes],
            "compare_to": self._lookup(study.compare_to or study.schemes[0]).name,
            "seed": config.seed,
            "drops": points[0].solves[-1].drops.stop,
            "users": study.at or study.users or config.users,
            "system": points[0].system.model_dump(exclude={varied} if varied else None),
            "solver": solver.model_dump(),
        }
        return StudyPlan(study, points, settings)

    def _solves(
        self, study: Study, schemes: list[Scheme], system: System, solver: Solver
    ) -> Iterator[Solve]:
        users = self._users(study, system)
        count = self.config.drops if users is None else len(users)
        count, size = 1 if study.kind == "gain-map" else count, self.config.shard_drops
        self._check_size(math.ceil(count / size))
        shards = []
        for start in range(0, count, size):
            stop = min(start + size, count)
            given = None if users is None else users[start:stop]
            shards.append(Drops(system, self.config.seed, start, stop, given))
        for scheme in schemes:
            scheme.check(system)
            for drops in shards:
                yield self._added(solve_of(scheme, system, solver, drops))
            self._check_size(len(self.solves))

    def _users(self, study: Study, system: System) -> Floats | None:
        if study.at is not None:
            return checked_users(system, study.at)
        file = study.users or self.config.users
        return None if file == RANDOM else checked_users(system, self._read_users(file))

    def _added(self, solve: Solve) -> Solve:
        if solve.path not in self.solves:
            for parent in solve.parents:
                self._added(parent)
            self.drops.setdefault(solve.drops.path, solve.drops)
        return self.solves.setdefault(solve.path, solve)

    @staticmethod
    def _check_size(jobs: int) -> None:
        if jobs > MAX_JOBS:
            raise PassSimError(
                f"the run needs more than the limit of {MAX_JOBS:,} solve jobs; "
                "raise shard_drops, or lower drops."
            )
