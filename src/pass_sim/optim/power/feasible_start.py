"""Whether any powers meet the minimum rates. The constraints are linear, so this is exact."""

import numpy as np

from pass_sim.model.rates import score
from pass_sim.numerics.arrays import Floats
from pass_sim.numerics.jit import kernel
from pass_sim.numerics.linear import solve_in_place


@kernel
def feasible_start(gains: Floats, powers: Floats, min_sinr: float) -> Floats:
    """`powers` if they are feasible or none are; else the least feasible powers, scaled up.

    Scaling all powers up raises every SINR, so the result spends the whole budget.
    """
    if score(gains, powers, min_sinr) >= 0.0:
        return powers
    users = len(powers)
    coupling, least = np.empty((users, users)), np.empty(users)
    for user in range(users):
        least[user] = min_sinr
        for guide in range(users):
            coupling[user, guide] = gains[guide, user] * (1.0 if guide == user else -min_sinr)
    if not solve_in_place(coupling, least):
        return powers  # interference alone rules the rates out
    total = 0.0
    for user in range(users):
        total += least[user]
    for user in range(users):
        least[user] /= total
    return least if score(gains, least, min_sinr) >= 0.0 else powers
