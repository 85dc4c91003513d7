"""`gaa`: the paper's continuous scheme. Algorithm 5 over Algorithms 3 and 1."""

from pass_sim.model.designs.design import Design
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.continuous import algorithm3_penalty as penalty
from pass_sim.optim.continuous.algorithm2_gradient_ascent import Ascent
from pass_sim.optim.continuous.mrt import mrt_layout
from pass_sim.optim.paper_steps import alternated
from pass_sim.optim.problem import Problem


def solve(problem: Problem) -> Design:
    scene, s = problem.scene, problem.solver
    ascent = Ascent(
        s.first_step, s.step_shrink, s.armijo, s.saturation, s.tolerance, s.gaa_max_steps
    )
    schedule = penalty.Schedule(
        s.penalty, s.smoothing, s.penalty_growth, s.smoothing_shrink, s.penalty_max_rounds
    )

    def place(layout: Floats, powers: Floats) -> tuple[Floats, Floats]:
        return penalty.place(scene, layout, powers, schedule, ascent)

    # The tanh map cannot move an antenna that starts at an end of the waveguide.
    start = mrt_layout(scene, problem.system.antennas, margin=scene.wavelength)
    return alternated(problem, start, place, "continuous")
