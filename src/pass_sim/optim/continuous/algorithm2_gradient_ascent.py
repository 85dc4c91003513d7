"""Algorithm 2: gradient ascent on (P1-2-3), for fixed powers and a fixed penalty.

The variables are free of bounds: `position` maps each into (0, L).
"""

from typing import NamedTuple

import numpy as np

from pass_sim.model.channels.channel import Scene
from pass_sim.model.scoring.rates import score
from pass_sim.numerics.arrays import Floats
from pass_sim.numerics.jit import kernel, leaf
from pass_sim.optim.continuous.penalised_rate import (
    Penalty,
    differentiate,
    new_derivatives,
    position,
)
from pass_sim.optim.kernels.line_search import backtrack, new_search, objective_at


class Ascent(NamedTuple):
    first_step: float  # tau-bar
    shrink: float  # omega_tau
    armijo: float  # delta
    saturation: float
    tolerance: float  # epsilon
    max_steps: int  # l_max


@kernel
def ascend(
    scene: Scene, free: Floats, layout: Floats, powers: Floats, penalty: Penalty, ascent: Ascent
) -> Floats:
    """Improve `free` in place, and write its positions to `layout`.

    Returns (steps + 1, 2): q and the sum rate, at the start and after each step.
    """
    search = new_search(scene, powers, penalty, free.shape[1], ascent.first_step, ascent.shrink)
    at = new_derivatives(layout)
    trace = np.empty((ascent.max_steps + 1, 2))
    value, increment, steps = objective_at(search, free), np.inf, 0
    _move(scene, free, layout, free, 0.0)
    while True:
        differentiate(scene, layout, powers, penalty, at)  # line 3
        trace[steps, 0], trace[steps, 1] = value, score(at.gains, powers, 0.0)
        if increment <= ascent.tolerance or steps >= ascent.max_steps:
            return trace[: steps + 1]
        _through_tanh(scene, layout, at.gradient)  # line 4
        size, reached = backtrack(  # line 5
            search, free, at.gradient, value, ascent.armijo, ascent.saturation
        )
        _move(scene, free, layout, at.gradient, size)  # line 6
        value, increment, steps = reached, reached - value, steps + 1


@leaf
def _through_tanh(scene: Scene, layout: Floats, gradient: Floats) -> None:
    """The chain rule (30), as L / 2 (1 - tanh^2) = 2 x (1 - x / L)."""
    for k in range(layout.shape[0]):
        for n in range(layout.shape[1]):
            gradient[k, n] *= 2.0 * layout[k, n] * (1.0 - layout[k, n] / scene.lengths[k])


@leaf
def _move(scene: Scene, free: Floats, layout: Floats, gradient: Floats, size: float) -> None:
    """The update (29)."""
    for k in range(layout.shape[0]):
        for n in range(layout.shape[1]):
            free[k, n] += size * gradient[k, n]
            layout[k, n] = position(scene, k, free[k, n])
