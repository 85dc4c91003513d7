"""Newton's method on finite differences, for many starts at once, trying several dampings."""

from collections.abc import Callable

import numpy as np

from pass_sim.numerics.arrays import Floats
from pass_sim.optim.continuous.trial_search import stencil_of

_DAMPINGS = 10.0 ** np.arange(-3.0, 4)
_DIFFERENCE, _WORTHWHILE = 2e-4, 2e-4  # in units of the basis; and in bits


def climbed(
    value: Callable[[Floats], Floats],
    starts: Floats,
    basis: Floats,
    feasible: Callable[[Floats], Floats],
    steps: int,
    nulls: int,
) -> tuple[Floats, Floats]:
    """The ends (starts, D) and their values, which are never below those of the starts.

    `value` takes points (..., D) and gives bits. It falls as the logarithm of the leakage into so
    many `nulls`, so the steps are taken on its exponential, which is nearly quadratic.
    """
    points, size = starts.copy(), len(basis)
    stencil, (i, j) = stencil_of(size)
    offsets, values = _DIFFERENCE * stencil @ basis, value(points)
    moving = np.arange(len(points))
    for _ in range(steps):
        around = value(points[moving, None] + offsets[1:]) - values[moving, None]
        up, down, both = np.split(-np.expm1(-around * np.log(2) / nulls), [size, 2 * size], axis=1)
        curvature = np.empty((len(moving), size, size))
        curvature[:, i, j] = curvature[:, j, i] = both - up[:, i] - up[:, j]
        curvature[:, np.arange(size), np.arange(size)] = up + down
        bends, axes = np.linalg.eigh(np.nan_to_num(curvature / _DIFFERENCE**2, posinf=0, neginf=0))
        slope = np.nan_to_num((up - down) / (2 * _DIFFERENCE), posinf=0, neginf=0)
        moves = (slope[:, None] @ axes / (abs(bends)[:, None] + _DAMPINGS[:, None])) @ axes.mT
        trials = feasible(points[moving, None] + moves @ basis)
        reached = np.nan_to_num(value(trials), nan=-np.inf)
        gains = reached.max(axis=1) - values[moving]
        better = trials[np.arange(len(moving)), reached.argmax(axis=1)]
        points[moving[gains > 0]] = better[gains > 0]
        values[moving] += np.maximum(gains, 0)
        if not len(moving := moving[gains > _WORTHWHILE]):
            break
    return points, values
