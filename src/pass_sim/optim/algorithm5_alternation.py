"""Algorithm 5: alternating optimisation of the antennas' positions and the powers, for (P1)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pass_sim.model.channels.channel import Scene, gains_of
from pass_sim.model.scoring.rates import score
from pass_sim.numerics.arrays import Floats

Place = Callable[[Floats, Floats], tuple[Floats, Floats]]  # layout, powers -> layout, trace
Allocate = Callable[[Floats, Floats], Floats]  # gains, powers -> powers


class Alternation(NamedTuple):
    layout: Floats
    powers: Floats
    trace: list[float]  # the sum rate at the start and after each round
    first_placement: Floats  # the trace of Algorithm 3 or 4 in the first round


def equal_powers(users: int) -> Floats:
    return np.full(users, 1 / users)


def alternate(
    scene: Scene, layout: Floats, place: Place, allocate: Allocate, tolerance: float, rounds: int
) -> Alternation:
    """Each step starts from the incumbent and never returns worse, so the score never falls."""
    powers = equal_powers(len(layout))
    gains = gains_of(scene, layout)
    reached, trace = score(gains, powers, scene.min_sinr), [score(gains, powers, 0.0)]
    placements = []
    for _ in range(rounds):
        layout, steps = place(layout, powers)  # line 4
        gains = gains_of(scene, layout)
        powers = allocate(gains, powers)  # line 5
        before, reached = reached, score(gains, powers, scene.min_sinr)
        trace.append(score(gains, powers, 0.0))
        placements.append(steps)
        if reached - before < tolerance:
            break
    return Alternation(layout, powers, trace, placements[0])
