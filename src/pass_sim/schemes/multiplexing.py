"""`multiplexing`: every waveguide carries every stream. It starts from any WDMA designs."""

from pass_sim.model.places.geometry import site_steps, sites_of_rows
from pass_sim.optim.discrete.site_links import sites_of
from pass_sim.optim.precoding.multiplexing import Multiplexed, multiplex
from pass_sim.optim.precoding.site_multiplexing import multiplex_sites
from pass_sim.optim.precoding.solver import PrecoderSolver
from pass_sim.optim.problem import Problem, Result

_COARSE_SITES = 20


def solve(problem: Problem) -> Result:
    system, scene, solver = problem.system, problem.scene, PrecoderSolver(problem.system)
    given = [solver.as_precoded(scene, design) for (design,) in problem.starts.values()]
    if system.link == "uplink" and system.min_rate:
        given += _on_coarse_sites(problem)
    layout, beams = multiplex(scene, solver, system.antennas, given)
    return solver.designs(layout, beams, "continuous"), beams.score


def _on_coarse_sites(problem: Problem) -> list[Multiplexed]:
    """The uplink has no WDMA design to start from, and to meet its minimum rates several waveguides
    may have to move at once. The search on sites can afford that.
    """
    coarse = problem.system.model_copy(update={"positions": _COARSE_SITES})
    if site_steps(coarse).min() < coarse.spacing_m or coarse.antennas > _COARSE_SITES:
        return []
    sites = sites_of(problem.scene, sites_of_rows(coarse))
    return [multiplex_sites(problem.scene, PrecoderSolver(coarse), sites, [], problem.rng())]
