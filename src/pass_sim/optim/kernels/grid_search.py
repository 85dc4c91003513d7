"""Antenna-by-antenna search on a grid, keeping the least spacing."""

import numpy as np

from pass_sim.numerics.arrays import Floats, Ints
from pass_sim.numerics.jit import kernel, leaf
from pass_sim.numerics.lanes import WIDTH
from pass_sim.optim.kernels.scan import Subproblem, add_link, best_candidate, score_in

_MAX_SWEEPS = 10


@kernel
def settle(subproblem: Subproblem, x: Floats, table: Floats, spacing: float, chosen: Ints) -> bool:
    """Move each antenna to its best grid point until none moves.

    Trailing antennas at -1 are placed first. Returns False if the grid has no room for them.
    """
    sums, barred = np.zeros(table.shape[1], np.complex128), np.zeros(len(x) + WIDTH)
    placed = 0
    for point in chosen:
        if point >= 0:
            add_link(sums, table, point, 1.0)
            _bar(x, point, spacing, barred, 1.0)
            placed += 1
    still = 0
    for turn in range(placed, placed + _MAX_SWEEPS * len(chosen)):
        n = turn % len(chosen)
        to_beat = -np.inf
        if chosen[n] >= 0:
            to_beat = score_in(subproblem, sums, placed) + 1e-6
            add_link(sums, table, chosen[n], -1.0)
            _bar(x, chosen[n], spacing, barred, -1.0)
        else:
            placed += 1
        point, _ = best_candidate(subproblem, sums, placed, table, (0, len(x)), barred, to_beat)
        chosen[n], still = (point, 1) if point >= 0 else (chosen[n], still + 1)
        if chosen[n] < 0:
            return False
        add_link(sums, table, chosen[n], 1.0)
        _bar(x, chosen[n], spacing, barred, 1.0)
        if still >= len(chosen):
            break
    return True


@leaf
def _bar(x: Floats, point: int, spacing: float, barred: Floats, count: float) -> None:
    """Add `count` at every grid point nearer to `point` than the spacing."""
    for direction in (-1, 1):
        a = point if direction < 0 else point + 1
        while 0 <= a < len(x) and abs(x[a] - x[point]) < spacing:
            barred[a] += count
            a += direction


@leaf
def sorted_positions(x: Floats, chosen: Ints, row: Floats) -> None:
    for n in range(len(chosen)):
        m = n
        while m > 0 and row[m - 1] > x[chosen[n]]:
            row[m] = row[m - 1]
            m -= 1
        row[m] = x[chosen[n]]
