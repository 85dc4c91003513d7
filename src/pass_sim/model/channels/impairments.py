"""Errors between a design and the world in which it is used.

Each has one draw a drop, which all schemes and all sizes of error share.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pass_sim.model.designs.slots import Slots
from pass_sim.model.places.arrays import HYBRID
from pass_sim.model.places.drops import Stream
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Bools, Complexes, Floats, Ints, along_the_last
from pass_sim.numerics.streams import normals, uniforms

_SAME_PLACE_M = 1e-6


class ErrorSample(NamedTuple):
    """What `achieved_rates` takes; or `heard`, if its points are the listeners."""

    points: Floats
    slots: Slots
    reach: Floats | None
    noise: Complexes | None = None  # (drops, F, feeds, points), in a channel that is estimated

    def of_one(self, drop: int) -> "ErrorSample":
        return ErrorSample(
            self.points[[drop]],
            self.slots.of_drops(np.array([drop])),
            None if self.reach is None else self.reach[[drop]],
            None if self.noise is None else self.noise[[drop]],
        )


def error_sample(
    system: System, users: Floats, slots: Slots, seed: int, drops: Ints
) -> ErrorSample:
    """Where the users and antennas really are, and which links are clear."""
    return ErrorSample(
        _mislocated(system, users, seed, Stream.LOCATION_ERROR, drops),
        _misplaced(system, slots, seed, drops) if system.placement_error_mm else slots,
        _reach(system, seed, Stream.BLOCKAGE, drops, (system.waveguides, system.user_count)),
    )


def listeners_in(
    sample: ErrorSample, system: System, listeners: Floats, seed: int, drops: Ints
) -> ErrorSample:
    """The same for the listeners. Each keeps its errors, however many others there are."""
    shape = listeners.shape[1], system.waveguides
    reach = _reach(system, seed, Stream.LISTENER_BLOCKAGE, drops, shape)
    return ErrorSample(
        _mislocated(system, listeners, seed, Stream.LISTENER_LOCATION_ERROR, drops),
        sample.slots,
        None if reach is None else reach.mT,
    )


def as_measured(
    sample: ErrorSample, system: System, seed: int, stream: Stream, drops: Ints
) -> ErrorSample:
    """As the pilots show it: each channel is off by complex Gaussian noise."""
    if system.pilot_dbm is None:
        return sample
    feeds, band = measured_feeds(system, sample.slots), len(system.frequencies_hz)
    draws = normals(seed, stream, drops, 2 * feeds * band * sample.points.shape[1]).view(complex)
    by_feed = draws.reshape(len(drops), feeds, band, -1)
    return sample._replace(noise=pilot_noise(system, by_feed.swapaxes(1, 2)))


def pilot_noise(system: System, draws: Complexes) -> Complexes:
    """Of variance sigma^2 / P_pilot, which is P_max / P_pilot in the evaluator's units."""
    assert system.pilot_dbm is not None
    return draws * math.sqrt(10 ** ((system.power_dbm - system.pilot_dbm) / 10) / 2)


def measured_feeds(system: System, slots: Slots) -> int:
    """A hybrid array measures each antenna, since it cannot set its phases otherwise."""
    is_hybrid = slots.has(HYBRID).any()
    return system.waveguides * system.antennas if is_hybrid else slots.precoder.shape[2]


def shaped(system: System, gaussian: Floats) -> Floats:
    """Errors of unit size, from Gaussian ones (..., 1) along a line or (..., 2) on the floor."""
    if system.error_shape == "gaussian":
        return gaussian
    sizes = np.linalg.norm(gaussian, axis=-1, keepdims=True) + 1e-300
    if gaussian.shape[-1] == 2:
        return gaussian / sizes * np.sqrt(-np.expm1(-(sizes**2) / 2))
    from scipy.special import erf  # it loads slowly

    return erf(gaussian / math.sqrt(2))


def reach_of(system: System, draws: Floats) -> Floats:
    """A link is clear if its draw is below exp(-phi r^exponent), so if r is below this."""
    with np.errstate(divide="ignore", over="ignore"):
        return (-np.log(draws) / system.blockage_per_m) ** (1 / system.blockage_exponent)


def _misplaced(system: System, slots: Slots, seed: int, drops: Ints) -> Slots:
    """Each pinching antenna has an error in x, which it keeps in every time slot that has
    it in the same place. A fixed array is never placed.
    """
    rows, most = slots.layout.shape[1:]
    widths = np.maximum(along_the_last(np.maximum, slots.counts), system.antennas)
    before = np.cumsum(rows * widths) - rows * widths  # a drop's slots draw one after another
    before -= before[slots.firsts][slots.drop]
    draws = normals(seed, Stream.PLACEMENT_ERROR, drops, int((before + rows * widths).max()))
    first = (slots.drop * draws.shape[1] + before)[:, None] + widths[:, None] * np.arange(rows)
    errors = draws.take(first[..., None] + np.arange(most), mode="clip")
    errors = shaped(system, errors[..., None])[..., 0]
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
    keys = np.column_stack([slots.drop[slot], guide, place + 0.0, rank])  # -0.0 becomes 0.0
    _, first, inverse = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    return first[inverse]


def _mislocated(system: System, points: Floats, seed: int, stream: Stream, drops: Ints) -> Floats:
    """Each point has an error in x and in y."""
    if not system.location_error_mm:
        return points
    errors = normals(seed, stream, drops, 2 * points.shape[1]).reshape(*points.shape[:2], 2)
    actual = points.copy()
    actual[..., :2] += system.location_error_mm / 1000 * shaped(system, errors)
    return actual


def _reach(
    system: System, seed: int, stream: Stream, drops: Ints, shape: tuple[int, int]
) -> Floats | None:
    if not system.blockage_per_m:
        return None
    draws = uniforms(seed, stream, drops, shape[0] * shape[1]).reshape(len(drops), *shape)
    return reach_of(system, draws)
