"""`discrete-search`: the result of `matching`, improved by moving blocks of antennas."""

from pass_sim.model.designs.design import Design
from pass_sim.model.goals.objectives import SUM_RATE
from pass_sim.optim.discrete.block_search import improve_sites, search_sites
from pass_sim.optim.discrete.site_links import Sites, sites_of
from pass_sim.optim.power_solver import Point, PowerSolver
from pass_sim.optim.problem import Problem, Result
from pass_sim.schemes.common import as_point


def solve(problem: Problem) -> Result:
    (matching,) = problem.starts["matching"]
    point = search(problem, sites_of(problem.scene, problem.sites_m), matching)
    return [problem.design(point.layout, point.powers, activation="discrete")], point.score


def search(problem: Problem, sites: Sites, matching: Design) -> Point:
    """For the sum rate, and from there for any other objective."""
    scene = problem.scene
    start = as_point(problem, matching, SUM_RATE)
    point = search_sites(PowerSolver(scene), sites, start, adaptive=False, rng=problem.rng())
    solver = PowerSolver(scene, problem.objective)
    if solver.is_plain:
        return point
    return improve_sites(
        solver, sites, solver.point(point.layout), adaptive=False, rng=problem.rng()
    )
