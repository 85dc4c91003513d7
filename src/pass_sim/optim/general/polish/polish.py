"""From points of a `Space` to the local optima near them, for a goal of any size and unit.

It takes positions and signal together, on finite differences. It needs a problem whose variables,
objective and margins all vary by about 1, so all three are measured first.
"""

from typing import NamedTuple

import numpy as np

from pass_sim.model.goals.objectives import OWN
from pass_sim.numerics import sqp
from pass_sim.numerics.arrays import Bools, Floats, Ints
from pass_sim.numerics.slsqp import forward_stencil
from pass_sim.optim.general.polish.prices import Prices
from pass_sim.optim.general.polish.steps import STEP, strides, unit_steps
from pass_sim.optim.general.space.over_draws import finite_or_zero
from pass_sim.optim.general.space.space import AT_ONCE, Space
from pass_sim.optim.general.space.trials import Trials

_STEP_BACK = 1e-7  # of the differences near a margin, lest they reach across the corner of an `abs`
_WORST = -1e3  # in place of NaN, in units of a step's effect
_MOST_WORK = 2**28  # of `trial_size` in a pass, which then takes seconds


class Precision(NamedTuple):
    passes: int  # each measures the problem anew
    steps: int  # in a pass
    tolerance: float  # relative to what a unit step changes
    least_scale: float = 0.0  # of the objective, in place of that if it is more


class Found(NamedTuple):
    point: Floats
    merit: float
    value: float  # of the objective
    prices: Prices = Prices()


def ranked(*found: Found) -> list[Found]:
    """From the best down. Of equals, the first stays first."""
    return sorted(found, key=lambda each: -each.merit)


def judged(space: Space, points: Floats) -> list[Found]:
    """For a few points."""
    trials = space.tried(points)
    return list(map(Found, trials.points, trials.merits(thorough=True), trials.values))


def best_point(space: Space, points: Floats) -> Found:
    trials = space.tried(points)
    best = (merits := trials.merits()).argmax()
    return Found(trials.points[best], merits[best], trials.values[best])


def polished(
    space: Space,
    starts: list[Found],
    precision: Precision,
    moves: bool = True,
    rival: Found | None = None,
) -> list[Found]:
    """From the best down, and each never worse than its start. Unless it `moves` them, the antennas
    stand still. A start gets another pass if one like its last could make it the best.
    """
    found, going = list(starts), list(range(len(starts)))
    size = strides(space, starts[0].point[None], moves).shape[1] + 1
    steps = min(precision.steps, _MOST_WORK // (size * (space.trial_size + size**2 // 256)))
    for _ in range(precision.passes if steps > 2 else 0):
        local = _Local(
            space, np.array([found[i].point for i in going]), moves, precision.least_scale
        )
        ends, prices = sqp.ascend(
            local.tangents,
            local.shape,
            local.scaled(rival.value if rival and rival.merit >= 0 else -np.inf),
            local.basis.shape[1],
            steps,
            precision.tolerance,
        )
        gains = {}
        for at, end in enumerate(judged(space, local.points + (ends[:, None] @ local.basis)[:, 0])):
            before = found[i := going[at]]
            found[i] = ranked(before, end)[0]._replace(
                prices=local.prices(at, prices[at], end.merit >= 0)
            )
            gain = abs(end.value - before.value) if before.merit >= 0 else np.inf
            if end.merit > before.merit and gain > 100 * precision.tolerance * local.scales[at, 0]:
                gains[i] = gain
        best = ranked(*found, *([rival] if rival else []))[0]
        going = [i for i in gains if best.merit < 0 or found[i].value + gains[i] >= best.value]
        if not (going := sorted(going, key=lambda i: -found[i].merit)[: max(len(going) // 3, 2)]):
            break
    return ranked(*found)


class _Local:
    """The problem around each of some points, in variables along its `basis`.

    Its rows are the objective's terms, the goal's margins and the space's limits. Each is in units
    of the most that a unit step changes it.
    """

    def __init__(self, space: Space, points: Floats, moves: bool, least_scale: float) -> None:
        self._space, self.points, self.basis = space, points, unit_steps(space, points, moves)
        here, goal = space.tried(points, clipped=False, relaxed=True), space.goal
        self._first, self._margins = here.terms[0].size, here.margins.shape[1]
        self._priced, last = space.priced_limits(here).shape[1], self._first + self._margins
        rows = self._around(
            np.arange(len(points)), np.zeros(self.basis.shape[:2]), np.ones(len(points))
        )
        changes = finite_or_zero(abs(rows - rows[:, :1])).max(axis=1)
        changes[:, : self._first] = changes[:, : self._first].max(axis=1, initial=least_scale)[
            :, None
        ]
        sizes = finite_or_zero(abs(rows[:, 0]))
        sizes[:, : self._first] = sizes[:, : self._first].max(axis=1)[:, None]
        self.scales = np.where(changes > 1e-12 * sizes, changes, np.where(sizes > 0, sizes, 1))
        self._origin = np.zeros(sizes.shape)
        self._origin[:, 0] = finite_or_zero(rows[:, 0, 0]) * (
            self._first == 1 and not goal.objective.clips
        )
        is_own = np.full(rows.shape[2], False)  # a user's function may have corners
        is_own[: self._first] = goal.objective in OWN.values()
        if goal.has_own_margins and self._margins:
            is_own[last - here.outcomes.own_margins.shape[1] : last] = True
        _, groups, terms = here.terms.shape
        self.shape = sqp.Shape(groups, terms, goal.objective.clips, is_own)

    def tangents(self, which: Ints, variables: Floats, steps_back: Bools) -> tuple[Floats, Floats]:
        steps = np.where(steps_back, _STEP_BACK, STEP)
        rows = (self._around(which, variables, steps) - self._origin[which, None]) / self.scales[
            which, None
        ]
        rows = np.where(np.isnan(rows), _WORST, np.clip(rows, 1e9 * _WORST, -1e9 * _WORST))
        slopes = (rows[:, 1:] - rows[:, :1]).mT / steps[:, None, None]
        return rows[:, 0], np.clip(slopes, _WORST, -_WORST)

    def scaled(self, value: float) -> Floats:
        """A value of the objective, as each point's problem has it."""
        return (value - self._origin[:, 0]) / self.scales[:, 0]

    def prices(self, at: int, multipliers: Floats, is_feasible: bool) -> Prices:
        """In the goal's own units."""
        each = multipliers * self.scales[at, 0] / self.scales[at]
        ends = self._first + np.array([0, self._margins, self._margins + self._priced])
        of_terms, of_margins, of_limits, _ = np.split(each, ends)
        balances = self._space.goal.objective.balances and self._first > 1
        return Prices(of_terms if balances else None, of_margins, of_limits, is_feasible)

    def _around(self, which: Ints, variables: Floats, steps: Floats) -> Floats:
        """(points, stencil, rows)."""
        stencil = variables[:, None] + steps[:, None, None] * forward_stencil(variables.shape[1], 1)
        points = (self.points[which, None] + stencil @ self.basis[which]).reshape(
            -1, self.points.shape[1]
        )
        most = AT_ONCE // self._space.trial_size + 1
        parts = (points[first : first + most] for first in range(0, len(points), most))
        rows = [self._rows(self._space.tried(part, clipped=False, relaxed=True)) for part in parts]
        return np.vstack(rows).reshape(*stencil.shape[:2], -1)

    def _rows(self, trials: Trials) -> Floats:
        """A design with fewer margins than another, as for fewer antennas, repeats its last one."""
        margins = trials.margins.take(np.arange(self._margins), axis=1, mode="clip")
        terms = trials.terms.reshape(len(trials.points), -1)
        return np.concatenate([terms, margins, self._space.limits(trials)], axis=1)
