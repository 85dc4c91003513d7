"""What obstacles leave of a straight path. Each one that it crosses takes its loss once."""

import math

import numpy as np

from pass_sim.numerics.arrays import Floats
from pass_sim.numerics.jit import kernel, leaf

_BLOCK = 64  # paths, which mostly lie near each other, and so pass most obstacles by
_GRAZING = 1e-12  # of a path's length


def passed(table: Floats, starts: Floats, ends: Floats) -> Floats:
    """The share of each path's amplitude. Its two ends (..., 3) broadcast.

    `table` is that of places/obstacles.py, or one for each index of the paths' first axis.
    """
    paths = np.stack(np.broadcast_arrays(starts, ends), axis=-2)
    tables = np.ascontiguousarray(table if table.ndim == 3 else table[None])
    return _passed(tables, paths.reshape(len(tables), -1, 2, 3)).reshape(paths.shape[:-2])


@kernel
def _passed(tables: Floats, paths: Floats) -> Floats:
    found = np.ones(paths.shape[:2])
    for t in range(len(tables)):
        for first in range(0, paths.shape[1], _BLOCK):
            last = min(first + _BLOCK, paths.shape[1])
            left = low = math.inf
            right = high = -math.inf
            for i in range(first, last):
                for end in range(2):
                    left, right = min(left, paths[t, i, end, 0]), max(right, paths[t, i, end, 0])
                    low, high = min(low, paths[t, i, end, 1]), max(high, paths[t, i, end, 1])
            for o in range(tables.shape[1]):
                x0, x1, y0, y1 = tables[t, o, 0], tables[t, o, 1], tables[t, o, 2], tables[t, o, 3]
                if x1 < left or x0 > right or y1 < low or y0 > high:
                    continue
                for i in range(first, last):
                    x, y, z = paths[t, i, 0, 0], paths[t, i, 0, 1], paths[t, i, 0, 2]
                    dx, dy = paths[t, i, 1, 0] - x, paths[t, i, 1, 1] - y
                    if tables[t, o, 4]:
                        radius = (x1 - x0) / 2
                        enters, leaves = _in_a_circle(
                            x - x0 - radius, y - y0 - radius, dx, dy, radius
                        )
                    else:
                        enters, leaves = _between(x, dx, x0, x1, 0.0, 1.0)
                        enters, leaves = _between(y, dy, y0, y1, enters, leaves)
                    if enters < leaves:
                        dz, height = paths[t, i, 1, 2] - z, min(tables[t, o, 5], 1e100)
                        enters, leaves = _between(z, dz, -1e100, height, enters, leaves)
                        if leaves - enters > _GRAZING:
                            found[t, i] *= tables[t, o, 6]
    return found


@leaf
def _between(
    start: float, step: float, low: float, high: float, enters: float, leaves: float
) -> tuple[float, float]:
    """The part of a path, within those shares of it, on which a coordinate is within its bounds."""
    if step == 0:
        return enters, leaves if low < start < high else enters
    one, other = (low - start) / step, (high - start) / step
    return max(enters, min(one, other)), min(leaves, max(one, other))


@leaf
def _in_a_circle(x: float, y: float, dx: float, dy: float, radius: float) -> tuple[float, float]:
    """The same for a circle around the origin."""
    squared, along, outside = dx * dx + dy * dy, x * dx + y * dy, x * x + y * y - radius * radius
    if squared == 0:
        return 0.0, 1.0 if outside < 0 else 0.0
    discriminant = along * along - squared * outside
    if discriminant <= 0:
        return 0.0, 0.0
    half = math.sqrt(discriminant)
    return max((-along - half) / squared, 0.0), min((-along + half) / squared, 1.0)
