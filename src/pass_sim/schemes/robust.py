"""`robust`: WDMA for the expected sum rate, given the sizes of placement and location errors."""

import numpy as np

from pass_sim.model.design import Design
from pass_sim.model.system import has_position_errors
from pass_sim.optim.problem import Problem, Scored
from pass_sim.optim.robust.layouts import sample_sets_of
from pass_sim.optim.robust.wdma import robust_wdma
from pass_sim.schemes.common import FINAL, our_scheme


@our_scheme
def solve(problem: Problem, nulling: Design, gaa: Design) -> Scored:
    system, rng = problem.system, problem.rng()
    if not has_position_errors(system):
        return [nulling], FINAL
    given = [
        (np.array(d.positions_m), np.diag(np.sqrt(d.powers_w / system.power_w)).astype(complex))
        for d in (nulling, gaa)
    ]
    layout, precoder = robust_wdma(
        sample_sets_of(system, problem.users, rng), system.min_rate, given, rng
    )
    return [problem.design(layout, np.square(abs(precoder.diagonal())))], FINAL
