"""What listeners get: the targets, harvesters or eavesdroppers that hear but are not served.

A listener is one more point of the users' channel. It decodes a stream with the others as noise.
"""

from typing import NamedTuple

import numpy as np

from pass_sim.model.designs.slots import Slots
from pass_sim.model.designs.streams import Streams
from pass_sim.model.scoring.evaluate import channels, in_parts, of_users
from pass_sim.model.scoring.sinrs import received_powers
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Complexes, Floats

FLOOR_SLACK_DB = 1e-6  # by which rounding may leave a listener below the floor


class Heard(NamedTuple):
    """Each is averaged over the time slots and any band."""

    power_w: Floats  # (drops, listener, stream)
    rates: Floats  # (drops, listener, user): of its own stream, and its share of a common one


def heard(
    system: System,
    listeners: Floats,
    slots: Slots,
    reach: Floats | None = None,
    noise: Complexes | None = None,
) -> Heard:
    """`listeners` is (drops, T, 3), and the rest is as in `achieved_rates`."""
    if not listeners.shape[1]:
        counts = system.user_count + slots.others.shape[3], system.user_count
        return Heard(*(np.zeros((len(listeners), 0, count)) for count in counts))
    parts = in_parts(system, slots, listeners.shape[1])
    found = [_in_slots(system, channels(system, listeners, p, reach, noise), p) for p in parts]
    return _over_time(slots, *map(np.concatenate, zip(*found, strict=True)))


def heard_through(system: System, fields: Complexes, slots: Slots) -> Heard:
    """The same, for the slots' `channels` to the listeners."""
    return _over_time(slots, *_in_slots(system, fields, slots))


def _in_slots(system: System, fields: Complexes, slots: Slots) -> tuple[Floats, Floats]:
    received = received_powers(system, fields, slots)
    rates = np.log2(1 + Streams.separate(received.shape[2]).sinrs(received)).mean(axis=1)
    return received.mean(axis=1).mT * system.noise_w, of_users(rates.mT, slots)


def _over_time(slots: Slots, *found: Floats) -> Heard:
    return Heard(*(slots.by_drop(np.add, slots.share[:, None, None] * each) for each in found))
