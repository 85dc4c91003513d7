"""The cached units of work. Each file's name is a hash of all that is known to decide its content.

What a user's scheme loads is known only once it has run; cache.py checks that.
"""

import json
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import metadata
from itertools import repeat
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from pass_sim.harness.attempt import Attempt, Made, Work
from pass_sim.harness.entry import Entry, entry_for
from pass_sim.harness.python.system_code import function_keys, own_files, without_paths
from pass_sim.harness.rows import attempts_in, batch_table, designs_schema
from pass_sim.model.goals.goal_keys import has_listener_goal
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Ints
from pass_sim.optim.solver import Solver
from pass_sim.schemes.registry import BUILT_IN
from pass_sim.schemes.route import Route
from pass_sim.solving.drops import Shard, read_shard
from pass_sim.solving.own_files import own_code
from pass_sim.sources import digest, fingerprint

_BATCHED_SECONDS = 2e-7  # for a link


class Rows(NamedTuple):
    """Many of a solve's rows at once."""

    table: pa.Table
    can_be_checked: bool  # whether one of its drops, solved alone, gives the same design


Progress = Generator[Attempt | Rows, None, None]


@cache
def versions(*libraries: str) -> dict[str, str]:
    return {name: metadata.version(name) for name in libraries}


@dataclass(frozen=True, eq=False)
class Solve:
    """One scheme's designs, at one point, on one shard of drops."""

    entry: Entry
    system: System  # as the scheme sees it
    solver: Solver
    drops: Shard
    place: str = ""  # tells a user's file from another of the same name

    @property
    def schema(self) -> pa.Schema:
        return designs_schema(self.system)

    @cached_property
    def route(self) -> Route:
        return self.entry.route_in(self.system)

    @cached_property
    def parents(self) -> list["Solve"]:
        """All that are solved before it. None of them knows more than it does."""
        training, solver = self.drops.for_training(), self.solver
        return [
            Solve(
                entry_for(each), each.system, solver, training if each.is_training else self.drops
            )
            for each in self.route.ancestors
        ]

    @property
    def is_training(self) -> bool:
        """Whether it has one design, which serves all the drops of every shard."""
        return self.route.is_training

    @cached_property
    def start(self) -> "Solve | None":
        """The one that the user has added to its pool."""
        route = self.route.start
        return Solve(entry_for(route), route.system, self.solver, self.drops) if route else None

    @cached_property
    def builds_on(self) -> list["Solve"]:
        """Designs of a user's code, which may change under the same name. So then do these."""
        if self.own_folder and self.shared_parents:
            return self.shared_parents
        return [self.start] if self.start and self.start.entry.code else []

    @property
    def shared_parents(self) -> list["Solve"]:
        """Those that serve its other shards too."""
        return [parent for parent in self.parents if parent.is_training]

    def needs(self, parent: "Solve", rows: Ints) -> Ints:
        """The drops of a parent from which those of its own rows are made."""
        return np.zeros_like(rows) if parent.is_training else rows

    @cached_property
    def settings(self) -> dict[str, Any]:
        """Only what the result depends on, so that other changes leave it in the cache."""
        entry = self.entry
        solver = self.solver.model_dump(include=self.route.settings)
        libraries = versions("numpy", "numba", "scipy")
        relaxes = entry.scheme.on_array and has_listener_goal(self.system)
        if solver.get("sca_backend") == "cvxpy" or relaxes:
            libraries = libraries | versions("cvxpy", "clarabel")
        system = without_paths(self.system) | {"user_count": self.system.user_count}
        if not entry.scheme.discrete and not entry.code:
            del system["positions"]
        defaults = {key: choices[0] for key, choices in entry.scheme.choices.items()}
        return {
            "scheme": self.place or entry.scheme.name,
            "options": json.loads(json.dumps(defaults | dict(entry.options), default=str)),
            "on_error": entry.on_error,
            "timeout_s": entry.timeout_s,
            "parents": list(self.route.starts),
            **({"start": digest(self.start.settings)} if self.start else {}),
            "seed": self.drops.seed,
            "users": self.drops.users,
            **({"listeners": self.drops.listeners_key} if self.system.listener_count else {}),
            "system": system,
            "solver": solver,
            "code": _code(entry, self.route),
            "libraries": libraries,
        }

    @property
    def folder(self) -> str:
        return "custom" if self.entry.code else self.entry.scheme.name

    @property
    def named_entry(self) -> Entry:
        """As the user would name it, to solve a drop again."""
        return self.entry

    @property
    def seconds(self) -> float:
        """A guess, for a row."""
        system, effort = self.system, max(self.solver.effort, 0.2)
        size = (system.waveguides / 2) ** 2 * max(system.antennas / 4, 1)
        if self.entry.is_batched(system):
            return _BATCHED_SECONDS * system.waveguides * system.antennas * system.user_count**2
        ms = sum(s.ms * (effort if "effort" in s.settings else 1) for s in self.route.stages)
        return ms / 1000 * (1 if self.entry.code else size)

    @property
    def span(self) -> tuple[int, int]:
        """Its first drop, and the one after its last."""
        return self.drops.start, self.drops.stop

    @property
    def drops_a_row(self) -> float:
        """As the progress line counts them."""
        return 1 / self.drops.steps

    @cached_property
    def path(self) -> str:
        start, stop = self.span
        return f"solves/{self.folder}/{digest(self.settings)}/{start}-{stop}.parquet"

    @cached_property
    def own_folder(self) -> Path | None:
        """Of the user's code that makes these designs: a scheme, or else one of the system's."""
        code = self.entry.stored or next(iter(own_files(self.system).values()), None)
        return code.folder if code else None

    @cached_property
    def scheme_key(self) -> str:
        """The same at every point of a scheme with the same options and own functions."""
        named = self.settings["scheme"], self.settings["options"], function_keys(self.system)
        return json.dumps(named, sort_keys=True)

    @cached_property
    def point_key(self) -> str:
        """The same on every shard of that scheme with the same system."""
        return digest([self.scheme_key, self.settings["system"]])

    def work(self, out: Path) -> Work:
        drops, users = self.drops, read_shard(out, self.drops, self.system.user_count)
        numbers, listeners = np.arange(drops.start, drops.stop), drops.listeners(self.system)
        return Work(self.system, self.solver, drops.seed, numbers, users, listeners).in_steps()

    def attempts(
        self, out: Path, work: Work, parents: Sequence[pa.Table], on_drop: Callable[[int], None]
    ) -> Progress:
        """`parents` has their designs for the same drops."""
        from pass_sim.harness.designer import made_by  # only a job needs Numba

        starts = zip(*map(attempts_in, parents), strict=True) if parents else repeat(())
        with closing(made_by(self.entry, work, starts, on_drop)) as stream:
            for each in stream:
                yield (
                    Rows(batch_table(each), not each.is_random) if isinstance(each, Made) else each
                )

    def seconds_before(self, parents: Sequence[pa.Table], count: int) -> Any:
        """For each drop: the part of an attempt's seconds that its parents took."""
        each = zip(*(table["seconds"].to_pylist() for table in parents), strict=True)
        return list(map(self.route.seconds_before, each)) if parents else np.zeros(count)


class Piece(NamedTuple):
    """Some drops of a shard. A cluster's jobs may share one."""

    solve: Solve
    start: int
    stop: int


def solve_of(entry: Entry, system: System, solver: Solver, drops: Shard, place: str = "") -> Solve:
    return Solve(entry, entry.scheme.sees(system, entry.options), solver, drops, place)


def _code(entry: Entry, route: Route) -> dict[str, str]:
    modules = [stage.module for stage in route.all_stages]
    if entry.code:  # it may call anything in the API, our schemes too
        modules = [
            "api.allocation",
            "harness.path",
            "schemes.stages.search",
            "schemes.stages.fairness",
            *(each.module for each in BUILT_IN.values()),
        ]
    return _our_code(tuple(modules)) | _own_code(entry)


@cache
def _our_code(modules: tuple[str, ...]) -> dict[str, str]:
    # A registry entry enters the key as its values, so a new entry reruns nothing.
    shared = ("harness.designer", "harness.rows")
    return fingerprint(*shared, *modules, without=("schemes.registry",))


_own_code = cache(own_code)  # an Entry belongs to one plan
