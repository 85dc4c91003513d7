"""Algorithm 1: power allocation by successive convex approximation.

(P1-1)  maximise sum_k R_k over p >= 0, subject to R_k >= R_min and sum_k p_k <= P_max.
"""

import numpy as np

from pass_sim.model.scoring.rates import score
from pass_sim.numerics.arrays import Floats
from pass_sim.numerics.jit import kernel
from pass_sim.optim.kernels.interior_point import solve_subproblem
from pass_sim.optim.power.feasible_start import feasible_start


@kernel
def sca(
    gains: Floats, powers: Floats, min_sinr: float, tolerance: float, max_steps: int
) -> tuple[Floats, Floats]:
    """The powers, and the sum rate at the start and after each step.

    If no powers meet the minimum rates, the given ones come back.
    """
    powers = feasible_start(gains, powers, min_sinr)
    trace = np.empty(max_steps + 1)
    trace[0] = score(gains, powers, 0.0)
    steps = 0
    while steps < max_steps and score(gains, powers, min_sinr) >= 0.0:
        proposal = solve_subproblem(gains, powers, min_sinr)
        sum_rate = score(gains, proposal, min_sinr)
        if not sum_rate > trace[steps]:  # converged to within rounding
            break
        powers = proposal
        steps += 1
        trace[steps] = sum_rate
        if trace[steps] - trace[steps - 1] < tolerance:
            break
    return powers, trace[: steps + 1]
