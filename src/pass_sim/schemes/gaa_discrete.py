"""`gaa-discrete`: the layout of `gaa`, rounded to the sites, then Algorithm 1."""

import numpy as np

from pass_sim.model.designs.design import Design
from pass_sim.optim.discrete.rounding import round_to_sites
from pass_sim.optim.paper_steps import powered
from pass_sim.optim.problem import Problem


def solve(problem: Problem) -> Design:
    (gaa,) = problem.starts["gaa"]
    layout = np.array(list(map(round_to_sites, gaa.positions_m, problem.sites_m)))
    return powered(problem, layout, "discrete")
