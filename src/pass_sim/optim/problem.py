"""What a built-in scheme is given."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from pass_sim.model.channels.channel import Scene, scene_of
from pass_sim.model.designs.design import Design
from pass_sim.model.designs.travel import Past
from pass_sim.model.goals.objectives import Objective
from pass_sim.model.places.geometry import sites_of_rows
from pass_sim.model.system import System, objective_of
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.solver import Solver

T = TypeVar("T")
Scored = tuple[list[Design], float]  # a drop's slots, and their merit: below 0 if infeasible
Result = tuple[list[Design], float | None]  # with no merit if no other layout could do better


def best_scored(*found: tuple[T, float]) -> tuple[T, float]:
    return max(found, key=lambda pair: pair[1])


@dataclass
class Problem:
    """One drop. It holds no seed, so a scheme cannot work out the errors that it will meet."""

    system: System
    solver: Solver
    users: Floats  # (U, 3)
    rng: Callable[[], np.random.Generator]  # the drop's stream for schemes, from its beginning
    listeners: Floats  # (T, 3)
    # By the names that schemes/route.py gives them.
    starts: Mapping[str, list[Design]]
    on_demand: Callable[[str], list[Design]]
    past: Past  # in a walk

    @property
    def objective(self) -> Objective:
        return objective_of(self.system)

    @cached_property
    def scene(self) -> Scene:
        return scene_of(self.system, self.users)

    @cached_property
    def sites_m(self) -> Floats:
        """(K, A)."""
        return sites_of_rows(self.system)

    def design(self, layout: Floats, shares: Floats, **notes: Any) -> Design:
        """A design from the algorithms' terms: NaN for off, and shares of the power."""
        rows = [[x for x in row if not math.isnan(x)] for row in np.sort(layout).tolist()]
        return Design(rows, shares * self.system.power_w, **notes)
