"""Errors between a design and the world in which it is used.

Each has one draw a drop, which all schemes and all sizes of error share.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pass_sim.model.drops import Stream
from pass_sim.model.slots import Slots
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Bools, Floats, Ints
from pass_sim.numerics.streams import generators, uniforms

_SAME_PLACE_M = 1e-6


class World(NamedTuple):
    """What `achieved_rates` takes."""

    users: Floats
    slots: Slots
    reach: Floats | None


def world_of(system: System, users: Floats, slots: Slots, seed: int, drops: Ints) -> World:
    """Where the users and antennas really are, and which links are clear."""
    return World(
        _mislocated(system, users, seed, drops) if system.location_error_mm else users,
        _misplaced(system, slots, seed, drops) if system.placement_error_mm else slots,
        _reach(system, seed, drops) if system.blockage_per_m else None,
    )


def _misplaced(system: System, slots: Slots, seed: int, drops: Ints) -> Slots:
    """Each pinching antenna has a Gaussian error in x, which it keeps in every time slot that has
    it in the same place. A fixed array is never placed.
    """
    start = generators(seed, Stream.PLACEMENT_ERROR, drops)
    widths = np.maximum(slots.counts.max(axis=1), system.antennas).tolist()
    errors = np.zeros((*slots.counts.shape, max(widths)))
    streams = [start(i) for i in range(len(drops))]
    for s, (drop, width) in enumerate(zip(slots.drop.tolist(), widths, strict=True)):
        errors[s, :, :width] = streams[drop].standard_normal((system.waveguides, width))
    errors = errors[..., : slots.layout.shape[2]]
    pinching = np.isfinite(slots.layout) & ~slots.on_array[:, None, None]
    errors[~pinching] = 0
    if len(slots.drop) > len(drops) and pinching.any():
        errors[pinching] = errors[pinching][_first_in_that_place(slots, pinching)]
    return replace(slots, layout=slots.layout + system.placement_error_mm / 1000 * errors)


def _first_in_that_place(slots: Slots, chosen: Bools) -> Ints:
    """For each chosen antenna, the first of its drop that stood there: itself, if it is new there.

    Several antennas that share a place in one slot are told apart by their rank there.
    """
    slot, guide, _ = np.nonzero(chosen)
    place = np.round(slots.layout[chosen] / _SAME_PLACE_M)
    order = np.lexsort((place, guide, slot))
    new = np.append(True, np.diff([slot[order], guide[order], place[order]]).any(axis=0))
    rank, count = np.empty(len(order)), np.arange(len(order))
    rank[order] = count - np.maximum.accumulate(count * new)
    keys = np.column_stack([slots.drop[slot], guide, place + 0.0, rank])
    _, first, inverse = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    return first[inverse]


def _mislocated(system: System, users: Floats, seed: int, drops: Ints) -> Floats:
    """Each user has a Gaussian error in x and in y."""
    start = generators(seed, Stream.LOCATION_ERROR, drops)
    errors = np.array([start(i).standard_normal((users.shape[1], 2)) for i in range(len(drops))])
    actual = users.copy()
    actual[..., :2] += system.location_error_mm / 1000 * errors
    return actual


def _reach(system: System, seed: int, drops: Ints) -> Floats:
    """A link of length r is clear if the draw is below exp(-phi r), so if r is below this."""
    draws = uniforms(seed, Stream.BLOCKAGE, drops, system.waveguides * system.user_count)
    with np.errstate(divide="ignore", over="ignore"):
        return -np.log(draws).reshape(len(drops), system.waveguides, -1) / system.blockage_per_m
