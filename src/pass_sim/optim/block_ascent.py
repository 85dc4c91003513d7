"""Block ascent on the true sum rate: redesign one waveguide at a time, then the powers.

`nulling` and the discrete searches share this loop, and differ in how they redesign.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pass_sim.model.channel import Scene, gains_of
from pass_sim.model.rates import score
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.algorithm5_alternation import equal_powers
from pass_sim.optim.kernels.scan import View, view_from
from pass_sim.optim.power.algorithm1_sca import sca
from pass_sim.optim.power.two_users import best_split

Redesign = Callable[[View, Floats], Floats]  # a waveguide's row -> one that is no worse in the view
_WORTHWHILE = 1e-3  # bit/s/Hz a round
_SCA_TOLERANCE, _SCA_STEPS = 1e-5, 50


class Point(NamedTuple):
    layout: Floats
    powers: Floats
    score: float


def with_best_powers(scene: Scene, layout: Floats, powers: Floats) -> Point:
    """Exact for two users; otherwise Algorithm 1 from `powers`."""
    gains = gains_of(scene, layout)
    if len(powers) == 2:
        powers = np.empty(2)
        best_split(gains, scene.min_sinr, powers)
    else:
        powers, _ = sca(gains, powers, scene.min_sinr, _SCA_TOLERANCE, _SCA_STEPS)
    return Point(layout, powers, score(gains, powers, scene.min_sinr))


def best_of(*points: Point) -> Point:
    return max(points, key=lambda point: point.score)


def design_alone(scene: Scene, layout: Floats, own_gains: Floats, redesign: Redesign) -> Point:
    """Design each waveguide as if the others reached `own_gains` and leaked nothing."""
    powers, perfect = equal_powers(len(layout)), np.diag(own_gains)
    rows = [redesign(view_from(k, perfect, powers, 0.0), row) for k, row in enumerate(layout)]
    return with_best_powers(scene, np.array(rows), powers)


def improve(
    scene: Scene, point: Point, redesign: Redesign, rounds: int, enough: float = np.inf
) -> Point:
    """Never worse than `point`. It stops once the score is `enough`."""
    for _ in range(rounds):
        if point.score >= enough:
            break
        before = point.score
        # A user held at its minimum rate blocks most moves, although new powers would restore
        # it. So move freely first, and under the constraints only if that does not pay.
        point = best_of(point, _round(scene, point, redesign, 0.0))
        if point.score < before + _WORTHWHILE and is_held(scene, point):
            point = best_of(point, _round(scene, point, redesign, scene.min_sinr))
        if point.score < before + _WORTHWHILE:
            break
    return point


def _round(scene: Scene, point: Point, redesign: Redesign, min_sinr: float) -> Point:
    layout = point.layout.copy()
    for k in range(len(layout)):
        layout[k] = redesign(
            view_from(k, gains_of(scene, layout), point.powers, min_sinr), layout[k]
        )
    return with_best_powers(scene, layout, point.powers)


def is_held(scene: Scene, point: Point) -> bool:
    """Whether some user is near or below the minimum rate."""
    return score(gains_of(scene, point.layout), point.powers, 2 * scene.min_sinr) < 0
