"""What one study's table is made of: its points, and their solves."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

from pass_sim.harness.python import function as python
from pass_sim.harness.python.system_code import own_files, without_paths
from pass_sim.model.keys.own_code import own_keys
from pass_sim.model.system import (
    ERRORS,
    System,
    with_defaults,
)
from pass_sim.solving.drops import Shard
from pass_sim.solving.shards import Solve
from pass_sim.sources import digest
from pass_sim.study.formulas import Formula
from pass_sim.study.sums_solve import SumsSolve


@dataclass(frozen=True)
class Point:
    keys: dict[str, Any]  # the values of `vary` and `by`, as the table holds them
    systems: list[System]  # by scheme: for which it designs, and whose constraints it must meet
    scoring_systems: list[System]  # the same, with the study's objective
    shards: list[list[Shard]]  # by scheme. A solve that is blind to listeners may have others.
    solves: list[list[Solve]]  # by scheme, then by shard
    refits: list[list[Solve]]  # the same; a scheme has none unless its channel is measured


@dataclass(frozen=True)
class StudyPlan:
    points: list[Point]
    settings: dict[str, Any]  # resolved, as stored with the table
    look: dict[str, Any]  # all that changes only how it is shown, and so scores nothing again
    metric: python.Function | None  # the user's own
    metric_warning: str | None
    sums: list[SumsSolve]  # if it keeps no rows; its points then have only their first drops
    formulas: list[Formula]

    @property
    def table(self) -> str:
        return f"tables/{self.settings['name']}.parquet"

    @cached_property
    def systems(self) -> list[System]:
        """Those that score each point and entry, in the table's order."""
        return [system for point in self.points for system in point.scoring_systems]

    @property
    def own_folder(self) -> Path | None:
        """Of the first of the user's functions that the table's job loads."""
        named = (
            code for system in self.own_systems.values() for code in own_files(system).values()
        )
        codes = [self.metric, *named, *(formula.code for formula in self.formulas)]
        return next((code.folder for code in codes if code), None)

    @cached_property
    def own_systems(self) -> dict[str, System]:
        """By a hash of its settings, each system that names a user's function."""
        each = (s for point in self.points for s in (*point.scoring_systems, *point.systems))
        systems = (with_defaults(s, ERRORS) for s in each if own_keys(s))
        return {digest(without_paths(system)): system for system in systems}

    @property
    def solves(self) -> dict[str, Solve]:
        each: Iterator[Sequence[Solve]] = (
            shards for point in self.points for shards in (*point.solves, *point.refits)
        )
        return {solve.path: solve for shards in chain(each, [self.sums]) for solve in shards}
