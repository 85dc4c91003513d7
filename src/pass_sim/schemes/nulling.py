"""`nulling`: continuous placement that comes close to the interference-free bound."""

from pass_sim.model.design import Design
from pass_sim.optim.nulling import nulling
from pass_sim.schemes.problem import Problem


def solve(problem: Problem) -> Design:
    point = nulling(problem.scene, problem.system.antennas, problem.rng())
    return problem.design(point.layout, point.powers)
