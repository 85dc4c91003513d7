"""`nulling`: continuous placement that comes close to the interference-free bound."""

from pass_sim.optim.continuous.nulling import nulling
from pass_sim.optim.power_solver import PowerSolver
from pass_sim.optim.problem import Problem, Result


def solve(problem: Problem) -> Result:
    solver = PowerSolver(problem.scene, problem.objective)
    point = nulling(solver, problem.system.antennas, problem.rng())
    return [problem.design(point.layout, point.powers)], point.score
