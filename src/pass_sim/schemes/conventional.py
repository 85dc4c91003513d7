"""`conventional`: the paper's K fixed antennas, with the best precoder or receiver."""

from functools import partial

from pass_sim.model.channels.channel import antenna_fields
from pass_sim.model.places.arrays import FIXED
from pass_sim.optim.precoding.solver import PrecoderSolver
from pass_sim.optim.problem import Problem, Result
from pass_sim.schemes import lone_user

solve_batch = partial(lone_user.served, array=FIXED)


def solve(problem: Problem) -> Result:
    system, solver = problem.system, PrecoderSolver(problem.system)
    fields = antenna_fields(system, problem.users, FIXED)[:, 0]
    return solver.designs(system.array_x_m[:, None], solver.best(fields), "fixed"), None
