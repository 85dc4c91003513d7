"""Received powers and SINRs for many slots. Their matrices are tiny, so NumPy would spend most of
its time in getting from one to the next. Powers are in units of the noise.
"""

import math

import numpy as np

from pass_sim.model.channels.channel import power_of
from pass_sim.model.designs.slots import Slots
from pass_sim.model.designs.streams import Streams, has_many_feeds
from pass_sim.model.scoring.rates import sinr
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Bools, Complexes, Floats, Ints, in_c_order
from pass_sim.numerics.jit import inline, kernel

_TOGETHER = 128  # slots. The innermost loops run over them, since all other axes may be short.


def received_powers(system: System, fields: Complexes, slots: Slots) -> Floats:
    """On the downlink: (S, F, stream, point), from `fields` (S, F, feeds, point)."""
    sent = fields, slots.precoded, slots.powers_w, slots.serving, slots.precoder, slots.others
    return _received(1 / system.power_w, *in_c_order(*sent))


@kernel
def _received(
    scale: float,
    fields: Complexes,
    precoded: Bools,
    powers_w: Floats,
    serving: Ints,
    precoder: Complexes,
    others: Complexes,
) -> Floats:
    (slots, band, feeds, points), users = fields.shape, powers_w.shape[1]
    found = np.empty((slots, band, users + others.shape[3], points))
    for first in range(0, slots, _TOGETHER):
        some = range(first, min(first + _TOGETHER, slots))
        for f, stream, p in np.ndindex(band, found.shape[2], points):
            sent, column = (precoder, stream) if stream < users else (others, stream - users)
            at = min(f, sent.shape[1] - 1)
            for s in some:
                total, power = 0j, scale
                if stream >= users or precoded[s]:
                    for k in range(feeds):
                        total += sent[s, at, k, column] * fields[s, f, k, p]
                else:
                    feed = serving[s, stream] if serving[s, stream] >= 0 else stream
                    total = fields[s, f, min(feed, feeds - 1), p]
                    power *= 0.0 if powers_w[s, stream] < 0 else powers_w[s, stream]
                found[s, f, stream, p] = power * power_of(total)
    return found


def limiting_sinrs(streams: Streams, received: Floats) -> Floats:
    """(S, F, stream): the least of its SINRs at the users who decode it.

    The tables of the `streams` are one for all slots, or one for each.
    """
    count, users = received.shape[2:]
    decodes = np.eye(users, dtype=bool) if streams.decodes is None else streams.decodes
    tables = streams.disturbs.reshape(-1, count, count), decodes.reshape(-1, count, users)
    return _limiting(*in_c_order(received, *tables))


@kernel
def _limiting(received: Floats, disturbs: Floats, decodes: Bools) -> Floats:
    slots, band, streams, users = received.shape
    found, disturbance = np.full((slots, band, streams), np.inf), np.empty(_TOGETHER)
    step = int(len(disturbs) > 1)
    for first in range(0, slots, _TOGETHER):
        some = range(first, min(first + _TOGETHER, slots))
        for f, stream, user in np.ndindex(band, streams, users):
            if not (step or decodes[0, stream, user]):
                continue
            disturbance[:] = 0.0
            for other in range(streams):
                if step or disturbs[0, stream, other]:
                    for s in some:
                        if disturbs[s * step, stream, other]:
                            disturbance[s - first] += received[s, f, other, user]
            for s in some:
                ratio = sinr(received[s, f, stream, user], disturbance[s - first])
                if decodes[s * step, stream, user] and not ratio >= found[s, f, stream]:
                    found[s, f, stream] = ratio
    return found


def uplink_sinrs(signatures: Complexes, turn: Ints) -> Floats:
    """MMSE reception of (..., K, U) signatures. Users with an earlier turn have been removed."""
    if has_many_feeds(signatures):
        signatures = np.asarray(np.linalg.qr(signatures, mode="r"))
    shape = (*signatures.shape[:-2], signatures.shape[-1])
    each = np.ascontiguousarray(signatures, complex).reshape(-1, *signatures.shape[-2:])
    turns = np.broadcast_to(turn, shape).reshape(len(each), -1).astype(np.int64)
    return _uplink(each, turns).reshape(shape)


@kernel
def _uplink(signatures: Complexes, turns: Ints) -> Floats:
    """It keeps the Cholesky factor of the interference and noise, so a huge SNR loses no digits."""
    cases, feeds, users = signatures.shape
    found = np.empty((cases, users))
    factor, vector = np.empty((feeds, feeds), np.complex128), np.empty(feeds, np.complex128)
    for case in range(cases):
        for user in range(users):
            for i in range(feeds):
                for j in range(i + 1):
                    factor[i, j] = i == j
            for other in range(users):
                if other != user and turns[case, user] <= turns[case, other]:
                    for i in range(feeds):
                        vector[i] = signatures[case, i, other]
                    _add_to_the_covariance(factor, vector)
            total = 0.0
            for i in range(feeds):
                whitened = signatures[case, i, user]
                for j in range(i):
                    whitened -= factor[i, j] * vector[j]
                vector[i] = whitened * (1 / factor[i, i].real)
                total += power_of(vector[i])
            found[case, user] = total
    return found


@inline
def _add_to_the_covariance(factor: Complexes, vector: Complexes) -> None:
    """L L^H + v v^H, by Givens rotations. It overwrites both."""
    for i in range(len(vector)):
        diagonal = math.sqrt(power_of(factor[i, i]) + power_of(vector[i]))
        cos, sin = factor[i, i].real / diagonal, vector[i] * (1 / diagonal)
        factor[i, i] = diagonal
        for j in range(i + 1, len(vector)):
            below = factor[j, i]
            factor[j, i] = cos * below + sin.conjugate() * vector[j]
            vector[j] = cos * vector[j] - sin * below
