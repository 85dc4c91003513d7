"""The convex subproblem (P1-1-1) of Algorithm 1, by a primal-dual interior-point method.

The 2K + 1 constraints c(p) >= 0 are, in order: the K lower bounds on the rates, p >= 0 and the
budget. Each has a slack s and a multiplier y, and Newton's method follows s y = mu down to 0.
"""

import math
from typing import NamedTuple

import numpy as np

from pass_sim.model.scoring.rates import interference_at
from pass_sim.numerics.arrays import Floats
from pass_sim.numerics.jit import kernel, leaf
from pass_sim.numerics.linear import solve_in_place

_MU_FIRST, _MU_LAST = 1e-3, 1e-11
_MAX_STEPS = 100


class _Iterate(NamedTuple):
    powers: Floats
    value: Floats  # c(p)
    jacobian: Floats
    curvature: Floats  # rate k's Hessian is minus the outer product of row k
    slack: Floats
    dual: Floats


@kernel
def solve_subproblem(gains: Floats, local: Floats, min_sinr: float) -> Floats:
    """Maximise the sum of the rates' lower bounds that are tight at the powers `local`."""
    users, rows = len(local), 2 * len(local) + 1
    jacobian, curvature = np.empty((rows, users)), np.empty((users, users))
    at = _Iterate(
        np.empty(users), np.empty(rows), jacobian, curvature, np.empty(rows), np.empty(rows)
    )
    matrix, step, changes = np.empty((users, users)), np.empty(users), np.empty((2, rows))
    # A minimum rate of 0 constrains nothing, but its lower bound would: move it out of reach.
    target = math.log(1.0 + min_sinr) if min_sinr > 0.0 else -1e6
    for k in range(users):
        at.powers[k] = 0.998 * local[k] + 1e-14
    _linearise(gains, local, target, at)
    mu = _MU_FIRST
    for i in range(rows):
        at.slack[i] = max(at.value[i], _MU_FIRST) if i < users else at.value[i]
        at.dual[i] = mu / at.slack[i]
    for _ in range(_MAX_STEPS):
        decrement = _newton_step(at, mu, matrix, step)
        if not decrement >= 0.0:
            break
        length = _advance(at, mu, step, changes)
        _linearise(gains, local, target, at)
        if length > 0.9 and decrement < 30.0 * mu:  # near enough to the central path
            if mu <= _MU_LAST:
                break
            mu = max(0.02 * mu, _MU_LAST)
    return at.powers


@leaf
def _linearise(gains: Floats, local: Floats, target: float, at: _Iterate) -> None:
    """The constraints and their derivatives; the rate bounds (14) are in nats."""
    users = len(local)
    at.value[2 * users] = 1.0
    for k in range(users):
        before = 1.0 + interference_at(gains, local, k)
        now = 1.0 + interference_at(gains, at.powers, k)
        received = now + at.powers[k] * gains[k, k]
        at.value[k] = math.log(received / before) - (now - before) / before - target
        at.value[users + k] = at.powers[k]
        at.value[2 * users] -= at.powers[k]
        at.jacobian[2 * users, k] = -1.0
        for j in range(users):
            at.curvature[k, j] = gains[j, k] / received
            at.jacobian[k, j] = at.curvature[k, j] - (0.0 if j == k else gains[j, k] / before)
            at.jacobian[users + k, j] = 1.0 if j == k else 0.0


@leaf
def _newton_step(at: _Iterate, mu: float, matrix: Floats, step: Floats) -> float:
    """Fill `step`, and return its squared length in the Newton metric; NaN on a breakdown."""
    users = len(step)
    for i in range(users):
        step[i] = 0.0
        for j in range(users):
            matrix[i, j] = 0.0
    for row in range(len(at.value)):
        weight = at.dual[row] / at.slack[row]
        pull = mu / at.slack[row] - weight * (at.value[row] - at.slack[row])
        for i in range(users):
            if row < users:  # the rates are the objective too
                step[i] += at.jacobian[row, i]
                for j in range(users):
                    bend = at.curvature[row, i] * at.curvature[row, j]
                    matrix[i, j] += (1.0 + at.dual[row]) * bend
            if at.jacobian[row, i] != 0.0:
                step[i] += pull * at.jacobian[row, i]
                for j in range(users):
                    matrix[i, j] += weight * at.jacobian[row, i] * at.jacobian[row, j]
    if not solve_in_place(matrix, step):
        return math.nan
    decrement = 0.0
    for row in range(len(at.value)):
        along = bend = 0.0
        for i in range(users):
            along += at.jacobian[row, i] * step[i]
            bend += at.curvature[row, i] * step[i] if row < users else 0.0
        decrement += at.dual[row] / at.slack[row] * along * along
        decrement += (1.0 + at.dual[row]) * bend * bend
    return decrement


@leaf
def _advance(at: _Iterate, mu: float, step: Floats, changes: Floats) -> float:
    """Step as far as keeps every slack and multiplier positive; return the fraction taken."""
    primal = dual = 1.0
    for row in range(len(at.value)):
        slack = at.value[row] - at.slack[row]
        for i in range(len(step)):
            slack += at.jacobian[row, i] * step[i]
        multiplier = (mu - at.dual[row] * slack) / at.slack[row] - at.dual[row]
        changes[0, row], changes[1, row] = slack, multiplier
        if slack < 0.0:
            primal = min(primal, -0.995 * at.slack[row] / slack)
        if multiplier < 0.0:
            dual = min(dual, -0.995 * at.dual[row] / multiplier)
    for i in range(len(step)):
        at.powers[i] += primal * step[i]
    for row in range(len(at.value)):
        at.slack[row] += primal * changes[0, row]
        at.dual[row] += dual * changes[1, row]
    return min(primal, dual)
