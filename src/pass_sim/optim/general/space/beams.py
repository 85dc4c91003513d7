"""Beams that follow the channel, in the form that an optimum's KKT conditions give them:

    w_u ~ R^-1 (h_u + sum over listeners t of c_ut h_t),
    R = I + sum over all points p of q_p h_p h_p^H.

Each q_p sets how deep the null at that point is, and each complex c_ut steers a stream at a
listener. One set of them serves a whole band, and antennas or phase shifters that move.
"""

import math
from typing import Any

import numpy as np

from pass_sim.model.channels.channel import power_of
from pass_sim.model.designs.streams import plus_identity
from pass_sim.numerics.arrays import Complexes, Floats
from pass_sim.numerics.jit import kernel
from pass_sim.numerics.linear import invert_in_place


def beams_of(fields: Complexes, depths: Floats, steering: Complexes) -> Complexes:
    """(cases, F, feeds, U), of unit norm.

    `fields` is (cases, F, feeds, points), `depths` (cases, points), `steering` (cases, T, U).
    """
    (feeds, points), users = fields.shape[-2:], steering.shape[-1]
    if feeds <= points:
        towards = _towards(np.ascontiguousarray(fields), np.ascontiguousarray(depths))
    else:  # the same, by a smaller matrix
        rows = fields.conj()
        inner = plus_identity(depths[:, None, :, None] * (fields.mT @ rows))
        towards = of_unit_norm(rows @ np.linalg.inv(inner))
    if points == users:
        return towards
    own, at_listeners = towards[..., :users], towards[..., users:]
    # Steering counts from the phase that the stream has at that listener anyway.
    anyway = fields[..., users:].mT @ own
    return of_unit_norm(own + at_listeners @ (steering[:, None] * phase_of(anyway)))


@kernel
def _towards(fields: Complexes, depths: Floats) -> Complexes:
    """R^-1 h_p for each point, of unit norm."""
    cases, subcarriers, feeds, points = fields.shape
    found, inverse = np.zeros(fields.shape, np.complex128), np.empty((feeds, feeds), np.complex128)
    for case in range(cases):
        for f in range(subcarriers):
            h, beams = fields[case, f], found[case, f]
            for i in range(feeds):
                for j in range(feeds):
                    entry = 0j
                    for p in range(points):
                        entry += depths[case, p] * (h[i, p].conjugate() * h[j, p])
                    inverse[i, j] = entry + (i == j) * (1 + 1e-14 * entry.real)  # as plus_identity
            invert_in_place(inverse)
            for p in range(points):
                norm = 0.0
                for i in range(feeds):
                    for j in range(feeds):
                        beams[i, p] += inverse[i, j] * h[j, p].conjugate()
                    norm += power_of(beams[i, p])
                for i in range(feeds):
                    beams[i, p] *= 1 / (math.sqrt(norm) + 1e-300)
    return found


def other_beams(
    fields: Complexes, depths: Floats, steering: Complexes, users: int, commons: int
) -> Complexes:
    """The same for M streams beyond the users', with `depths` (cases, M, points) and `steering`
    (cases, M, points - 1). Each is aimed at one point, and steered at all the rest: a common stream
    at the first user, and the extra ones at the listeners in turn, or else at the users.
    """
    found, points = [], np.arange(fields.shape[-1])
    aims = points[users:] if len(points) > users else points
    for m in range(depths.shape[1]):
        order = np.roll(points, -aims[(m - commons) % len(aims)] if m >= commons else 0)
        found.append(beams_of(fields[..., order], depths[:, m, order], steering[:, m, :, None]))
    return np.concatenate(found, axis=-1)


def with_offsets(beams: Complexes, offsets: Floats | None) -> Complexes:
    """`offsets` is (cases, 2, feeds, streams). Each counts from the phase of its entry, so that it
    follows the channel too.
    """
    if offsets is None:
        return beams
    return of_unit_norm(beams + (offsets[:, :1] + 1j * offsets[:, 1:]) * phase_of(beams))


def offsets_to(precoder: Complexes, beams: Any) -> Floats:
    """Those that turn the `beams` into the precoder's. A stream that is not sent needs none."""
    given = of_unit_norm(precoder)
    given = given * phase_of((given.conj() * beams).sum(axis=-2, keepdims=True))
    offsets = (given - beams) / phase_of(beams) * precoder.any(axis=-2, keepdims=True)
    return np.concatenate([offsets.real, offsets.imag], axis=1)


def of_unit_norm(beams: Complexes) -> Complexes:
    return beams / (np.sqrt((beams.real**2 + beams.imag**2).sum(axis=-2, keepdims=True)) + 1e-300)


def phase_of(values: Complexes) -> Complexes:
    """Of unit size, also for zero."""
    values = values + 1e-150
    return values / abs(values)
