"""Sequential quadratic programming, from many starts in step with each other.

A call for the tangents of a dozen starts takes little longer than one for a single start, of which
SciPy's SLSQP can make no use. So each step here is one such call, with no line search.

It raises the sum over groups of the least term in each, and keeps margins from 0 up. Variables,
terms and margins should all vary by about 1. Each step solves the dual of a quadratic program by
non-negative least squares. The dual is damped, so margins that contradict each other, or that make
an equality, still give a step. The curvature comes from BFGS with Powell's damping.

A term or a margin may have corners. It is then given its tangents at the last few points as well,
as in a bundle method.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from pass_sim.numerics.arrays import Bools, Floats, Ints

# Of some starts, their variables, and whether these only step back to the margins: the values
# (starts, rows) of the terms and then the margins, and their slopes (starts, rows, variables).
Tangents = Callable[[Ints, Floats, Bools], tuple[Floats, Floats]]
_FIRST_RADIUS, _LEAST_RADIUS, _REACH = 1.5, 1e-5, 8.0  # of a step; and of all, to keep the scales
_BUNDLE, _FADING = 6, 1e-2  # earlier tangents; and how they rise with the square of their distance
_SPARE_MARGINS, _SUM_TO_ONE = 32, 1e3  # the weight of that rule for a group's multipliers
_DAMPING, _DAMPING_BACK, _LEAST_DAMPING = 1e-2, 1e-4, 1e-10  # for each unit of a missed margin
_FIRST_STEPS, _HOPE = 2, 20  # before a start is given up; and times the gain that it expects
_PENALTY = 5.0  # on the square of a missed margin, in the test of a step
_STEPS_BACK, _MET, _INSIDE = 6, 1e-10, 0.03  # and the share of a miss by which they overshoot


class Shape(NamedTuple):
    groups: int
    terms: int  # in each
    clips: bool  # whether a group below zero counts as zero
    has_corners: Bools  # for each row


def ascend(
    tangents: Tangents, shape: Shape, aims: Floats, size: int, steps: int, tolerance: float
) -> tuple[Floats, Floats]:
    """From zero: the ends (starts, size), and the rows' Lagrange multipliers there.

    An end that misses its margins takes the shortest steps back to them. A start is given up once
    the gain that it expects is far too small to reach its value in `aims`.
    """
    paths = _Paths(tangents, shape, aims, size)
    for number in range(steps + _STEPS_BACK):
        paths.ascends &= number < steps
        if not paths.step(tolerance, number >= _FIRST_STEPS):
            break
    return paths.x, paths.prices


class _Paths:
    def __init__(self, tangents: Tangents, shape: Shape, aims: Floats, size: int) -> None:
        self._aims, starts = aims, len(aims)
        self._tangents, self._first = tangents, shape.groups * shape.terms
        self.x, self.ascends = np.zeros((starts, size)), np.full(starts, True)
        self.values, self.slopes = tangents(np.arange(starts), self.x, ~self.ascends)
        self.prices, self._radius = np.zeros(self.values.shape), np.full(starts, _FIRST_RADIUS)
        self._root = np.tile(np.eye(size), (starts, 1, 1))  # of the inverse of the curvature
        self._terms = lambda rows: rows[:, : self._first].reshape(-1, shape.groups, shape.terms)
        counted = self._terms(self.values).min(axis=2) > 0
        self._counted = counted | ~counted.any(axis=1, keepdims=True) | (not shape.clips)
        self._cornered = np.flatnonzero(shape.has_corners)
        # The rows of the quadratic program: all of them, and then each earlier tangent's.
        self._rows = np.append(np.arange(len(shape.has_corners)), np.tile(self._cornered, _BUNDLE))
        self._groups = self._rows // shape.terms == np.c_[: shape.groups]
        self._earlier = [(self.x.copy(), self.values.copy(), self.slopes.copy())] * _BUNDLE
        self._steps_back = np.zeros(starts, int)

    def step(self, tolerance: float, gives_up: bool) -> bool:
        """False once all have ended."""
        missed = np.maximum(-self.values[:, self._first :], 0).max(axis=1, initial=0)
        goes_back = (missed > _MET * (self._steps_back > 0)) & (self._steps_back < _STEPS_BACK)
        if not len(on := np.flatnonzero(self.ascends | goes_back)):
            return False
        turning = on[~self.ascends[on] & (self._steps_back[on] == 0)]
        self._root[turning], self._radius[turning] = np.eye(self.x.shape[1]), _FIRST_RADIUS
        prices, push = self._program(on, missed[on])
        ascends, root = self.ascends[on], self._root[on]
        whole = (root @ (root.mT @ push[..., None]))[..., 0]
        share = np.minimum(1, self._radius[on] / (abs(whole).max(axis=1) + 1e-300))[:, None]
        step, x = share * whole, self.x[on] + share * whole
        values, slopes = self._tangents(on, x, ~ascends)
        is_better = self._merit(on, values, prices) > self._merit(on, self.values[on], prices)

        change = ((self.slopes[on] - slopes) * prices[..., None]).sum(axis=1)
        self._root[on] = np.where(
            ascends[:, None, None], _updated(root, step, share * push, change), root
        )
        length = abs(step).max(axis=1)
        self._radius[on] = np.where(is_better, np.maximum(self._radius[on], 2 * length), length / 3)
        self.prices[on[ascends]] = prices[ascends]
        self._steps_back[on] += ~ascends
        self._move(on, is_better, x, values, slopes)

        expected = (push * whole).sum(axis=1)
        is_settled = (expected < tolerance) & (missed[on] < 100 * tolerance)
        if gives_up:
            value = (self._terms(self.values[on]).min(axis=2) * self._counted[on]).sum(axis=1)
            hopeless = on[ascends & (value + _HOPE * expected < self._aims[on])]
            self.ascends[hopeless], self._steps_back[hopeless] = False, _STEPS_BACK
        has_left = (self._radius[on] < _LEAST_RADIUS) | (abs(self.x[on]).max(axis=1) > _REACH)
        self.ascends[on[is_settled | has_left]] = False
        return True

    def _program(self, on: Ints, missed: Floats) -> tuple[Floats, Floats]:
        """The multipliers, and the slope of the Lagrangian. A step back has no objective."""
        size, ascends = self.x.shape[1], self.ascends[on, None]
        values, slopes = self._with_earlier_tangents(on)
        values = values - self._terms(self.values[on]).min(axis=2) @ self._groups
        is_margin = self._rows >= self._first
        values -= (_INSIDE * missed[:, None] + _MET) * (is_margin & ~ascends)
        # Of many margins, only the tightest can bind.
        most = np.count_nonzero(~is_margin) + _SPARE_MARGINS + 2 * size
        kept = np.argsort(np.where(is_margin, values, -np.inf), kind="stable")[:, :most]
        values, slopes = (each[np.c_[: len(on)], kept] for each in (values, slopes))
        damping = np.where(ascends, _DAMPING, _DAMPING_BACK) * missed[:, None] * is_margin[kept]
        damping = np.sqrt(damping + _LEAST_DAMPING)
        matrices = [
            (slopes @ self._root[on]).mT,
            damping[..., None] * np.eye(kept.shape[1]),
            _SUM_TO_ONE * self._groups.T[kept].mT,
        ]
        sums = _SUM_TO_ONE * (self._counted[on] & ascends)
        targets = np.hstack([np.zeros((len(on), size)), -values / damping, sums])
        each = np.array([*map(_least_squares, np.hstack(matrices), targets)])
        prices = np.zeros((len(on), self.values.shape[1]))
        np.add.at(prices, (np.c_[: len(on)], self._rows[kept]), each)
        return prices, (each[:, None] @ slopes)[:, 0]

    def _with_earlier_tangents(self, on: Ints) -> tuple[Floats, Floats]:
        """None may lie below the present value, or it would stand in the way of a smooth ascent."""
        values, slopes = self.values[on], self.slopes[on]
        if not len(rows := self._cornered):
            return values, slopes
        x, there, tangents = (np.stack(each, 1)[on] for each in zip(*self._earlier, strict=True))
        tangents, away, here = tangents[:, :, rows], self.x[on, None] - x, values[:, None, rows]
        errors = there[..., rows] + (tangents @ away[..., None])[..., 0] - here
        more = here + abs(errors) + _FADING * (away**2).sum(axis=2, keepdims=True) + 1e-12
        slopes = np.hstack([slopes, tangents.reshape(len(on), -1, x.shape[2])])
        return np.hstack([values, more.reshape(len(on), -1)]), slopes

    def _merit(self, on: Ints, values: Floats, prices: Floats) -> Floats:
        """An augmented Lagrangian, which a good step along a curved margin does not lower."""
        terms, weights = self._terms(values), self._terms(prices) + 1e-100
        margins, of_margins = values[:, self._first :], prices[:, self._first :]
        mean = (weights * terms).sum(axis=2) / weights.sum(axis=2)
        gap = mean - terms.min(axis=2)
        value = ((mean - np.minimum(gap, _PENALTY * gap**2)) * self._counted[on]).sum(axis=1)
        penalty = _PENALTY * (1 + of_margins.max(axis=1, initial=0, keepdims=True))
        margins = np.minimum(margins, of_margins / penalty)
        ascending = value + ((of_margins - penalty / 2 * margins) * margins).sum(axis=1)
        return np.where(self.ascends[on], ascending, -(np.minimum(margins, 0) ** 2).sum(axis=1))

    def _move(self, on: Ints, is_better: Bools, *tried: Floats) -> None:
        """The point that is left, or else the one that was refused, joins the earlier ones."""
        left = [each.copy() for each in self._earlier[0]]
        for own, old, new in zip((self.x, self.values, self.slopes), left, tried, strict=True):
            old[on] = np.where(is_better.reshape(-1, *[1] * (new.ndim - 1)), own[on], new)
            own[on[is_better]] = new[is_better]
        self._earlier = [*self._earlier[1:], (left[0], left[1], left[2])]


def _least_squares(matrix: Floats, target: Floats) -> Floats:
    """From 0 up. If there is no answer, that start takes no step."""
    try:
        return nnls(matrix, target, maxiter=20 * matrix.shape[1])[0]
    except (RuntimeError, ValueError):
        return np.zeros(matrix.shape[1])


def _updated(root: Floats, step: Floats, expected: Floats, change: Floats) -> Floats:
    """BFGS on a root of the inverse. The slope has fallen by `change`, where it `expected` that."""

    def along(slopes: Floats) -> Floats:
        return (step * slopes).sum(axis=1, keepdims=True)

    before = np.maximum(along(expected), 1e-100)
    kept = np.minimum(1, 0.8 * before / np.maximum(before - along(change), 1e-100))
    change = kept * change + (1 - kept) * expected
    now = np.maximum(along(change), 0.2 * before)
    turn = expected / np.sqrt(now * before) - change / now
    return root + step[..., None] * (turn[:, None] @ root)
