"""`multiplexing`: every waveguide carries every stream, starting from the best WDMA design."""

import numpy as np

from pass_sim.model.channel import gains_of
from pass_sim.model.design import Design
from pass_sim.model.rates import score
from pass_sim.optim.precoding.multiplexing import multiplex
from pass_sim.optim.problem import Problem


def solve(problem: Problem, *wdma: Design) -> Design:
    scene, power = problem.scene, problem.system.power_w
    starts = [(np.array(design.positions_m), design.powers_w / power) for design in wdma]
    start = max(starts, key=lambda s: score(gains_of(scene, s[0]), s[1], scene.min_sinr))
    layout, precoder = multiplex(scene, *start)
    return Design(layout, precoder=precoder * np.sqrt(power))
