"""`robust`: WDMA for the expected sum rate, given the sizes of placement and location errors."""

import numpy as np

from pass_sim.model.designs.design import Design
from pass_sim.model.system import has_position_errors
from pass_sim.optim.problem import Problem
from pass_sim.optim.robust.layouts import sample_sets_of
from pass_sim.optim.robust.wdma import robust_wdma


def solve(problem: Problem) -> Design:
    if not has_position_errors(problem.system):
        return problem.starts["nulling"][0]
    system, rng = problem.system, problem.rng()
    given = [
        (np.array(d.positions_m), np.diag(np.sqrt(d.powers_w / system.power_w)).astype(complex))
        for (d,) in problem.starts.values()
    ]
    layout, precoder = robust_wdma(
        sample_sets_of(system, problem.users, rng), system.min_rate, given, rng
    )
    return problem.design(layout, np.square(abs(precoder.diagonal())))
