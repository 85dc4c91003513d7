"""`nulling`: continuous placement that comes close to the interference-free bound."""

from pass_sim.optim.continuous.nulling import nulling
from pass_sim.optim.power_solver import PowerSolver
from pass_sim.optim.problem import Problem, Scored
from pass_sim.schemes.common import our_scheme


@our_scheme
def solve(problem: Problem) -> Scored:
    solver = PowerSolver(problem.scene, problem.system.objective)
    point = nulling(solver, problem.system.antennas, problem.rng())
    return [problem.design(point.layout, point.powers)], point.score
