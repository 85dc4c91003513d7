"""How far antennas move within a step of a walk, and how far they may."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pass_sim.model.designs.design import Design, layout_of
from pass_sim.model.places.arrays import ARRAYS
from pass_sim.model.places.geometry import waveguides_of
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats

_ROUNDING = 1e-6  # of the longest waveguide; single precision keeps within it


class Past(NamedTuple):
    """All that a scheme may know of a walk, beside its present step."""

    step: int = 0
    designs: Sequence[Design] = ()  # the last that it has made
    users: Floats | None = None  # one step ago


class Move(NamedTuple):
    moved_m: float = 0.0  # by all the antennas
    excess_m: float = 0.0  # of the one that goes furthest, beyond its reach


def reach_m(system: System, step: int, on_sites: bool) -> float:
    """How far each antenna may go at a step after the first."""
    if step % system.place_every:
        return 0.0
    if on_sites or system.antenna_speed_m_s is None:
        return np.inf
    return system.antenna_speed_m_s * system.step_ms / 1000


def distances(previous: Floats, layouts: Floats) -> Floats:
    """(..., rows, N): each antenna's, from `previous` through ascending (..., slots, rows, N)."""
    first = np.broadcast_to(previous, layouts[..., :1, :, :].shape)
    return np.nansum(abs(np.diff(layouts, axis=-3, prepend=first)), axis=-3)


def pinching(designs: Sequence[Design]) -> list[Design]:
    return [each for each in designs if each.activation not in ARRAYS]


def move_of(system: System, step: int, last: Design, designs: Sequence[Design]) -> Move:
    """From the `last` layout through each of a step's time slots.

    No antenna may vanish or appear, since it could then go anywhere. But a segment may be switched
    off, and one that was off may begin anywhere.
    """
    path = [last, *pinching(designs)]
    on_sites = all(each.activation == "discrete" for each in path)
    rows = [row for each in path for row in each.positions_m]
    layouts = np.sort(layout_of(rows)).reshape(len(path), len(last.positions_m), -1)
    each, reach = distances(layouts[0], layouts), reach_m(system, step, on_sites)
    moved = 0.0 if on_sites else float(each.sum())
    for before, after in pairwise(np.isfinite(layouts).sum(axis=2)):
        is_switched = (before * after == 0) & (system.segments > 1 and reach > 0)
        if ((before != after) & ~is_switched).any() and reach < np.inf:
            return Move(moved, np.inf)
    excess = each.max(initial=0) - reach
    return Move(moved, excess if excess > _ROUNDING * waveguides_of(system).lengths.max() else 0.0)
