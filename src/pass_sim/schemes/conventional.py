"""`conventional`: the paper's K fixed antennas, with the best precoder or receiver."""

from pass_sim.model.channels.channel import antenna_fields
from pass_sim.model.places.arrays import FIXED
from pass_sim.optim.precoding.solver import PrecoderSolver
from pass_sim.optim.problem import Problem, Result


def solve(problem: Problem) -> Result:
    system, solver = problem.system, PrecoderSolver(problem.system)
    fields = antenna_fields(system, problem.users, FIXED)[:, 0]
    return solver.designs(system.array_x_m[:, None], solver.best(fields), "fixed"), None
