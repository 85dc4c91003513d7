"""Damped Newton ascent on finite differences, for many starts at once.

Each step tries several dampings in one call and keeps the best, so it needs no line search.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from pass_sim.numerics.arrays import Bools, Floats, Ints


class Newton(NamedTuple):
    value: Callable[[Floats], Floats]  # of points (count, D), in bits
    basis: Floats  # (variables, D): a unit step in each variable
    project: Callable[[Floats], Floats]  # points (..., D) onto the feasible set
    at_limit: Callable[[Floats], Bools]  # for points (count, D): the variables that cannot fall
    dampings: Floats
    difference: float  # the finite differences' step, in units of the basis
    # If the value falls as the logarithm of the leakage into so many nulls, the steps are taken
    # on its exponential, which is nearly quadratic.
    nulls: int = 0

    def ascend(self, starts: Floats, steps: int, tolerance: float) -> tuple[Floats, Floats]:
        """The ends (starts, D) and their values, which are never below those of the starts."""
        points, values = starts.copy(), np.empty(len(starts))
        offsets = self.difference * _stencil(len(self.basis))[0] @ self.basis
        moving = np.arange(len(points))
        for _ in range(steps):
            here = points[moving]
            around = self._values(here[:, None] + offsets)
            trials = self.project(here[:, None] + self._moves(here, around) @ self.basis)
            reached = np.fmax(self._values(trials), -np.inf)  # NaN is the worst
            gains = reached.max(axis=1) - around[:, 0]
            better = trials[np.arange(len(here)), reached.argmax(axis=1)]
            points[moving] = np.where((gains > 0)[:, None], better, here)
            values[moving] = around[:, 0] + np.fmax(gains, 0)
            if not len(moving := moving[gains > tolerance]):
                break
        return points, values

    def _values(self, points: Floats) -> Floats:
        return self.value(points.reshape(-1, points.shape[-1])).reshape(points.shape[:-1])

    def _moves(self, points: Floats, around: Floats) -> Floats:
        """(points, dampings, variables), from the values on the stencil around each point."""
        size, rises = len(self.basis), around - around[:, :1]
        if self.nulls:
            rises = -np.expm1(rises * (-np.log(2) / self.nulls))
        _, to_slope, to_curvature = _stencil(size)
        rises = np.where(np.isfinite(rises), rises, 0)
        slope = rises @ to_slope / self.difference
        free = (slope > 0) | ~self.at_limit(points)
        curvature = rises[:, to_curvature] @ _SECOND_DIFFERENCE * (free[:, None] & free[..., None])
        bends, axes = np.linalg.eigh(curvature / self.difference**2)
        along_axes = (slope * free)[:, None] @ axes
        return along_axes / (abs(bends)[:, None] + self.dampings[:, None]) @ axes.mT


_SECOND_DIFFERENCE = np.array([1.0, -1.0, -1.0, 1.0, 1.0])


@cache
def _stencil(size: int) -> tuple[Floats, Floats, Ints]:
    """Its offsets: the centre, each variable up, each down, and each pair up. Then the matrix
    that gives the slope, and for each entry of the curvature the five points that it is made of.
    """
    unit, (i, j) = np.eye(size), np.triu_indices(size, 1)
    offsets = np.vstack([np.zeros(size), unit, -unit, unit[i] + unit[j]])
    to_slope = np.zeros(offsets.shape)
    to_slope[1 : 2 * size + 1] = np.vstack([unit, -unit]) / 2
    terms, each = np.zeros((size, size, 5), np.int64), np.arange(size)  # the centre adds nothing
    pairs = np.column_stack([2 * size + 1 + np.arange(len(i)), 1 + i, 1 + j])
    terms[i, j, :3] = terms[j, i, :3] = pairs
    terms[each, each, 3:] = np.column_stack([1 + each, 1 + size + each])
    return offsets, to_slope, terms
