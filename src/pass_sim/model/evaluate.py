"""The one evaluator. Schemes return designs; only this file says what rates they achieve."""

from collections.abc import Iterator

import numpy as np

from pass_sim.model.arrays import DIGITAL, FIXED, HYBRID, chain_fields
from pass_sim.model.channel import constants_of, slot_fields
from pass_sim.model.physics import antenna_links, stated_fields
from pass_sim.model.slots import Slots
from pass_sim.model.system import System, other_physics
from pass_sim.numerics.arrays import Bools, Complexes, Floats, Ints

_CHUNK = 2**22  # numbers in the largest array held at once


def achieved_rates(
    system: System, users: Floats, slots: Slots, reach: Floats | None = None
) -> Floats:
    """Each user's rate in bit/s/Hz, averaged over the time slots: (drops, U).

    `users` is (drops, U, 3). `reach` is (drops, K, U): a link that is longer is blocked.
    """
    return slots.by_drop(np.add, slots.share[:, None] * slot_rates(system, users, slots, reach))


def slot_rates(system: System, users: Floats, slots: Slots, reach: Floats | None) -> Floats:
    """Each user's rate while a slot lasts, averaged over any band: (S, U)."""
    parts = in_parts(system, slots, system.user_count)
    return np.concatenate(
        [rates_through(system, channels(system, users, p, reach), p) for p in parts]
    )


def in_parts(system: System, slots: Slots, points: int) -> Iterator[Slots]:
    """Few enough slots at a time that their links to so many points fit in memory."""
    widest = max(max(system.user_count, system.waveguides) ** 2, slots.layout[0].size)
    size = _CHUNK // (len(system.frequencies_hz) * points * widest) + 1
    return (slots[start : start + size] for start in range(0, len(slots.drop), size))


def rates_through(system: System, fields: Complexes, slots: Slots) -> Floats:
    """The same, for the slots' `channels`."""
    return np.log2(1 + sinrs(system, fields, slots)).mean(axis=1)


def channels(system: System, users: Floats, slots: Slots, reach: Floats | None = None) -> Complexes:
    """The `fields` of each slot on each subcarrier: (S, F, most feeds, U), where F is 1 without a
    band. They are 0 for feeds that a slot does not have. `users` may be any number of points.
    """
    if other_physics(system):
        return stated_fields(system, users, slots, reach)
    guides, count = system.waveguides, users.shape[1]
    found = np.zeros((len(slots.drop), slots.precoder.shape[2], count), complex)
    for array, some in ((None, ~slots.on_array), (FIXED, slots.has(FIXED))):
        if some.any():
            drops, constants = slots.drop[some], constants_of(system, array)
            longest = _longest(reach, drops, (guides, count), together=bool(array))
            found[some, :guides] = slot_fields(constants, users[drops], slots.layout[some], longest)
    if (some := slots.has(DIGITAL)).any():
        links = array_links(system, users, slots[some], reach)[:, 0]
        found[some] = links.reshape(len(links), -1, count)
    if (some := slots.has(HYBRID)).any():
        links = array_links(system, users, slots[some], reach)[:, 0]
        found[some, :guides] = chain_fields(links, slots.phases[some, :, : system.antennas])
    return found[:, None]


def array_links(system: System, users: Floats, slots: Slots, reach: Floats | None) -> Complexes:
    """Each antenna's field, for slots on the digital or on the hybrid array: (S, F, K, N, U)."""
    if other_physics(system):
        return antenna_links(system, users, slots, reach)
    x = slots.layout[..., : system.antennas]
    longest = _longest(reach, slots.drop, (x[0].size, users.shape[1]), together=True)
    each, constants = x.reshape(len(x), -1, 1).copy(), constants_of(system, DIGITAL)
    return slot_fields(constants, users[slots.drop], each, longest).reshape(*x.shape, -1)[:, None]


def _longest(reach: Floats | None, drops: Ints, shape: tuple[int, int], together: bool) -> Floats:
    """The longest clear link of each feed and user. An array's antennas are blocked `together`."""
    if reach is None:
        return np.full((len(drops), *shape), np.inf)
    return reach[drops, :1].repeat(shape[0], axis=1) if together else reach[drops]


def sinrs(system: System, fields: Complexes, slots: Slots) -> Floats:
    """(S, F, U)."""
    powers = np.maximum(slots.powers_w, 0)[:, None] / system.power_w
    turn = np.where(slots.sic_order < 0, 0, np.argsort(slots.sic_order))[:, None]
    if system.link == "uplink":
        return uplink_sinrs(fields * np.sqrt(powers)[:, None], turn)
    before = precedes(_serving(system, slots), turn)
    return decoding_sinrs(received_powers(system, fields, slots), before, powers > 0).min(axis=-1)


def received_powers(system: System, fields: Complexes, slots: Slots) -> Floats:
    """On the downlink, in units of the noise: (S, F, stream, point)."""
    powers = np.maximum(slots.powers_w, 0)[:, None] / system.power_w
    carried = np.take_along_axis(fields, _serving(system, slots)[..., None], axis=2)
    received = powers[..., None] * (carried.real**2 + carried.imag**2)
    if slots.precoded.any():
        received += abs(slots.precoder.mT @ fields) ** 2 / system.power_w
    return received


def _serving(system: System, slots: Slots) -> Ints:
    own = np.arange(system.user_count) % system.waveguides
    return np.where(slots.serving < 0, own, slots.serving)[:, None]


def precedes(serving: Ints, turn: Ints) -> Bools:
    """[i, j]: whether stream i is on stream j's waveguide, and is removed before it."""
    together = serving[..., None] == serving[..., None, :]
    return together & (turn[..., None] < turn[..., None, :])


def decoding_sinrs(received: Floats, before: Bools, served: Bools | None = None) -> Floats:
    """[stream, user]: the SINR on the downlink, or infinity if that user need not decode it.

    `received` is [stream, user], in units of the noise. A user who is not `served` decodes no
    other stream.
    """
    own = np.eye(received.shape[-1], dtype=bool)
    disturbs = ~before.mT & ~own
    decodes = own | (before if served is None else before & served[..., None, :])
    return np.where(decodes, received / (disturbs.astype(float) @ received + 1), np.inf)


def uplink_sinrs(signatures: Complexes, turn: Ints) -> Floats:
    """MMSE reception of (..., K, U) signatures. Users with an earlier turn have been removed."""
    users = signatures.shape[-1]
    if signatures.ndim == 4 and signatures.shape[1] > 1 and signatures.size * users > _CHUNK:
        halves = np.array_split(signatures, 2, axis=1)  # of a band
        return np.concatenate([uplink_sinrs(half, turn) for half in halves], axis=1)
    if has_many_feeds(signatures):
        signatures = np.asarray(np.linalg.qr(signatures, mode="r"))
    disturbs = (turn[..., None] <= turn[..., None, :]) & ~np.eye(users, dtype=bool)
    others = signatures[..., None, :, :] * disturbs[..., None, :]
    own = signatures.mT[..., None]
    filtered = np.linalg.solve(plus_identity(others @ others.conj().mT), own)
    return np.maximum((own.conj() * filtered).real.sum(axis=(-2, -1)), 0)


def has_many_feeds(fields: Complexes) -> bool:
    """Whether it pays to work in the span of the users' channels, which gives the same rates."""
    return fields.shape[-2] > 2 * fields.shape[-1] + 2


def plus_identity(matrix: Complexes) -> Complexes:
    """I + matrix. For users in one spot at a huge SNR, a plain 1 would be lost in rounding."""
    return matrix + np.eye(matrix.shape[-1]) * (1 + 1e-14 * matrix.real)
