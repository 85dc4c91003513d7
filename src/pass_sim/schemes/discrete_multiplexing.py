"""`discrete-multiplexing`: `multiplexing` on the sites, with 1 to N antennas a waveguide."""

from pass_sim.model.designs.design import Design
from pass_sim.optim.discrete.site_links import sites_of
from pass_sim.optim.precoding.site_multiplexing import multiplex_sites
from pass_sim.optim.precoding.solver import PrecoderSolver
from pass_sim.optim.problem import Problem, Scored
from pass_sim.schemes.common import general_search, serving_everyone, with_chosen_users


def solve(problem: Problem, **streams: int) -> list[Design]:
    if problem.is_general:
        found = general_search(problem, adaptive=True, **streams)
    else:
        found = with_chosen_users(problem, _tuned(problem), adaptive=True)
    return serving_everyone(problem, found)


def _tuned(problem: Problem) -> Scored:
    scene, solver = problem.scene, PrecoderSolver(problem.system)
    given = [solver.as_precoded(scene, design) for (design,) in problem.starts]
    sites = sites_of(scene, problem.sites_m)
    layout, beams = multiplex_sites(scene, solver, sites, given, problem.rng())
    return solver.designs(layout, beams, "discrete"), beams.score
