"""Who decodes which stream, and in what order; and the SINRs that follow.

WDMA, NOMA, a precoder and rate splitting differ only in this table. Powers are in units of the
noise. Outside the compiled kernels, every SINR is worked out here.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from pass_sim.numerics.arrays import Bools, Complexes, Floats, Ints


class Streams(NamedTuple):
    """Stream u is user u's, and any others follow. Both tables may have leading axes."""

    disturbs: Floats  # [stream, other]: 1 if the other is still there when the stream is decoded
    decodes: Bools | None = None  # [stream, user]; None if each user decodes only its own

    @staticmethod
    @cache
    def separate(count: int) -> "Streams":
        """Each is decoded with all the others as noise, as a listener does too."""
        return Streams(1 - np.eye(count))

    @staticmethod
    def in_clusters(serving: Ints, turn: Ints, served: Bools | None = None) -> "Streams":
        """A user first decodes and removes the streams of its waveguide that have an earlier turn.

        One that is not `served` decodes no other stream.
        """
        together = serving[..., None] == serving[..., None, :]
        before = together & (turn[..., None] < turn[..., None, :])
        own = np.eye(serving.shape[-1], dtype=bool)
        decodes = own | (before if served is None else before & served[..., None, :])
        return Streams((~before.mT & ~own).astype(float), decodes)

    @staticmethod
    def of(serving: Ints | None, sic_order: Ints | None, count: int) -> "Streams":
        """From a design's fields."""
        if serving is None or sic_order is None:
            return Streams.separate(count)
        return Streams.in_clusters(serving, np.argsort(sic_order))

    def with_others(self, commons: int, extras: int, cancelled: bool) -> "Streams":
        """And 0 or 1 common streams, which every user decodes first and removes; and extra ones,
        which nobody decodes. Those disturb all the rest, unless they are `cancelled`.
        """
        *leading, users, _ = self.disturbs.shape
        count, first_extra = users + commons + extras, users + commons
        disturbs = np.zeros((*leading, count, count))
        disturbs[..., :users, :users], disturbs[..., users:first_extra, :users] = self.disturbs, 1
        disturbs[..., :first_extra, first_extra:] = not cancelled
        decodes = np.zeros((*leading, count, users), bool)
        decodes[..., :users, :] = np.eye(users) if self.decodes is None else self.decodes
        decodes[..., users:first_extra, :] = True
        return Streams(disturbs, decodes)

    def disturbance(self, received: Floats) -> Floats:
        """Interference and noise while a stream is decoded. Both are (..., stream, point)."""
        return self.disturbs @ received + 1

    def sinrs(self, received: Floats) -> Floats:
        """Of each stream at each point, whether or not it is decoded there."""
        return received / self.disturbance(received)

    def where_decoded(self, sinrs: Floats) -> Floats:
        """SINRs (..., stream, user), with infinity where a user need not decode a stream."""
        decodes = np.eye(sinrs.shape[-1], dtype=bool) if self.decodes is None else self.decodes
        return np.where(decodes, sinrs, np.inf)

    def limiting(self, sinrs: Floats) -> Floats:
        """(..., stream): the least of its SINRs at the users who decode it."""
        if self.decodes is None:
            return sinrs.diagonal(axis1=-2, axis2=-1)
        return self.where_decoded(sinrs).min(axis=-1)

    def rates(self, received: Floats) -> Floats:
        """(..., U) in bit/s/Hz, from what the users receive."""
        return np.log2(1 + self.limiting(self.sinrs(received)))


def has_many_feeds(fields: Complexes) -> bool:
    """Whether it pays to work in the span of the users' channels, which gives the same rates."""
    return fields.shape[-2] > 2 * fields.shape[-1] + 2


def plus_identity(matrix: Complexes) -> Complexes:
    """I + matrix. For users in one spot at a huge SNR, a plain 1 would be lost in rounding."""
    return matrix + np.eye(matrix.shape[-1]) * (1 + 1e-14 * matrix.real)
