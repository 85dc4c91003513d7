"""`multiplexing`: every waveguide carries every stream. It starts from any WDMA designs."""

from pass_sim.model.design import Design
from pass_sim.optim.precoding.feeds import Feeds
from pass_sim.optim.precoding.multiplexing import multiplex
from pass_sim.optim.problem import Problem


def solve(problem: Problem, *wdma: Design) -> list[Design]:
    scene, feeds = problem.scene, Feeds(problem.system)
    given = [feeds.as_precoded(scene, design) for design in wdma]
    return feeds.designs(*multiplex(scene, feeds, problem.system.antennas, given), "continuous")
