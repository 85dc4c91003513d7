"""What designs achieve in each time slot and on each subcarrier, before any mean is taken.

Each array has the axes (S, F, ...), and is worked out when it is first read.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pass_sim.errors import PassSimError
from pass_sim.model.channels.impairments import ErrorSample
from pass_sim.model.designs.slots import Slots
from pass_sim.model.scoring.evaluate import channels_in_parts, sinrs_through, streams_of
from pass_sim.model.scoring.sinrs import limiting_sinrs, received_powers
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Complexes, Floats, Ints


@dataclass(eq=False)
class SlotOutcomes:
    system: System
    users: ErrorSample
    fields: Complexes | None  # to the users and then to other points, if a search has them
    counted: Callable[[], Floats] | None = None  # the share of each received power, in a search
    was_read_beyond_the_sinrs: bool = False

    @property
    def slots(self) -> Slots:
        return self.users.slots

    @cached_property
    def shares(self) -> Floats:
        band = len(self.system.frequencies_hz)
        return np.tile(self.slots.share[:, None] / band, band)

    @cached_property
    def sinr(self) -> Floats:
        """Of each user's own stream: the one that sets its rate."""
        if self.system.link == "uplink":
            return sinrs_through(self.system, self._to_users, self.slots)
        sinrs = limiting_sinrs(streams_of(self.system, self.slots), self._received)
        return sinrs[..., : self.system.user_count]

    @cached_property
    def received_w(self) -> Floats:
        self._read_on_the_downlink("received_w")
        return self._received.mT * self.system.noise_w

    @cached_property
    def precoder(self) -> Complexes:
        self._read_on_the_downlink("precoder")
        return np.broadcast_to(sent := self.slots.sent, (*self.shares.shape, *sent.shape[2:]))

    @cached_property
    def counts(self) -> Ints:
        """Of each drop's slots."""
        return np.bincount(self.slots.drop)

    def of_drops(self, values: Any, drops: Ints) -> Any:
        """(drops, Q, ...), for drops that have equally many slots."""
        chosen = self.slots.firsts[drops, None] + np.arange(self.counts[drops[0]])
        return values[chosen].reshape(len(drops), -1, *values.shape[2:])

    @cached_property
    def _to_users(self) -> Complexes:
        if self.fields is None:
            return channels_in_parts(self.system, *self.users)
        return self.fields[..., : self.system.user_count]

    @cached_property
    def _received(self) -> Floats:
        received = received_powers(self.system, self._to_users, self.slots)
        return received * self.counted() if self.counted else received

    def _read_on_the_downlink(self, name: str) -> None:
        if self.system.link == "uplink":
            raise PassSimError(
                f"on the uplink the antennas send nothing, so there is no {name}; "
                "use channel_at and stream_powers_w."
            )
        self.was_read_beyond_the_sinrs = True
