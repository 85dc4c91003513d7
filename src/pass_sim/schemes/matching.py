"""`matching`: the paper's discrete scheme. Algorithm 5 over Algorithms 4 and 1."""

from pass_sim.model.designs.design import Design
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.algorithm5_alternation import equal_powers
from pass_sim.optim.discrete.algorithm4_matching import match, random_matching
from pass_sim.optim.discrete.site_links import sites_of
from pass_sim.optim.paper_steps import alternated
from pass_sim.optim.problem import Problem


def solve(problem: Problem) -> Design:
    system, scene, solver = problem.system, problem.scene, problem.solver
    sites = sites_of(scene, problem.sites_m)

    def place(layout: Floats, powers: Floats) -> tuple[Floats, Floats]:
        chosen = sites.chosen(layout)
        trace = match(sites.tables, chosen, powers, scene.min_sinr, solver.matching_max_rounds)
        return sites.layout(chosen), trace

    powers = equal_powers(system.waveguides)
    start = random_matching(
        sites.tables, system.antennas, powers, scene.min_sinr, solver.matching_tries, problem.rng()
    )
    return alternated(problem, sites.layout(start), place, "discrete")
