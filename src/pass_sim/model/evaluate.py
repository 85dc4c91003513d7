"""The one evaluator. Schemes return designs; only this file says what rates they achieve."""

import numpy as np

from pass_sim.model.channel import constants_of, slot_fields
from pass_sim.model.slots import Slots
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Bools, Complexes, Floats, Ints

_CHUNK = 2**22  # numbers in the largest array held at once


def achieved_rates(
    system: System, users: Floats, slots: Slots, reach: Floats | None = None
) -> Floats:
    """Each user's rate in bit/s/Hz, averaged over the time slots: (drops, U).

    `users` is (drops, U, 3). `reach` is (drops, K, U): a link that is longer is blocked.
    """
    size = _CHUNK // (system.user_count * max(system.user_count, system.waveguides) ** 2) + 1
    parts = [slots[start : start + size] for start in range(0, len(slots.drop), size)]
    ratios = [sinrs(system, channels(system, users, part, reach), part) for part in parts]
    return slots.by_drop(np.add, slots.share[:, None] * np.log2(1 + np.concatenate(ratios)))


def channels(system: System, users: Floats, slots: Slots, reach: Floats | None = None) -> Complexes:
    """The `fields` of each slot: (S, K, U)."""
    shape = (len(slots.drop), system.waveguides, system.user_count)
    longest = np.full(shape, np.inf) if reach is None else reach[slots.drop]
    fixed, found = slots.has("fixed"), np.empty(shape, complex)
    longest[fixed] = longest[fixed, :1]  # the array's antennas stand together
    for is_array, some in ((False, ~fixed), (True, fixed)):
        if some.any():
            at, constants = users[slots.drop[some]], constants_of(system, is_array)
            found[some] = slot_fields(constants, at, slots.layout[some], longest[some])
    return found


def sinrs(system: System, fields: Complexes, slots: Slots) -> Floats:
    """(S, U)."""
    powers = np.maximum(slots.powers_w, 0) / system.power_w
    turn = np.where(slots.sic_order < 0, 0, np.argsort(slots.sic_order))
    if system.link == "uplink":
        return uplink_sinrs(fields * np.sqrt(powers)[:, None], turn)
    own = np.arange(system.user_count) % system.waveguides
    serving = np.where(slots.serving < 0, own, slots.serving)
    carried = np.take_along_axis(fields, serving[..., None], axis=1)
    received = powers[..., None] * (carried.real**2 + carried.imag**2)
    if slots.precoded.any():
        received += abs(slots.precoder.mT @ fields) ** 2 / system.power_w
    return decoding_sinrs(received, precedes(serving, turn)).min(axis=-1)


def precedes(serving: Ints, turn: Ints) -> Bools:
    """[i, j]: whether stream i is on stream j's waveguide, and is removed before it."""
    together = serving[..., None] == serving[..., None, :]
    return together & (turn[..., None] < turn[..., None, :])


def decoding_sinrs(received: Floats, before: Bools) -> Floats:
    """[stream, user]: the SINR on the downlink, or infinity if that user need not decode it.

    `received` is [stream, user], in units of the noise.
    """
    own = np.eye(received.shape[-1], dtype=bool)
    disturbs = ~before.mT & ~own
    return np.where(before | own, received / (disturbs.astype(float) @ received + 1), np.inf)


def uplink_sinrs(signatures: Complexes, turn: Ints) -> Floats:
    """MMSE reception of (..., K, U) signatures. Users with an earlier turn have been removed."""
    users = signatures.shape[-1]
    disturbs = (turn[..., None] <= turn[..., None, :]) & ~np.eye(users, dtype=bool)
    others = signatures[..., None, :, :] * disturbs[..., None, :]
    own = signatures.mT[..., None]
    filtered = np.linalg.solve(plus_identity(others @ others.conj().mT), own)
    return np.maximum((own.conj() * filtered).real.sum(axis=(-2, -1)), 0)


def plus_identity(matrix: Complexes) -> Complexes:
    """I + matrix. For users in one spot at a huge SNR, a plain 1 would be lost in rounding."""
    return matrix + np.eye(matrix.shape[-1]) * (1 + 1e-14 * matrix.real)
