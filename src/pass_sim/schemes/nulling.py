"""`nulling`: continuous placement that comes close to the interference-free bound."""

from pass_sim.model.design import Design
from pass_sim.optim.continuous.nulling import nulling
from pass_sim.optim.goal import Goal
from pass_sim.optim.problem import Problem


def solve(problem: Problem) -> Design:
    goal = Goal(problem.scene, problem.system.objective)
    point = nulling(goal, problem.system.antennas, problem.rng())
    return problem.design(point.layout, point.powers)
