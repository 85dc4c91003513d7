"""The two ways in which the paper's schemes get their powers from Algorithm 1."""

from pass_sim.model.channels.channel import gains_of
from pass_sim.model.designs.design import Activation, Design
from pass_sim.numerics import clock
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.algorithm5_alternation import Place, alternate, equal_powers
from pass_sim.optim.power import algorithm1_sca as compiled
from pass_sim.optim.problem import Problem
from pass_sim.optim.solver import Solver


def run_sca(
    solver: Solver, gains: Floats, powers: Floats, min_sinr: float
) -> tuple[Floats, Floats]:
    sca = compiled.sca
    if solver.sca_backend == "cvxpy":
        with clock.stopped():
            from pass_sim.optim.power import algorithm1_cvxpy as sca_cvxpy
        sca = sca_cvxpy.sca
    return sca(gains, powers, min_sinr, solver.tolerance, solver.sca_max_steps)


def powered(problem: Problem, layout: Floats, activation: Activation) -> Design:
    """A fixed layout, with Algorithm 1's powers from an equal start."""
    scene = problem.scene
    powers, trace = run_sca(
        problem.solver, gains_of(scene, layout), equal_powers(len(layout)), scene.min_sinr
    )
    return problem.design(
        layout, powers, activation=activation, iterations=len(trace) - 1, trace=trace
    )


def alternated(problem: Problem, layout: Floats, place: Place, activation: Activation) -> Design:
    """Algorithm 5 from `layout`, with `place` as its placement step."""
    solver = problem.solver

    def allocate(gains: Floats, powers: Floats) -> Floats:
        return run_sca(solver, gains, powers, problem.scene.min_sinr)[0]

    found = alternate(
        problem.scene, layout, place, allocate, solver.tolerance, solver.ao_max_rounds
    )
    return problem.design(
        found.layout,
        found.powers,
        activation=activation,
        iterations=len(found.trace) - 1,
        trace=found.trace,
        inner_trace=found.first_placement,
    )
