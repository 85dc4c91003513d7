"""Whether any powers meet the minimum rates. The constraints are linear, so this is exact."""

import numpy as np

from pass_sim.model.scoring.rates import score
from pass_sim.numerics.arrays import Floats
from pass_sim.numerics.jit import kernel
from pass_sim.optim.power.common_sinr import least_powers


@kernel
def feasible_start(gains: Floats, powers: Floats, min_sinr: float) -> Floats:
    """`powers` if they are feasible or none are; else the least feasible powers, scaled up.

    Scaling all powers up raises every SINR, so the result spends the whole budget.
    """
    if score(gains, powers, min_sinr) >= 0.0:
        return powers
    users = len(powers)
    coupling, least = np.empty((users, users)), np.empty(users)
    total = least_powers(gains, min_sinr, coupling, least)
    if not total < np.inf:
        return powers  # interference alone rules the rates out
    for user in range(users):
        least[user] /= total
    return least if score(gains, least, min_sinr) >= 0.0 else powers
