"""Local ascent on positions and powers together, under the constraints of (P1), by SLSQP.

It is for optima at which a user is held at its minimum rate. There, moving the antennas alone
or the powers alone gains nothing, but moving both does.
"""

import numpy as np

from pass_sim.model.channels.channel import gains_of
from pass_sim.model.designs.constraints import is_spaced
from pass_sim.model.scoring.rates import user_rates
from pass_sim.numerics.arrays import Floats
from pass_sim.numerics.slsqp import differenced, maximise
from pass_sim.optim.power_solver import Point, PowerSolver, best_of

_STEP = 1.5e-8  # of the differences; a null is far narrower than a wavelength
_MAX_ANTENNAS = 32  # in all; derivatives are by differences, and SLSQP is cubic in their number


def ascend_jointly(solver: PowerSolver, point: Point) -> Point:
    """Never worse than `point`."""
    scene = solver.scene
    users, antennas = point.layout.shape
    if users * antennas > _MAX_ANTENNAS:
        return point
    unit = scene.wavelength if antennas > 1 else 1.0  # a lone antenna's phase does not matter

    def unpack(cases: Floats) -> tuple[Floats, Floats]:
        """The variables are the powers' logarithms, and how far each antenna moves."""
        powers, moves = np.exp(cases[:, :users]), cases[:, users:].reshape(-1, users, antennas)
        layouts = np.clip(point.layout + unit * moves, 0, scene.lengths[:, None])
        return layouts, powers / powers.sum(axis=1, keepdims=True)

    def rows_of(cases: Floats) -> Floats:
        layouts, powers = unpack(cases)
        pairs = zip(layouts, powers, strict=True)
        rates = np.array([user_rates(gains_of(scene, layout), shares) for layout, shares in pairs])
        gaps = (np.diff(layouts).reshape(len(cases), -1) - scene.spacing) / unit
        return np.column_stack([rates.sum(axis=1), rates - np.log2(1 + scene.min_sinr), gaps])

    x, lengths = point.layout.ravel(), scene.lengths.repeat(antennas)
    start = np.concatenate([np.log(point.powers + 1e-12), np.zeros(len(x))])
    bounds = [(-30, 30)] * users + list(zip(-x / unit, (lengths - x) / unit, strict=True))
    ends = maximise(differenced(rows_of, len(start), _STEP), start, bounds, 1e-10, 60)[-1:]
    (layout,), (powers,) = unpack(ends)
    if not is_spaced(layout, scene.spacing):
        return point
    return best_of(point, solver.point(layout, powers))
