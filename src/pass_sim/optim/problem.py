"""What a built-in scheme is given."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pass_sim.model.channel import Scene, scene_of
from pass_sim.model.design import Design
from pass_sim.model.drops import Stream, generator
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.solver import Solver


@dataclass(frozen=True)
class Problem:
    system: System
    solver: Solver
    users: Floats  # (K, 3)
    seed: int
    drop: int

    @cached_property
    def scene(self) -> Scene:
        return scene_of(self.system, self.users)

    def rng(self) -> np.random.Generator:
        """The drop's random stream for schemes, from its beginning."""
        return generator(self.seed, Stream.SCHEME, self.drop)

    def design(self, layout: Floats, shares: Floats, **notes: Any) -> Design:
        """A WDMA design from the algorithms' terms: NaN for off, and shares of the power."""
        rows = [np.sort(row[row == row]) for row in layout]
        return Design(rows, shares * self.system.power_w, **notes)


# A scheme takes the problem, then a design from each scheme that it builds on.
Solve = Callable[..., Design | list[Design]]
