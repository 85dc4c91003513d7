"""Damped Gauss-Newton ascent on one waveguide's antenna positions.

The gradient is that of the score in a `View`. The curvature is that of the real and imaginary
leakage, plus the loss of own gain as antennas drift out of phase.
"""

import math

import numpy as np

from pass_sim.model.channel import Scene, fill_links, power_of
from pass_sim.numerics.arrays import Complexes, Floats
from pass_sim.numerics.elementary import LN2
from pass_sim.numerics.jit import kernel, leaf
from pass_sim.numerics.lanes import WIDTH
from pass_sim.numerics.linear import solve_in_place
from pass_sim.optim.kernels.scan import View, score_in, sinr_in

_MAX_STEPS = 60


@kernel
def polish(scene: Scene, view: View, row: Floats, tolerance: float) -> float:
    """Improve the ascending `row` in place, keeping range and spacing. Returns its score."""
    antennas, users = len(row), len(scene.user_x)
    sums, slopes = np.empty(users, np.complex128), np.empty(antennas, np.complex128)
    matrix, step = np.empty((antennas, antennas)), np.empty(antennas)
    trial, links = np.empty((1, antennas)), np.empty((4, users * antennas + WIDTH))
    trial_links, trial_sums = np.empty(links.shape), np.empty(users, np.complex128)
    for n in range(antennas):
        trial[0, n] = row[n]
    value, damping = _score_row(scene, view, trial, links, sums), 0.01
    for _ in range(_MAX_STEPS):
        _model(view, links, sums, damping, slopes, matrix, step)
        if not solve_in_place(matrix, step):
            break
        for n in range(antennas):
            trial[0, n] = row[n] + step[n]
        _make_room(scene, trial[0])
        gain = _score_row(scene, view, trial, trial_links, trial_sums) - value
        if gain > 0.0:
            for n in range(antennas):
                row[n] = trial[0, n]
            links, sums, trial_links, trial_sums = trial_links, trial_sums, links, sums
            value, damping = value + gain, max(damping * 0.2, 1e-9)
        else:
            damping = max(damping * 10.0, 0.01)
        if abs(gain) < tolerance or damping > 1e6:
            break
    return value


@leaf
def _score_row(scene: Scene, view: View, row: Floats, links: Floats, sums: Complexes) -> float:
    """Of a (1, N) row. It leaves the row's links, and their sum at each user, for `_model`."""
    antennas = row.shape[1]
    fill_links(scene, row, view.guide, links)
    for user in range(len(sums)):
        total = 0j
        for a in range(user * antennas, (user + 1) * antennas):
            total += complex(links[0, a], links[1, a])
        sums[user] = total
    return score_in(view, sums, antennas)


@leaf
def _model(
    view: View,
    links: Floats,
    sums: Complexes,
    damping: float,
    slopes: Complexes,
    curvature: Floats,
    gradient: Floats,
) -> None:
    antennas, share = len(slopes), view.power / len(slopes)
    for n in range(antennas):
        gradient[n] = 0.0
        for m in range(antennas):
            curvature[n, m] = 0.0
    harmonic = 0.0
    for user in range(len(view.weights)):
        received = share * power_of(sums[user])
        harmonic += view.weights[user] / sinr_in(view, user, received)
    for user in range(len(sums)):
        total = sums[user]
        for n in range(antennas):
            slopes[n] = complex(links[2, user * antennas + n], links[3, user * antennas + n])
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
