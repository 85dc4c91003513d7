"""Block ascent: redesign one waveguide at a time, then the powers.

`nulling`, `noma` and the discrete searches share this loop, and differ in how they redesign.
"""

from collections.abc import Callable

import numpy as np

from pass_sim.model.channels.channel import gains_of
from pass_sim.model.scoring.rates import score
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.kernels.scan import Subproblem, subproblem_of
from pass_sim.optim.power_solver import Point, PowerSolver, best_of

Redesign = Callable[[Subproblem, Floats], Floats]  # a waveguide's row -> one that is no worse
_WORTHWHILE = 1e-3  # bits a round


def design_alone(
    solver: PowerSolver, layout: Floats, own_gains: Floats, redesign: Redesign
) -> Point:
    """Design each waveguide as if the others reached `own_gains` and leaked nothing."""
    powers, perfect = np.full(len(layout), 1 / len(layout)), np.diag(own_gains)
    rows = [redesign(subproblem_of(k, perfect, powers, 0.0), row) for k, row in enumerate(layout)]
    return solver.point(np.array(rows), powers)


def improve(
    solver: PowerSolver, point: Point, redesign: Redesign, rounds: int, enough: float = np.inf
) -> Point:
    """Never worse than `point`. It stops once the score is `enough`."""
    for _ in range(rounds):
        if point.score >= enough:
            break
        before = point.score
        # A user held at its minimum rate blocks most moves, although new powers would restore
        # it. So move freely first, and under the constraints only if that does not pay.
        point = best_of(point, _round(solver, point, redesign, 0.0))
        if point.score < before + _WORTHWHILE and is_held(solver, point):
            point = best_of(point, _round(solver, point, redesign, solver.scene.min_sinr))
        if point.score < before + _WORTHWHILE:
            break
    return point


def _round(solver: PowerSolver, point: Point, redesign: Redesign, min_sinr: float) -> Point:
    layout, subproblem = point.layout.copy(), solver.subproblems(point, min_sinr)
    for k in range(len(layout)):
        layout[k] = redesign(subproblem(k, gains_of(solver.scene, layout)), layout[k])
    return solver.point(layout, point.powers)


def is_held(solver: PowerSolver, point: Point) -> bool:
    """Whether some user is near or below a minimum rate that the subproblems do not weigh."""
    scene = solver.scene
    return solver.is_plain and (
        score(gains_of(scene, point.layout), point.powers, 2 * scene.min_sinr) < 0
    )
