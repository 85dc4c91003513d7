"""From a point of a `Space` to a local optimum near it, for a goal of any size and unit.

SLSQP takes positions and signal together, on finite differences. It needs a problem whose
variables, objective and margins all vary by about 1, so all three are measured first.
"""

from typing import NamedTuple

import numpy as np

from pass_sim.model.designs.streams import Streams
from pass_sim.model.keys.forms import LINE_OF_SIGHT
from pass_sim.numerics import clock
from pass_sim.numerics.arrays import Floats
from pass_sim.numerics.slsqp import Bounds, differenced, forward_stencil, maximise
from pass_sim.optim.continuous.trial_search import row_basis
from pass_sim.optim.general.space.space import OFF, Space, Trials

# A step of this size in each variable changes a link's gain by a few dB at most.
_STRIDES = {
    "weights": 0.3,
    "phases": 1.0,
    "powers": 1.0,
    "depths": 2.0,
    "steering": 0.5,
    "offsets": 0.3,
    "other_depths": 2.0,
    "other_steering": 0.5,
    "other_offsets": 0.3,
    "common_rates": 1.0,
    "shares": 0.3,
}
_ROW_STRIDE = 100  # of a whole row, over that of a gap: a shift changes little but a common phase
_SHORT_ROW_STRIDE = 3  # under multipath or a precoder, where the phases at other points count too
_MOST_POSITIONS = 128  # that move at once, as SLSQP's time grows with their cube
_STEP = 1e-4  # of the differences; in a deep null, a smaller one is lost in a position's rounding
_REACH = 6.0  # unit steps that a pass may go; further off, they are no longer of unit size
_WORST = -1e3  # in place of NaN, in units of a step's effect
_BINDS = 1e-2  # the same, for a margin that counts as binding


class Precision(NamedTuple):
    passes: int  # each measures the problem anew
    points: int  # at which SLSQP may take a gradient, in a pass
    tolerance: float  # relative to what a unit step changes
    least_scale: float = 0.0  # or for the objective, to this, if it is more
    rival: float = -np.inf  # a value; it ends if another pass like its last would not reach that


class Polished(NamedTuple):
    point: Floats
    merit: float
    value: float  # of the objective


def best_point(space: Space, points: Floats) -> Polished:
    return best_trial(space, space.tried(points))


def best_trial(space: Space, trials: Trials) -> Polished:
    """The first of the best."""
    best = np.fmax(merits := space.goal.merit(trials.outcomes), -np.inf).argmax()
    value = space.goal.objective.value(trials.outcomes)[best]
    return Polished(trials.points[best], float(merits[best]), float(value))


def polished(space: Space, start: Floats, precision: Precision, moves: bool = True) -> Polished:
    """Never worse than the `start`. Unless it `moves` them, the antennas stand still.

    If a pass ends outside the constraints, the next seeks only to meet them.
    """
    best, is_stuck = Polished(start, -np.inf, np.nan), False
    for number in range(precision.passes + 1):
        if number == precision.passes and not is_stuck:
            break
        local = _Local(space, best.point, moves, precision.least_scale)
        visited = local.ascent(precision, only_feasibility=is_stuck)
        before, best = best, best_point(space, best.point + visited @ local.basis)
        if is_stuck and best.merit <= before.merit:
            break
        if not is_stuck and best.merit >= 0 and local.is_done(best, precision):
            break
        is_stuck = best.merit < 0
    return best


class Prices(NamedTuple):
    """Lagrange's multipliers: what a unit of each is worth."""

    of_value: float  # 0 if the least of several terms or margins is what is raised
    of_terms: Floats  # for an objective that balances them; and else none
    of_margins: Floats  # the goal's
    of_limits: Floats  # the space's `priced_limits`
    is_feasible: bool


def prices_at(space: Space, optimum: Polished) -> Prices:
    """From the condition that the Lagrangian has no slope there."""
    with clock.stopped():
        from scipy.optimize import nnls

    local = _Local(space, optimum.point, moves=False)
    rows = local.rows(forward_stencil(len(local.basis), _STEP))
    slopes, here = (rows[1:] - rows[0]) / _STEP, rows[0]
    first, last, is_feasible = local.first_margin, local.first_limit, optimum.merit >= 0
    balances = is_feasible and space.goal.objective.balances and first > 2
    least = slice(1, first) if balances else slice(first, first if is_feasible else last)
    wanted, prices, start = -slopes[:, 0], np.zeros(len(here)), min(least.start, first)
    if raises_the_least := least.stop > least.start:  # their prices then add up to 1
        here[least] -= here[least].min()
        slopes = np.vstack([slopes, np.isin(np.arange(len(here)), np.r_[least])])
        wanted = np.eye(len(slopes))[-1]
    if len(binding := start + np.flatnonzero(here[start:] < _BINDS)):
        prices[binding] = nnls(slopes[:, binding], wanted, maxiter=100 * len(here))[0]
    prices *= (local.scales[0] if is_feasible else 1) / local.scales
    of_terms, of_limits = prices[start:first], prices[last : last + local.priced]
    return Prices(float(not raises_the_least), of_terms, prices[first:last], of_limits, is_feasible)


def unit_steps(space: Space, point: Floats, moves: bool) -> Floats:
    """(variables, size of a point): steps that change no received power by much more than its own
    size, or than the noise and interference. A null is then no narrower than any other feature.
    """
    steps = _strides(space, point, moves)
    if space.system.link == "uplink":
        return steps
    trials = space.tried(point + forward_stencil(len(steps), _STEP) @ steps, clipped=False)
    each = trials.outcomes.slots.sent.mT @ trials.fields / np.sqrt(space.system.power_w)
    amplitudes = each.reshape(len(steps) + 1, -1, *each.shape[2:])  # [case, sample, stream, point]
    here, received = amplitudes[0], abs(amplitudes[0]) ** 2
    users = np.arange(count := space.system.user_count)
    noise = Streams.separate(received.shape[1]).disturbance(received)
    removed = received[:, count : count + space.slots.commons, users].sum(axis=1)
    at_users = np.maximum(noise[:, users, users] - removed, 1)  # as each decodes its own stream
    noise[:, :, users] = np.minimum(noise[:, :, users], at_users[:, None])
    # A strong amplitude counts by its size alone, and one in a null by its phase too.
    slopes = (amplitudes[1:] - here) / _STEP * np.exp(-1j * np.angle(here))
    radial = slopes.real / np.sqrt(noise + received)
    across = slopes.imag * np.sqrt(noise) / (noise + received)
    effects = np.hstack([radial, across]).reshape(len(steps), -1) / np.sqrt(each.shape[1])
    sizes, axes = np.linalg.eigh(np.nan_to_num(effects @ effects.T))
    return (axes / np.sqrt(1 + abs(sizes))) @ axes.T @ steps


def _strides(space: Space, point: Floats, moves: bool) -> Floats:
    system, sizes = space.system, np.zeros(len(point))
    for name, stride in _STRIDES.items():
        if name in space:
            space.part(sizes, name)[:] = stride
    for name in ("powers", "depths", "other_depths"):
        if name in space:
            space.part(sizes, name)[space.part(point, name) <= OFF] = 0
    for name in ("steering", "offsets"):
        if name in space:
            space.part(sizes, name)[:] *= space.served[:, None, None, : system.user_count]
    steps = np.zeros((np.count_nonzero(sizes), len(point)))
    steps[np.arange(len(steps)), np.flatnonzero(sizes)] = sizes[sizes > 0]
    if not (moves and space.moving) or space.is_discrete:
        return steps
    x = space.part(point, "positions")
    active = np.flatnonzero(~np.isnan(x))
    if len(active) > _MOST_POSITIONS:
        return steps
    is_smooth = system.channel == LINE_OF_SIGHT and "depths" not in space
    stride = _ROW_STRIDE if is_smooth else _SHORT_ROW_STRIDE
    row = row_basis(system.wavelength_m, system.n_eff, x.shape[-1], stride)
    of_rows = np.zeros((len(active), x[..., 0].size, len(row)))
    of_rows[np.arange(len(active)), active // len(row)] = row[active % len(row)]
    of_antennas = np.zeros((len(active), len(point)))
    space.part(of_antennas, "positions")[:] = of_rows.reshape(-1, *x.shape)
    return np.vstack([of_antennas, steps])


class _Local:
    """The problem around one point, in variables along `basis`.

    Its rows are the objective, its terms, the goal's margins and the space's limits. Each is in
    units of the most that a unit step changes it.
    """

    def __init__(self, space: Space, point: Floats, moves: bool, least_scale: float = 0.0) -> None:
        self._space, self._point = space, point
        self.basis = unit_steps(space, point, moves)
        trials = space.tried(
            point + forward_stencil(len(self.basis), 1) @ self.basis, clipped=False, relaxed=True
        )
        terms = space.goal.objective.terms(trials.outcomes)
        margins = space.goal.margins(trials.outcomes)
        self._groups, self._least = terms.shape[1:], terms[0].min(axis=1)
        self.first_margin = 1 + terms[0].size
        self.first_limit = self.first_margin + margins.shape[1]
        self.priced, rows = space.priced_limits(trials).shape[1], self._unscaled(trials)
        changes = np.nan_to_num(abs(rows - rows[0]), posinf=0).max(axis=0)
        changes[: self.first_margin] = changes[: self.first_margin].max(initial=least_scale)
        sizes = np.nan_to_num(abs(rows[0]), posinf=0)
        self.scales = np.where(changes > 1e-12 * sizes, changes, np.where(sizes > 0, sizes, 1))
        self._value = rows[0, 0]
        self._origin = np.zeros(rows.shape[1])
        self._origin[: self.first_margin] = rows[0, 0] if terms[0].size == 1 else 0

    def rows(self, variables: Floats) -> Floats:
        trials = self._space.tried(
            self._point + variables @ self.basis, clipped=False, relaxed=True
        )
        rows = (self._unscaled(trials) - self._origin) / self.scales
        return np.where(np.isfinite(rows), rows, np.where(rows > 0, -_WORST, _WORST))

    def is_done(self, found: Polished, precision: Precision) -> bool:
        """Whether it has gained so little that to measure the problem anew would not pay."""
        gain = abs(found.value - self._value)
        is_settled = gain < 100 * precision.tolerance * self.scales[0]
        return is_settled or found.value + gain < precision.rival

    def ascent(self, precision: Precision, only_feasibility: bool) -> Floats:
        """The variables that SLSQP visits. The least of several terms becomes one more variable,
        which makes the problem smooth; and so does the least margin, for feasibility.
        """
        size, first, last = len(self.basis), self.first_margin, self.first_limit
        clips = self._space.goal.objective.clips and self._least.max() > 0
        counted = self._least > 0 if clips else np.full(len(self._least), True)

        def of_a_smooth_goal(variables: Floats) -> Floats:
            return self.rows(variables)[:, 1:]

        def of_terms(variables: Floats) -> Floats:
            rows, levels = self.rows(variables[:, :size]), variables[:, size:]
            above = rows[:, 1:first].reshape(-1, *self._groups)[:, counted] - levels[..., None]
            return np.column_stack(
                [levels.sum(axis=1), above.reshape(len(rows), -1), rows[:, first:]]
            )

        def of_margins(variables: Floats) -> Floats:
            rows, level = self.rows(variables[:, :size]), variables[:, size:]
            return np.column_stack(
                [level, _BINDS - level, rows[:, first:last] - level, rows[:, last:]]
            )

        rows_of, more = of_a_smooth_goal, np.empty(0)
        if only_feasibility:
            rows_of = of_margins
            more = self.rows(np.zeros((1, size)))[:, first:last].min(1, initial=0)
        elif first > 2:
            rows_of, more = of_terms, self._least[counted] / self.scales[0]
        start = np.append(np.zeros(size), more)
        rows_at, most = differenced(rows_of, len(start), _STEP), precision.points
        bounds: Bounds = [*[(-_REACH, _REACH)] * size, *[(None, None)] * len(more)]
        return maximise(rows_at, start, bounds, precision.tolerance, most, most)[:, :size]

    def _unscaled(self, trials: Trials) -> Floats:
        goal, outcomes = self._space.goal, trials.outcomes
        terms = goal.objective.terms(outcomes).reshape(len(outcomes), -1)
        value = terms if terms.shape[1] == 1 else goal.objective.value(outcomes)
        return np.column_stack([value, terms, goal.margins(outcomes), self._space.limits(trials)])
