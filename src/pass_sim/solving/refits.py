"""Under `csi: measured`, choosing each drop's signal again is solving, and is cached as a solve."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from pass_sim.harness.attempt import Attempt, Attempts, Work
from pass_sim.harness.entry import Entry
from pass_sim.harness.python.system_code import without_paths
from pass_sim.harness.rows import made_in
from pass_sim.model.goals.goal_keys import beyond_the_exact_solvers, has_listener_goal
from pass_sim.model.places.steps import drop_of
from pass_sim.model.system import System
from pass_sim.numerics import clock
from pass_sim.schemes.scheme import Scheme
from pass_sim.solving.drops import Shard
from pass_sim.solving.shards import Solve, versions
from pass_sim.sources import digest, fingerprint

_AT_ONCE = 100  # drops, which share a call's fixed cost
_EXACT_S, _SEARCH_S = 2e-4, 0.04  # roughly, for a drop of two users


@dataclass(frozen=True, eq=False, kw_only=True)
class Refit(Solve):
    """Its system has the errors. Only the signals of its designs count."""

    designs: Solve  # which a blind entry may share with an aware one
    allows_for_noise: bool

    @cached_property
    def parents(self) -> list[Solve]:
        return [self.designs]

    @cached_property
    def builds_on(self) -> list[Solve]:
        return [self.designs] if self.designs.entry.code or self.designs.builds_on else []

    @property
    def named_entry(self) -> Entry:
        return self.designs.entry

    @property
    def seconds(self) -> float:
        is_searched = beyond_the_exact_solvers(self.system) or self.system.bandwidth_mhz
        each = _SEARCH_S if is_searched or self.allows_for_noise else _EXACT_S
        return each * (self.system.waveguides / 2) ** 2

    @cached_property
    def settings(self) -> dict[str, Any]:
        relaxing = ("cvxpy", "clarabel") if has_listener_goal(self.system) else ()
        return {
            "scheme": self.entry.name,
            "options": {"knows_errors": self.allows_for_noise},
            "designs": digest(self.designs.settings),
            "seed": self.drops.seed,
            **({"listeners": self.drops.listeners_key} if self.system.listener_count else {}),
            "system": without_paths(self.system),
            "code": _code(),
            "libraries": versions("numpy", "numba", "scipy", *relaxing),
        }

    @property
    def folder(self) -> str:
        return "measured"

    def attempts(
        self, out: Path, work: Work, parents: Sequence[pa.Table], on_drop: Callable[[int], None]
    ) -> Attempts:
        from pass_sim.harness.world import World  # only a job needs Numba

        world = World.of(self.designs.entry, self.system, work.seed)
        world = replace(world, knows_errors=self.allows_for_noise)
        for first in range(0, len(work.drops), _AT_ONCE):
            on_drop(drop_of(int(work.drops[first])))
            some, heard = parents[0].slice(first, _AT_ONCE), work.listeners[first:]
            for here, at in world.by_obstacles(work.drops[first : first + _AT_ONCE]):
                began = clock.now()
                met = here.meet(
                    made_in(some[at]), heard[at] if self.system.listener_count else None
                )
                signals = here.measured_signals(met)
                designs = met.slots.sending(signals, met.sound[met.slots.drop]).designs()
                seconds = (clock.now() - began) / len(designs)
                yield from (Attempt(each, seconds) for each in designs)

    def seconds_before(self, parents: Sequence[pa.Table], count: int) -> Any:
        return np.zeros(count)


def refit_of(designs: Solve, system: System, drops: Shard, knows_errors: bool) -> Refit:
    entry = Entry(Scheme(f"{designs.entry.name} (measured)", "its signal for a measured channel"))
    allows = knows_errors and system.pilot_dbm is not None
    return Refit(entry, system, designs.solver, drops, designs=designs, allows_for_noise=allows)


@cache
def _code() -> dict[str, str]:
    return fingerprint("harness.world", without=("schemes.registry",))
