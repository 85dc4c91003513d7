"""Powers that give every user the same SINR: the exact optima of `min-power` and `max-min`.

At a target t, the constraints are the linear system p_u G_uu - t sum_j p_j G_ju = t. Its solution
is the least feasible point, and it exists if and only if the matrix is an M-matrix.
"""

import math

import numpy as np

from pass_sim.numerics.arrays import Floats
from pass_sim.numerics.jit import kernel, leaf
from pass_sim.numerics.linear import solve_in_place


@leaf
def least_powers(gains: Floats, target: float, coupling: Floats, powers: Floats) -> float:
    """Write them to `powers` and return their total: infinity if interference rules them out."""
    users = len(powers)
    for user in range(users):
        powers[user] = target
        for stream in range(users):
            coupling[user, stream] = gains[stream, user] * (1.0 if stream == user else -target)
    if not solve_in_place(coupling, powers):
        return math.inf
    total = 0.0
    for user in range(users):
        total += powers[user]
    return total


@kernel
def common_powers(gains: Floats, enough: float) -> Floats:
    """The least powers for the SINR `enough`; if they exceed the budget, the max-min powers."""
    users = len(gains)
    coupling, powers = np.empty((users, users)), np.empty(users)
    high = math.inf
    for user in range(users):
        high = min(high, gains[user, user])
    if enough <= high and least_powers(gains, enough, coupling, powers) <= 1.0:
        return powers
    low = min(high, 1.0) * 1e-30
    for _ in range(56):  # the total grows with the target, so bisect
        middle = math.sqrt(low * high)
        if least_powers(gains, middle, coupling, powers) <= 1.0:
            low = middle
        else:
            high = middle
    total = least_powers(gains, low, coupling, powers)
    for user in range(users):  # a user who is cut off leaves nothing to balance
        powers[user] = powers[user] / total if 0.0 < total < math.inf else 1.0 / users
    return powers
