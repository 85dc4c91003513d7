"""Algorithm 3: continuous placement, by gradient ascent under a growing penalty.

(P1-2)  maximise sum_k R_k over X, subject to R_k >= R_min, 0 <= x <= L and spacing >= Delta.
"""

from typing import NamedTuple

import numpy as np

from pass_sim.model.channels.channel import Scene, gains_of
from pass_sim.model.designs.constraints import is_spaced
from pass_sim.model.scoring.rates import score
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.continuous.algorithm2_gradient_ascent import Ascent, ascend
from pass_sim.optim.continuous.penalised_rate import Penalty

_TINY = 1e-300  # keeps the inverse of the tanh map finite at the waveguide's ends


class Schedule(NamedTuple):
    beta: float
    rho: float
    beta_growth: float  # omega_beta
    rho_shrink: float  # omega_rho
    max_rounds: int


def place(
    scene: Scene, start: Floats, powers: Floats, schedule: Schedule, ascent: Ascent
) -> tuple[Floats, Floats]:
    """The best layout seen that keeps the spacing, and the sum rate after each gradient step."""
    best, best_score = start, score(gains_of(scene, start), powers, scene.min_sinr)
    free = 0.5 * np.log((start + _TINY) / (scene.lengths[:, None] - start + _TINY))
    penalty = Penalty(schedule.beta, schedule.rho)
    traces: list[Floats] = []
    for _ in range(schedule.max_rounds):
        layout = np.empty_like(start)
        trace = ascend(scene, free, layout, powers, penalty, ascent)
        # Antennas are alike, so two that have passed each other just swap their numbers.
        free.sort()
        layout.sort()
        traces.append(trace[1 if traces else 0 :, 1])
        penalty = Penalty(penalty.beta * schedule.beta_growth, penalty.rho * schedule.rho_shrink)
        if is_spaced(layout, scene.spacing):
            reached = score(gains_of(scene, layout), powers, scene.min_sinr)
            if reached > best_score:
                best, best_score = layout, reached
            if reached >= 0:  # the minimum rates hold too
                break
    return best, np.concatenate(traces)
