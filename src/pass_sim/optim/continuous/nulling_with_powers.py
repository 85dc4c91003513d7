"""Local ascent on positions and powers together, under the constraints of (P1), by SLSQP.

It is for optima at which a user is held at its minimum rate. There, moving the antennas alone
or the powers alone gains nothing, but moving both does.
"""

import numpy as np

from pass_sim.model.channel import gains_of
from pass_sim.model.constraints import is_spaced
from pass_sim.model.rates import user_rates
from pass_sim.numerics import clock
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.power_solver import Point, PowerSolver, best_of

_MAX_ANTENNAS = 32  # in all; derivatives are by differences, and SLSQP is cubic in their number


def climb_jointly(solver: PowerSolver, point: Point) -> Point:
    """Never worse than `point`."""
    scene = solver.scene
    users, antennas = point.layout.shape
    if users * antennas > _MAX_ANTENNAS:
        return point
    with clock.stopped():
        from scipy.optimize import minimize
    unit = scene.wavelength if antennas > 1 else 1.0  # a lone antenna's phase does not matter

    def unpack(z: Floats) -> tuple[Floats, Floats]:
        powers = np.exp(z[:users])
        layout = np.clip(point.layout + unit * z[users:].reshape(users, antennas), 0, scene.length)
        return layout, powers / powers.sum()

    def rates(z: Floats) -> Floats:
        layout, powers = unpack(z)
        return user_rates(gains_of(scene, layout), powers)

    def slack(z: Floats) -> Floats:
        gaps = (np.diff(unpack(z)[0]).ravel() - scene.spacing) / unit
        return np.concatenate([rates(z) - np.log2(1 + scene.min_sinr), gaps])

    x = point.layout.ravel()
    found = minimize(
        lambda z: -rates(z).sum(),
        np.concatenate([np.log(point.powers + 1e-12), np.zeros(len(x))]),
        method="SLSQP",
        bounds=[(-30, 30)] * users + list(zip(-x / unit, (scene.length - x) / unit, strict=True)),
        constraints={"type": "ineq", "fun": slack},
        options={"ftol": 1e-10, "maxiter": 60},
    )
    layout, powers = unpack(found.x)
    if not np.isfinite(found.x).all() or not is_spaced(layout, scene.spacing):
        return point
    return best_of(point, solver.point(layout, powers))
