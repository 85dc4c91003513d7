"""`gaa-discrete`: the layout of `gaa`, rounded to the sites, then Algorithm 1."""

import numpy as np

from pass_sim.model.design import Design
from pass_sim.optim.discrete.rounding import round_to_sites
from pass_sim.optim.paper_steps import powered
from pass_sim.optim.problem import Problem


def solve(problem: Problem) -> Design:
    ((gaa,),) = problem.starts
    sites = problem.system.sites_m
    layout = np.array([round_to_sites(row, sites) for row in gaa.positions_m])
    return powered(problem, layout, "discrete")
