"""Damped Gauss-Newton ascent on one waveguide's antenna positions.

The gradient is that of the score in a `Subproblem`. The curvature is that of the real and imaginary
leakage, plus the loss of own gain as antennas drift out of phase. That is a diagonal plus two
terms of rank one for each user, so a long row's step needs no N x N matrix.
"""

import math

import numpy as np

from pass_sim.model.channels.channel import Scene, fill_links, power_of
from pass_sim.numerics.arrays import Complexes, Floats
from pass_sim.numerics.elementary import LN2
from pass_sim.numerics.jit import inline, kernel, leaf
from pass_sim.numerics.lanes import WIDTH
from pass_sim.numerics.linear import solve_in_place
from pass_sim.optim.kernels.scan import Subproblem, score_in, sinr_in

_MAX_STEPS = 60
_SHORT_ROW, _ANTENNAS_A_USER = 64, 8  # up to either size, elimination is the quicker way to a step


@kernel
def polish(scene: Scene, subproblem: Subproblem, row: Floats, tolerance: float) -> float:
    """Improve the ascending `row` in place, keeping range and spacing. Returns its score."""
    antennas, users = len(row), scene.along.shape[1]
    is_long = antennas > max(_SHORT_ROW, _ANTENNAS_A_USER * users)
    sums, weights = np.empty(users, np.complex128), np.empty(users)
    matrix, step = np.empty((0 if is_long else antennas, antennas)), np.empty(antennas)
    trial, links = np.empty((1, antennas)), np.empty((4, users * antennas + WIDTH))
    trial_links, trial_sums = np.empty(links.shape), np.empty(users, np.complex128)
    for n in range(antennas):
        trial[0, n] = row[n]
    value, damping = _score_row(scene, subproblem, trial, links, sums), 0.01
    for _ in range(_MAX_STEPS):
        _gradient(subproblem, links, sums, weights, step)
        if is_long:
            is_solved = _step_by_conjugate_gradients(links, weights, damping, step)
        else:
            is_solved = _step_by_elimination(links, weights, damping, matrix, step)
        if not is_solved:
            break
        for n in range(antennas):
            trial[0, n] = row[n] + step[n]
        _make_room(scene, subproblem.guide, trial[0])
        gain = _score_row(scene, subproblem, trial, trial_links, trial_sums) - value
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
def _score_row(
    scene: Scene, subproblem: Subproblem, row: Floats, links: Floats, sums: Complexes
) -> float:
    """Of a (1, N) row. It leaves the row's links, and their sum at each user, for the step."""
    antennas = row.shape[1]
    fill_links(scene, row, subproblem.guide, links)
    for user in range(len(sums)):
        total = 0j
        for a in range(user * antennas, (user + 1) * antennas):
            total += complex(links[0, a], links[1, a])
        sums[user] = total
    return score_in(subproblem, sums, antennas)


@inline
def _slope(links: Floats, user: int, n: int, antennas: int) -> complex:
    """The derivative in x of antenna n's link to the user."""
    return complex(links[2, user * antennas + n], links[3, user * antennas + n])


@leaf
def _gradient(
    subproblem: Subproblem, links: Floats, sums: Complexes, weights: Floats, gradient: Floats
) -> None:
    """It also writes the `weights`: twice what the score gains from each user's |sum|^2."""
    antennas, share = len(gradient), subproblem.power / len(gradient)
    for n in range(antennas):
        gradient[n] = 0.0
    harmonic = 0.0
    for user in range(len(subproblem.weights)):
        received = share * power_of(sums[user])
        harmonic += subproblem.weights[user] / sinr_in(subproblem, user, received)
    for user in range(len(sums)):
        received = share * power_of(sums[user])
        ratio = sinr_in(subproblem, user, received)
        disturbance = 1.0 + subproblem.interference[user] + received * subproblem.unwanted[user]
        by_power = (subproblem.wanted[user] - ratio * subproblem.unwanted[user]) / disturbance
        by_sinr = 1.0 / (1.0 + ratio)
        if len(subproblem.weights):
            by_sinr = subproblem.weights[user] / (ratio * ratio * harmonic * (1.0 + harmonic))
        weights[user] = 2.0 * share * by_power * by_sinr / LN2
        for n in range(antennas):
            pull = sums[user].conjugate() * _slope(links, user, n, antennas)
            gradient[n] += weights[user] * pull.real


@leaf
def _add_bends(links: Floats, user: int, weight: float, damping: float, matrix: Floats) -> None:
    """To the diagonal, for a user who gains. By Cauchy-Schwarz, they outweigh that user's terms of
    rank one. A `matrix` of one row is the diagonal itself.
    """
    antennas, spread = matrix.shape[1], 0.0
    if weight > 0.0:
        for n in range(antennas):
            spread += math.sqrt(power_of(_slope(links, user, n, antennas)))
        for n in range(antennas):
            bend = weight * math.sqrt(power_of(_slope(links, user, n, antennas))) * spread
            matrix[min(n, len(matrix) - 1), n] += bend * (1.0 + damping)


@leaf
def _step_by_elimination(
    links: Floats, weights: Floats, damping: float, curvature: Floats, step: Floats
) -> bool:
    """Overwrite the gradient in `step` with the step, and say whether there is one."""
    antennas = len(step)
    for n in range(antennas):
        for m in range(antennas):
            curvature[n, m] = 0.0
    for user in range(len(weights)):
        for n in range(antennas):
            left = _slope(links, user, n, antennas).conjugate()
            for m in range(antennas):
                curvature[n, m] -= weights[user] * (left * _slope(links, user, m, antennas)).real
        _add_bends(links, user, weights[user], damping, curvature)
    return solve_in_place(curvature, step)


@kernel
def _step_by_conjugate_gradients(
    links: Floats, weights: Floats, damping: float, step: Floats
) -> bool:
    """The same in time linear in N. With the diagonal as preconditioner, 2 U + 1 iterations would
    be exact; twice as many allow for rounding.
    """
    antennas = len(step)
    diagonal, residual = np.zeros((1, antennas)), np.empty(antennas)
    direction, bent = np.zeros(antennas), np.empty(antennas)
    for user in range(len(weights)):
        _add_bends(links, user, weights[user], damping, diagonal)
    for n in range(antennas):
        residual[n], step[n] = step[n], 0.0
    size = np.inf
    for iteration in range(4 * len(weights) + 2):
        before, size = size, 0.0
        for n in range(antennas):
            size += residual[n] * residual[n] / diagonal[0, n]
        if not 0.0 < size < np.inf:
            return iteration > 0
        for n in range(antennas):
            direction[n] = residual[n] / diagonal[0, n] + size / before * direction[n]
            bent[n] = diagonal[0, n] * direction[n]
        for user in range(len(weights)):
            change = 0j
            for n in range(antennas):
                change += _slope(links, user, n, antennas) * direction[n]
            for n in range(antennas):
                bent[n] -= (
                    weights[user] * (_slope(links, user, n, antennas).conjugate() * change).real
                )
        curvature = 0.0
        for n in range(antennas):
            curvature += direction[n] * bent[n]
        for n in range(antennas):
            step[n] += size / curvature * direction[n]
            residual[n] -= size / curvature * bent[n]
    return True


@leaf
def _make_room(scene: Scene, guide: int, row: Floats) -> None:
    """Push antennas apart to the least spacing, and back within [0, L]."""
    row[0] = max(row[0], 0.0)
    for n in range(1, len(row)):
        row[n] = max(row[n], row[n - 1] + scene.spacing)
    row[-1] = min(row[-1], scene.lengths[guide])
    for n in range(len(row) - 2, -1, -1):
        row[n] = max(min(row[n], row[n + 1] - scene.spacing), 0.0)
