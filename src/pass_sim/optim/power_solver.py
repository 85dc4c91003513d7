"""The powers for a layout, and each waveguide's subproblem, where a stream has one waveguide."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pass_sim.model.channels.channel import Scene, gains_of
from pass_sim.model.designs.streams import Streams
from pass_sim.model.goals.objectives import SUM_RATE, Objective
from pass_sim.numerics.arrays import Floats, Ints
from pass_sim.optim.kernels.scan import Subproblem, subproblem_of
from pass_sim.optim.power.allocation import best_clusters, best_powers, merit_of

_NUDGE = 0.01  # relative, in a user's SINR
_TINY = 1e-30  # a signal for users who get no power, whose weight is 0


class Point(NamedTuple):
    layout: Floats
    powers: Floats
    score: float  # the objective's `merit`
    order: Ints | None = None  # of decoding, in clusters


def best_of(*points: Point) -> Point:
    return max(points, key=lambda point: point.score)


@dataclass(frozen=True, eq=False)
class PowerSolver:
    scene: Scene
    objective: Objective = SUM_RATE
    serving: Ints | None = None  # NOMA's clusters; without them, user k is alone on waveguide k

    @property
    def is_plain(self) -> bool:
        """Whether a subproblem's sum rate is the objective itself."""
        return not self.objective.exact.balances and self.serving is None

    def point(self, layout: Floats, start: Floats | None = None) -> Point:
        """The layout with its best powers. A local search for them begins at `start`."""
        start = np.full(len(layout), 1 / len(layout)) if start is None else start
        return Point(layout, *self.allocate(gains_of(self.scene, layout), start))

    def allocate(self, gains: Floats, start: Floats) -> tuple[Floats, float, Ints | None]:
        min_sinr = self.scene.min_sinr
        if self.serving is None:
            powers = best_powers(self.objective, gains, start, min_sinr)
            return powers, merit_of(self.objective, gains, powers, min_sinr), None
        powers, order, reached = best_clusters(self.objective, gains, self.serving, min_sinr)
        return powers, reached, order

    def subproblems(self, point: Point, min_sinr: float) -> Callable[[int, Floats], Subproblem]:
        """A function from a waveguide and the gains to its subproblem, at the point's powers.

        Each user's weight is what the objective, with the powers chosen again, loses with its SINR.
        """
        powers = point.powers
        if self.is_plain:
            return lambda guide, gains: subproblem_of(guide, gains, powers, min_sinr)
        users = np.arange(len(powers))
        serving = users if self.serving is None else self.serving
        turn = users if point.order is None else np.argsort(point.order)
        streams = Streams.in_clusters(serving, turn)
        disturbing = powers[:, None] * streams.disturbs.T
        gains = gains_of(self.scene, point.layout)
        disturbance = streams.disturbance(powers[:, None] * gains[serving]).diagonal()
        noisier = gains / (1 + _NUDGE * np.diag(disturbance))[:, None]
        losses = np.maximum([point.score - self.allocate(g, powers)[1] for g in noisier], 0)
        losses = losses if losses.any() else np.ones(len(users))
        weights = 1e-3 * losses / losses.sum() * powers * gains[serving, users] / disturbance

        def subproblem(guide: int, gains: Floats) -> Subproblem:
            moving = serving == guide
            still, total = gains[serving] * ~moving[:, None], max(powers[moving].sum(), _TINY)
            return Subproblem(
                guide,
                float(total),
                powers * still.diagonal() + _TINY,
                (disturbing * still).sum(axis=0),
                powers * moving / total,
                disturbing[moving].sum(axis=0) / total,
                weights,
                0.0,
            )

        return subproblem
