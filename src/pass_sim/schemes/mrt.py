"""`mrt`: each waveguide focused on its own user, then Algorithm 1."""

from pass_sim.model.designs.design import Design
from pass_sim.optim.continuous.mrt import mrt_layout
from pass_sim.optim.paper_steps import powered
from pass_sim.optim.problem import Problem


def solve(problem: Problem) -> Design:
    return powered(problem, mrt_layout(problem.scene, problem.system.antennas), "continuous")
