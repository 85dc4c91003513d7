"""`conventional`: the paper's K fixed antennas, with the best precoder or receiver."""

from pass_sim.model.channels.channel import antenna_fields
from pass_sim.model.designs.design import Design
from pass_sim.model.places.arrays import FIXED
from pass_sim.optim.precoding.solver import PrecoderSolver
from pass_sim.optim.problem import Problem, Scored
from pass_sim.schemes.common import FINAL, general_search, serving_everyone


def solve(problem: Problem, **streams: int) -> list[Design]:
    found = (
        general_search(problem, adaptive=False, **streams)
        if problem.is_general
        else _tuned(problem)
    )
    return serving_everyone(problem, found)


def _tuned(problem: Problem) -> Scored:
    system, solver = problem.system, PrecoderSolver(problem.system)
    fields = antenna_fields(system, problem.users, FIXED)[:, 0]
    return solver.designs(system.array_x_m[:, None], solver.best(fields), "fixed"), FINAL
