"""Rows in which one antenna goes to the place that suits the others best, in any physics.

Each seeks more of the gain, by random weights, at the points where the row is strong. It keeps
some of its nulls too.
"""

from functools import lru_cache

import numpy as np

from pass_sim.numerics.arrays import Floats
from pass_sim.optim.continuous.trial_search import with_room
from pass_sim.optim.general.rows.candidates import links_on_a_grid
from pass_sim.optim.general.signal_moves import log_uniform
from pass_sim.optim.general.space.links import Links

_WEIGHTINGS, _STRETCHES = 24, 4  # each gives its best place in each stretch of the waveguide
_STRONG = 0.25  # of the gain that the row would have there if it were in phase


def swapped_rows(
    links: Links, guide: int, row: Floats, length: float, rng: np.random.Generator
) -> Floats:
    """For the links of one sample."""
    x, parts = _on_a_grid(links, guide)
    if len(row) < 2 or len(x) < 4 * _STRETCHES:
        return row[None]
    own = links.at(guide, row)[0]
    most, field = abs(own).sum(axis=1) ** 2 + 1e-300, own.sum(axis=1)
    shape = _WEIGHTINGS, len(own)
    towards, away = (
        rng.exponential(size=shape) ** 3,
        log_uniform(0.3, 10, shape, rng) * (rng.random(shape) < 0.7),
    )
    is_strong = abs(field) ** 2 > _STRONG * most
    is_strong = is_strong | (rng.random(shape) < 0.1)
    weights = (
        np.where(
            is_strong, towards / ((towards * is_strong).sum(axis=1, keepdims=True) + 1e-300), -away
        )
        / most
    )
    moved = rng.integers(len(row), size=_WEIGHTINGS)
    rest = 2 * weights * (field - own[:, moved].T)
    values = np.hstack([rest.real, rest.imag, weights], dtype=np.float32) @ parts
    size = (len(x) - 2) // _STRETCHES
    best = (
        values[:, 1 : 1 + size * _STRETCHES].reshape(_WEIGHTINGS, _STRETCHES, size).argmax(axis=2)
    )
    best += 1 + size * np.arange(_STRETCHES)
    before, here, after = (np.take_along_axis(values, best + by, axis=1) for by in (-1, 0, 1))
    # The top of a parabola.
    between = np.nan_to_num((before - after) / (2 * (before - 2 * here + after)))
    rows = np.tile(row, (best.size, 1))
    rows[np.arange(best.size), moved.repeat(_STRETCHES)] = (
        x[best] + np.clip(between, -1, 1) * (x[1] - x[0])
    ).ravel()
    return with_room(links.system.spacing_m, length, np.sort(rows))


@lru_cache(maxsize=8)  # each walk asks again for each waveguide's
def _on_a_grid(links: Links, guide: int) -> tuple[Floats, Floats]:
    """Places, with their links' parts and gains. Single precision is enough to find the best."""
    x, table = links_on_a_grid(links, guide, tuple(links.points.flat))
    return x, np.vstack([table.real, table.imag, abs(table) ** 2], dtype=np.float32)
