"""`nulling`: continuous placement that comes close to the interference-free bound."""

from pass_sim.model.designs.design import Design
from pass_sim.optim.continuous.nulling import nulling
from pass_sim.optim.power_solver import PowerSolver
from pass_sim.optim.problem import Problem, Scored
from pass_sim.schemes.common import general_search, serving_everyone


def solve(problem: Problem) -> list[Design]:
    found = general_search(problem) if problem.is_general else _tuned(problem)
    return serving_everyone(problem, found)


def _tuned(problem: Problem) -> Scored:
    solver = PowerSolver(problem.scene, problem.objective)
    point = nulling(solver, problem.system.antennas, problem.rng())
    return [problem.design(point.layout, point.powers)], point.score
