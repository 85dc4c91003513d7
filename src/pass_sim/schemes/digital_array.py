"""`digital-array`: K N fixed antennas, with the best linear precoder or joint reception."""

from functools import partial

from pass_sim.model.channels.channel import antenna_fields
from pass_sim.model.places.arrays import DIGITAL
from pass_sim.optim.precoding.solver import PrecoderSolver
from pass_sim.optim.problem import Problem, Result
from pass_sim.schemes import lone_user

solve_batch = partial(lone_user.served, array=DIGITAL)


def solve(problem: Problem) -> Result:
    system, solver = problem.system, PrecoderSolver(problem.system)
    fields = antenna_fields(system, problem.users, DIGITAL).reshape(-1, system.user_count)
    return solver.designs(system.full_array_x_m, solver.best(fields), "digital-array"), None
