"""The joint optimum of sites and powers for two users ("ES, discrete").

More own gain and less leakage can only help, so an optimum pairs two subsets from the
waveguides' Pareto fronts. Each pair gets its exact powers.
"""

import numpy as np

from pass_sim.numerics.arrays import Floats, Ints
from pass_sim.numerics.jit import kernel
from pass_sim.optim.kernels.pareto import pareto_front
from pass_sim.optim.power.two_users import best_split


def exhaustive(tables: Floats, antennas: int, min_sinr: float) -> tuple[Ints, Floats]:
    """The best sites (2, N) and powers; if none are feasible, those that come nearest."""
    (first, first_sites), (second, second_sites) = (
        pareto_front(tables[k], k, antennas) for k in range(2)
    )
    i, j, powers = _best_pair(first, second, min_sinr)
    return np.array([first_sites[i], second_sites[j]]), powers


@kernel
def _best_pair(first: Floats, second: Floats, min_sinr: float) -> tuple[int, int, Floats]:
    gains, powers, best_powers = np.empty((2, 2)), np.empty(2), np.empty(2)
    best, best_i, best_j = -np.inf, 0, 0
    for i in range(len(first)):
        for j in range(len(second)):
            gains[0, 0], gains[0, 1] = first[i, 0], first[i, 1]
            gains[1, 1], gains[1, 0] = second[j, 0], second[j, 1]
            reached = best_split(gains, min_sinr, powers)
            if reached > best:
                best, best_i, best_j = reached, i, j
                best_powers[0], best_powers[1] = powers[0], powers[1]
    return best_i, best_j, best_powers
