"""One layout for users who take turns. In a user's slot the waveguides' gains add up."""

from collections.abc import Callable
from functools import partial

import numpy as np

from pass_sim.model.channels.channel import Scene, gains_of
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.continuous.candidates import wide_grid
from pass_sim.optim.continuous.mrt import focus
from pass_sim.optim.continuous.one_antenna import best_place
from pass_sim.optim.continuous.trial_search import as_known, move_antennas, refine

Value = Callable[[Floats], Floats]  # of gains (..., U)
_ZONES, _FAR_POINTS, _ROUNDS = 1, 600, 3


def shared_layout(scene: Scene, antennas: int, value: Value, exponents: list[float]) -> Floats:
    """Maximise `value`. It has kinks, so the search is led by the gains' power means, with each
    of `exponents` in turn: 0 weighs the users alike, and large ones favour the weakest.
    """
    waveguides, users = scene.offset2.shape
    if waveguides == antennas == 1:
        return np.array([[best_place(scene, value)]])
    draws, guides = as_known(scene, antennas), range(waveguides)
    grids = [wide_grid(scene, k, range(users), antennas, _ZONES, _FAR_POINTS) for k in guides]

    def reached(layout: Floats) -> float:
        return float(value(gains_of(scene, layout).sum(axis=0)))

    def sweep(layout: Floats, guide_by: Value, on_grid: bool) -> Floats:
        layout = layout.copy()
        for k in guides:
            rest = np.delete(gains_of(scene, layout), k, axis=0).sum(axis=0)
            surrogate = partial(_with_the_rest, guide_by, rest[:, None])
            row = move_antennas(draws, k, layout[k], grids[k], surrogate) if on_grid else layout[k]
            layout[k] = refine(draws, k, row, surrogate, 3)
        return layout

    turns = [[(k + shift) % users for k in guides] for shift in range(min(users, 8))]
    starts = [np.array([focus(scene, k, u, antennas, 0.0) for k, u in enumerate(t)]) for t in turns]
    found = [max(starts, key=reached)]
    for exponent in [exponents[0]] * (_ROUNDS - 1) + exponents:
        found.append(sweep(found[-1], partial(_power_mean, exponent), len(found) <= _ROUNDS))
    best = max(found, key=reached)
    return sweep(best, value, reached(best) < 0 or antennas == 1)


def _with_the_rest(value: Value, rest: Floats, table: Floats) -> Floats:
    return value((table[0, 0] ** 2 + table[0, 1] ** 2 + rest).T)


def _power_mean(exponent: float, gains: Floats) -> Floats:
    """In bits."""
    if not exponent:
        return np.log2(1 + gains).sum(axis=-1)
    weakest = gains.min(axis=-1, keepdims=True) + 1e-300
    spread = ((weakest / (gains + 1e-300)) ** exponent).sum(axis=-1)
    return np.log2(weakest[..., 0]) - np.log2(spread) / exponent
