"""The one evaluator. Schemes return designs; only this file says what rates they achieve."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from pass_sim.model.channels.channel import NO_BLOCKAGE, constants_of, slot_fields
from pass_sim.model.channels.physics import antenna_links, stated_fields
from pass_sim.model.designs.slots import Slots
from pass_sim.model.designs.streams import Streams
from pass_sim.model.places.arrays import ARRAYS, DIGITAL, HYBRID, blockage_draws, chain_fields
from pass_sim.model.places.segments import feed_fields
from pass_sim.model.scoring.sinrs import limiting_sinrs, received_powers, uplink_sinrs
from pass_sim.model.system import System, other_physics
from pass_sim.numerics.arrays import Complexes, Floats, Ints, in_c_order

_CHUNK = 2**22  # numbers in the largest array held at once


def achieved_rates(
    system: System,
    users: Floats,
    slots: Slots,
    reach: Floats | None = None,
    noise: Complexes | None = None,
) -> Floats:
    """Each user's rate in bit/s/Hz, averaged over the time slots: (drops, U).

    `users` is (drops, U, 3). `reach` is (drops, K, U): a link that is longer is blocked.
    With `noise`, these are the rates that an estimate of the channel promises.
    """
    rates = slot_rates(system, users, slots, reach, noise)
    return slots.by_drop(np.add, slots.share[:, None] * rates)


def slot_rates(
    system: System,
    users: Floats,
    slots: Slots,
    reach: Floats | None,
    noise: Complexes | None = None,
) -> Floats:
    """Each user's rate while a slot lasts, averaged over any band: (S, U)."""
    parts = in_parts(system, slots, system.user_count)
    rates = [rates_through(system, channels(system, users, p, reach, noise), p) for p in parts]
    return rates[0] if len(rates) == 1 else np.concatenate(rates)


def in_parts(system: System, slots: Slots, points: int) -> Iterator[Slots]:
    """Few enough slots at a time that their links to so many points fit in memory."""
    widest = max(
        max(system.user_count + slots.others.shape[3], system.waveguides) ** 2, slots.layout[0].size
    )
    size = _CHUNK // (len(system.frequencies_hz) * points * widest) + 1
    starts = range(0, len(slots.drop), size)
    return (slots[start : start + size] if len(starts) > 1 else slots for start in starts)


def rates_through(system: System, fields: Complexes, slots: Slots) -> Floats:
    """The `slot_rates`, for the slots' `channels`."""
    rates = np.log2(1 + sinrs_through(system, fields, slots))
    return of_users(rates[:, 0] if rates.shape[1] == 1 else rates.mean(axis=1), slots)


def sinrs_through(system: System, fields: Complexes, slots: Slots) -> Floats:
    """(S, F, stream)."""
    if system.link == "downlink":
        return limiting_sinrs(streams_of(system, slots), received_powers(system, fields, slots))
    powers = np.maximum(slots.powers_w, 0)[:, None, None] / system.power_w
    return uplink_sinrs(fields * np.sqrt(powers), _turns(slots))


def channels_in_parts(system: System, points: Floats, slots: Slots, *errors: Any) -> Complexes:
    """The `channels`, without all the antennas' links in memory at once."""
    parts = in_parts(system, slots, points.shape[1])
    return np.concatenate([channels(system, points, part, *errors) for part in parts])


def channels(
    system: System,
    users: Floats,
    slots: Slots,
    reach: Floats | None = None,
    noise: Complexes | None = None,
) -> Complexes:
    """The `fields` of each slot on each subcarrier: (S, F, most feeds, U), where F is 1 without a
    band. They are 0 for feeds that a slot does not have. `users` may be any number of points.
    """
    fields_of = stated_fields if other_physics(system) else _compiled_fields
    found = fields_of(system, users, slots, reach)
    if noise is None:
        return found
    errors = _in_this_band(system, noise[slots.drop])
    if (some := slots.has(HYBRID)).any():
        shape = system.waveguides, system.antennas
        each = errors[some, :, : math.prod(shape)].reshape(some.sum(), errors.shape[1], *shape, -1)
        errors[some, :, : shape[0]] = chain_fields(each, slots.phases[some, None, :, : shape[1]])
    is_a_feed = np.arange(found.shape[2]) < slots.feeds[:, None]
    return found + errors[:, :, : found.shape[2]] * is_a_feed[:, None, :, None]


def _in_this_band(system: System, noise: Complexes) -> Complexes:
    """A search may have fewer subcarriers than were measured. Each then takes the nearest one's."""
    count = len(system.frequencies_hz)
    return noise[:, ((np.arange(count) + 0.5) * noise.shape[1] / count).astype(int)]


def _compiled_fields(
    system: System, users: Floats, slots: Slots, reach: Floats | None
) -> Complexes:
    found = np.zeros((len(slots.drop), slots.precoder.shape[2], users.shape[1]), complex)
    for array in (None, *ARRAYS):
        some = slots.has(array) if array else ~slots.on_array
        if some.all():
            return _of_one_kind(system, users, slots, reach, array)[:, None]
        if some.any():
            each = _of_one_kind(system, users, slots[some], reach, array)
            found[some, : each.shape[1]] = each
    return found[:, None]


def _of_one_kind(
    system: System, users: Floats, slots: Slots, reach: Floats | None, array: str | None
) -> Complexes:
    """(S, feeds, P), of slots that are all on that `array`, or all on none."""
    if array in (DIGITAL, HYBRID):
        links = array_links(system, users, slots, reach)[:, 0]
        if array == DIGITAL:
            return links.reshape(len(links), -1, users.shape[1])
        return chain_fields(links, slots.phases[..., : system.antennas])
    draws = blockage_draws(system, bool(array))
    each = _in_line_of_sight(
        constants_of(system, array), users, slots.drop, slots.layout, reach, draws
    )
    return each if array else feed_fields(system, each, slots.counts)


def array_links(
    system: System,
    users: Floats,
    slots: Slots,
    reach: Floats | None,
    noise: Complexes | None = None,
) -> Complexes:
    """Each antenna's field, for slots on the digital or on the hybrid array: (S, F, K, N, U)."""
    if noise is not None:
        links = array_links(system, users, slots, reach)
        errors = _in_this_band(system, noise[slots.drop, :, : math.prod(links.shape[2:4])])
        return links + errors.reshape(links.shape)
    if other_physics(system):
        return antenna_links(system, users, slots, reach)
    x = slots.layout[..., : system.antennas]
    draws = blockage_draws(system, on_array=True).repeat(x.shape[2])
    each, constants = x.reshape(len(x), -1, 1), constants_of(system, DIGITAL)
    links = _in_line_of_sight(constants, users, slots.drop, each, reach, draws)
    return links.reshape(*x.shape, -1)[:, None]


def _in_line_of_sight(
    constants: Floats, users: Floats, drops: Ints, layout: Floats, reach: Floats | None, draws: Ints
) -> Complexes:
    """Each row is blocked by one of the `draws` of its drop's `reach`."""
    longest = NO_BLOCKAGE if reach is None else reach.take(drops, axis=0).take(draws, axis=1)
    return slot_fields(constants, *in_c_order(users, drops, layout, longest))


def streams_of(system: System, slots: Slots) -> Streams:
    """On the downlink. Under a precoder, all the users are one cluster."""
    streams = Streams.separate(system.user_count)
    if (slots.sic_order[:, 0] >= 0).any():
        clusters, served = slots.carriers * ~slots.precoded[:, None], slots.user_powers_w > 0
        each: Any = clusters[:, None], _turns(slots), served[:, None]
        streams = Streams.in_clusters(*map(np.asfortranarray, each))  # far quicker for many slots
    if others := slots.others.shape[3]:
        return streams.with_others(slots.commons, others - slots.commons, system.users_cancel_extra)
    return streams


def of_users(rates: Floats, slots: Slots) -> Floats:
    """From the streams' rates (S, ..., stream): each user's own, and its share of a common one."""
    users = slots.powers_w.shape[1]
    if not slots.commons:
        return rates[..., :users]
    shares = np.fmax(slots.common_shares, 0).reshape(len(rates), *[1] * (rates.ndim - 2), users)
    return rates[..., :users] + shares * rates[..., users, None]


def _turns(slots: Slots) -> Ints:
    """The inverse of each order. Where there is none, all have the same turn."""
    turns, each = np.zeros_like(slots.sic_order), np.arange(len(slots.drop))
    for turn, users in enumerate(slots.sic_order.T):
        turns[each, users] = turn * (users >= 0)
    return turns[:, None]
