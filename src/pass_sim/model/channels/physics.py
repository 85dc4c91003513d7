"""The channel in any physics. A feed's field at a point, on a subcarrier f, is

    the sum over its active antennas of  amplitude(x, f) * air(antenna, point, f).

channel.py is the compiled case of the paper's physics, and scales its amplitudes in the same way.
"""

import numpy as np

from pass_sim.model.channels.air import air_of, clear, distances, free_space
from pass_sim.model.channels.waveguides import amplitudes, guided
from pass_sim.model.designs.design import ACTIVATIONS
from pass_sim.model.designs.slots import Slots
from pass_sim.model.keys.forms import LINE_OF_SIGHT
from pass_sim.model.places.arrays import (
    ARRAYS,
    DIGITAL,
    FIXED,
    HYBRID,
    blockage_draws,
    chain_fields,
    places_of,
)
from pass_sim.model.places.geometry import rows_of
from pass_sim.model.places.segments import feed_fields
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Complexes, Floats, Ints


def stated_fields(system: System, points: Floats, slots: Slots, reach: Floats | None) -> Complexes:
    """(S, F, most feeds, P), at `points` (drops, P, 3). A link longer than `reach` is blocked."""
    count, guides = len(system.frequencies_hz), system.waveguides
    found = np.zeros((len(slots.drop), count, slots.precoder.shape[2], points.shape[1]), complex)
    for activation in (ACTIVATIONS[code] for code in np.unique(slots.activation)):
        some = slots[chosen := slots.has(activation)]
        each = antenna_links(system, points, some, reach)
        if activation == DIGITAL:
            found[chosen] = each.reshape(len(each), count, -1, points.shape[1])
        elif activation == HYBRID:
            found[chosen, :, :guides] = chain_fields(
                each, some.phases[:, None, :, : system.antennas]
            )
        elif activation == FIXED:
            found[chosen, :, :guides] = each[:, :, :, 0]
        else:
            sent = amplitudes(system, some.layout, system.frequencies_hz, some.weights)
            each = np.einsum("sfknp,skfnm->sfkmp", each, sent)
            each = each.reshape(len(each), count, -1, points.shape[1])
            each = feed_fields(system, each, some.counts[:, None])
            found[chosen, :, : each.shape[2]] = each
    return found


def antenna_links(system: System, points: Floats, slots: Slots, reach: Floats | None) -> Complexes:
    """Through the air from each antenna, of slots with one activation: (S, F, K, antennas, P)."""
    activation, frequencies = ACTIVATIONS[slots.activation[0]], system.frequencies_hz
    x, on_array = slots.layout, activation in ARRAYS
    if on_array:
        x = x[..., : 1 if activation == FIXED else system.antennas]
    active, points = ~np.isnan(x), points[slots.drop]
    x = np.where(active, x, 0)
    antennas = places_of(system, activation, x)
    lengths = distances(antennas, points[:, None])
    if system.channel == LINE_OF_SIGHT:
        links = free_space(lengths[:, None], frequencies[:, None, None, None])
        if system.obstacles is not None:
            links *= np.expand_dims(clear(system, antennas, points[:, None]), 1)
    else:
        air = air_of(system)
        links = np.zeros((len(x), len(frequencies), *lengths.shape[1:]), complex)
        for s in np.flatnonzero(active.any(axis=(1, 2))):
            for f, frequency in enumerate(frequencies.tolist()):
                links[s, f][active[s]] = air(antennas[s][active[s]], points[s], frequency)
    is_clear = np.broadcast_to(active[..., None], lengths.shape)
    if reach is not None:
        longest = reach[slots.drop[:, None], blockage_draws(system, on_array)]
        is_clear = is_clear & (lengths < longest[:, :, None])
    return np.where(is_clear[:, None], links, 0) * np.sqrt(system.power_w / system.noise_w)


def links_along(
    system: System, row: int | Ints, x: Floats, points: Floats, frequencies: Floats
) -> Complexes:
    """From the feed through lone antennas at `x`, in one row or in one each: (F, P, antennas)."""
    antennas = rows_of(system).places_on(row, x)
    if system.channel == LINE_OF_SIGHT:
        links = free_space(distances(points, antennas), frequencies[:, None, None])
        links *= np.transpose(clear(system, antennas, points))
    else:
        air = air_of(system)
        links = np.array([air(antennas, points, frequency).T for frequency in frequencies.tolist()])
    scale = np.sqrt(system.power_w / system.noise_w)
    return links * (scale * guided(system, x, frequencies[:, None]))[:, None]
