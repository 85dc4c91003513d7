"""Damped Gauss-Newton ascent on one waveguide's antenna positions.

The gradient is that of the score in a `View`. The curvature is that of the real and imaginary
leakage, plus the loss of own gain as antennas drift out of phase.
"""

import math

import numpy as np

from pass_sim.model.channel import Scene, link_and_slope, link_sum, power_of
from pass_sim.numerics.arrays import Complexes, Floats
from pass_sim.numerics.elementary import LN2
from pass_sim.numerics.jit import kernel, leaf
from pass_sim.numerics.linear import solve_in_place
from pass_sim.optim.kernels.scan import View, score_in, sinr_in

_MAX_STEPS = 60


@kernel
def polish(scene: Scene, view: View, row: Floats, tolerance: float) -> float:
    """Improve the ascending `row` in place, keeping range and spacing. Returns its score."""
    antennas = len(row)
    sums, slopes = np.empty(len(scene.user_x), np.complex128), np.empty(antennas, np.complex128)
    matrix, step, trial = np.empty((antennas, antennas)), np.empty(antennas), np.empty(antennas)
    value, damping = _score_row(scene, view, row, sums), 0.01
    for _ in range(_MAX_STEPS):
        _model(scene, view, row, damping, slopes, matrix, step)
        if not solve_in_place(matrix, step):
            break
        for n in range(antennas):
            trial[n] = row[n] + step[n]
        _make_room(scene, trial)
        gain = _score_row(scene, view, trial, sums) - value
        if gain > 0.0:
            for n in range(antennas):
                row[n] = trial[n]
            value, damping = value + gain, max(damping * 0.2, 1e-9)
        else:
            damping = max(damping * 10.0, 0.01)
        if abs(gain) < tolerance or damping > 1e6:
            break
    return value


@leaf
def _score_row(scene: Scene, view: View, row: Floats, sums: Complexes) -> float:
    for user in range(len(sums)):
        sums[user] = link_sum(scene, view.guide, user, row)
    return score_in(view, sums, len(row))


@leaf
def _model(
    scene: Scene,
    view: View,
    row: Floats,
    damping: float,
    slopes: Complexes,
    curvature: Floats,
    gradient: Floats,
) -> None:
    antennas, share = len(row), view.power / len(row)
    for n in range(antennas):
        gradient[n] = 0.0
        for m in range(antennas):
            curvature[n, m] = 0.0
    harmonic = 0.0
    for user in range(len(view.weights)):
        received = share * power_of(link_sum(scene, view.guide, user, row))
        harmonic += view.weights[user] / sinr_in(view, user, received)
    for user in range(len(scene.user_x)):
        total = 0j
        for n in range(antennas):
            parts = link_and_slope(
                scene, row[n], scene.user_x[user], scene.offset2[view.guide, user]
            )
            total, slopes[n] = total + complex(parts[0], parts[1]), complex(parts[2], parts[3])
        received = share * power_of(total)
        ratio = sinr_in(view, user, received)
        disturbance = 1.0 + view.interference[user] + received * view.unwanted[user]
        by_power = (view.wanted[user] - ratio * view.unwanted[user]) / disturbance
        by_sinr = 1.0 / (1.0 + ratio)
        if len(view.weights):
            by_sinr = view.weights[user] / (ratio * ratio * harmonic * (1.0 + harmonic))
        weight = 2.0 * share * by_power * by_sinr / LN2
        spread = 0.0
        for n in range(antennas):
            gradient[n] += weight * (total.conjugate() * slopes[n]).real
            spread += math.sqrt(power_of(slopes[n]))
            for m in range(antennas):
                curvature[n, m] -= weight * (slopes[n].conjugate() * slopes[m]).real
        if weight > 0.0:  # by Cauchy-Schwarz, this diagonal outweighs the terms just subtracted
            for n in range(antennas):
                bend = weight * math.sqrt(power_of(slopes[n])) * spread
                curvature[n, n] += bend * (1.0 + damping)


@leaf
def _make_room(scene: Scene, row: Floats) -> None:
    """Push antennas apart to the least spacing, and back within [0, L]."""
    row[0] = max(row[0], 0.0)
    for n in range(1, len(row)):
        row[n] = max(row[n], row[n - 1] + scene.spacing)
    row[-1] = min(row[-1], scene.length)
    for n in range(len(row) - 2, -1, -1):
        row[n] = max(min(row[n], row[n + 1] - scene.spacing), 0.0)
