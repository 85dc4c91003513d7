"""`hybrid-array`: K N fixed antennas, each N adjacent ones behind one chain and phase shifters."""

from functools import partial

from pass_sim.model.channels.channel import antenna_fields
from pass_sim.model.places.arrays import HYBRID
from pass_sim.optim.precoding.hybrid import best_phases
from pass_sim.optim.precoding.solver import PrecoderSolver
from pass_sim.optim.problem import Problem, Result
from pass_sim.schemes import lone_user

solve_batch = partial(lone_user.served, array=HYBRID)


def solve(problem: Problem) -> Result:
    system = problem.system
    phases, beams = best_phases(system, antenna_fields(system, problem.users, HYBRID))
    designs = PrecoderSolver.designs(
        system.full_array_x_m, beams, "hybrid-array", phases_rad=phases
    )
    return designs, beams.score
