"""`es`: the joint optimum of sites and powers, for one or two users."""

import numpy as np

from pass_sim.model.designs.design import Design
from pass_sim.optim.discrete.exhaustive import exhaustive
from pass_sim.optim.discrete.single_user import best_subset
from pass_sim.optim.discrete.site_links import sites_of
from pass_sim.optim.problem import Problem


def solve(problem: Problem) -> Design:
    system, scene = problem.system, problem.scene
    sites = sites_of(scene, problem.sites_m)
    if system.waveguides == 1:
        chosen = best_subset(sites.links(0, 0), system.antennas, system.antennas)[None]
        powers = np.ones(1)
    else:
        chosen, powers = exhaustive(sites.tables, system.antennas, scene.min_sinr)
    return problem.design(sites.layout(chosen), powers, activation="discrete")
