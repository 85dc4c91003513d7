"""Small moves of all the antennas that share a feed in aggregation, at once.

With many segments, no single one can cancel what they leak together. The surrogate depends on the
antennas only through the feed's field, so its gradient in all their positions is cheap.
"""

import numpy as np
from scipy.optimize import minimize

from pass_sim.model.places.geometry import rows_of
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats, Ints
from pass_sim.optim.general.rows.surrogates import Surrogate
from pass_sim.optim.general.space.links import Links, Row

_ITERATIONS, _TOLERANCE = 60, 1e-10  # of L-BFGS-B
_PHASE_STEP, _FIELD_STEP = 1e-4, 1e-4  # of the differences: in radians, and in units of the noise


def refined_together(links: Links, rows: list[Row], feed: int, surrogate: Surrogate) -> list[Row]:
    """Never worse for the surrogate. Each antenna keeps to its own share of the gaps beside it."""
    system = links.system
    own = [k for k in range(len(rows)) if k // system.segments == feed and len(rows[k].x)]
    if len(own) < 2:
        return rows
    counts = np.array([len(rows[k].x) for k in own])
    row, antenna = np.repeat(own, counts), np.concatenate([np.arange(n) for n in counts])
    start = np.concatenate([rows[k].x for k in own])
    weights = np.concatenate([rows[k].weights for k in own]) / np.sqrt(len(own))
    radian = system.wavelength_m / (2 * np.pi * (1 + system.n_eff))

    def loss(moves: Floats) -> tuple[float, Floats]:
        here, ahead = (
            weights * links.of_antennas(row, antenna, start + radian * (moves + step))
            for step in (0, _PHASE_STEP)
        )
        field = here.sum(axis=2)
        unit = np.eye(field.size).reshape(*field.shape, -1)
        nudges = _FIELD_STEP * np.concatenate([unit, 1j * unit, -unit, -1j * unit], axis=2)
        values = surrogate(field[..., None] + np.pad(nudges, ((0, 0), (0, 0), (1, 0))))
        up, down = values[1:].reshape(2, 2, -1)
        to_real, to_imaginary = (up - down) / (2 * _FIELD_STEP)
        slopes = (ahead - here).reshape(field.size, -1) / _PHASE_STEP
        return -values[0], -(to_real @ slopes.real + to_imaginary @ slopes.imag)

    bounds = _room(system, row, start) / radian
    options = {"maxfun": _ITERATIONS, "ftol": _TOLERANCE}
    found = minimize(
        loss, np.zeros(len(start)), method="L-BFGS-B", jac=True, bounds=bounds, options=options
    )
    moved = np.clip(start + radian * found.x, 0, rows_of(system).lengths[row])
    rows = list(rows)
    for k, x in zip(own, np.split(moved, counts.cumsum()[:-1]), strict=True):
        rows[k] = rows[k]._replace(x=x)
    return rows


def _room(system: System, row: Ints, x: Floats) -> Floats:
    """(antennas, 2): how far each may move down and up, even if its neighbours come towards it."""
    length = rows_of(system).lengths[row]
    halves = np.maximum(np.diff(row * length + x) - system.spacing_m, 0) / 2
    down, up = np.append(np.inf, halves), np.append(halves, np.inf)
    return np.column_stack([-np.minimum(down, x), np.minimum(up, length - x)])
