"""`discrete-multiplexing`: `multiplexing` on the sites, with 1 to N antennas a waveguide."""

from pass_sim.optim.discrete.site_links import sites_of
from pass_sim.optim.precoding.site_multiplexing import multiplex_sites
from pass_sim.optim.precoding.solver import PrecoderSolver
from pass_sim.optim.problem import Problem, Result


def solve(problem: Problem) -> Result:
    scene, solver = problem.scene, PrecoderSolver(problem.system)
    given = [solver.as_precoded(scene, design) for (design,) in problem.starts.values()]
    sites = sites_of(scene, problem.sites_m)
    layout, beams = multiplex_sites(scene, solver, sites, given, problem.rng())
    return solver.designs(layout, beams, "discrete"), beams.score
