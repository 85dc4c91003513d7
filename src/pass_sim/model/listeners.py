"""What listeners get: the targets, harvesters or eavesdroppers that hear but are not served.

A listener is one more point of the users' channel. It decodes a stream with the others as noise.
"""

from typing import NamedTuple

import numpy as np

from pass_sim.model.evaluate import channels, in_parts, received_powers
from pass_sim.model.slots import Slots
from pass_sim.model.streams import Streams
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Complexes, Floats

FLOOR_SLACK_DB = 1e-6  # by which rounding may leave a listener below the floor


class Heard(NamedTuple):
    """Each is (drops, listener, stream), averaged over the time slots and any band."""

    power_w: Floats
    rates: Floats


def heard(system: System, listeners: Floats, slots: Slots, reach: Floats | None = None) -> Heard:
    """`listeners` is (drops, T, 3), and `reach` is as in `achieved_rates`."""
    if not listeners.shape[1]:
        return Heard(*np.zeros((2, len(listeners), 0, system.user_count)))
    parts = in_parts(system, slots, listeners.shape[1])
    found = [_in_slots(system, channels(system, listeners, part, reach), part) for part in parts]
    return _over_time(slots, np.concatenate(found))


def heard_through(system: System, fields: Complexes, slots: Slots) -> Heard:
    """The same, for the slots' `channels` to the listeners."""
    return _over_time(slots, _in_slots(system, fields, slots))


def _in_slots(system: System, fields: Complexes, slots: Slots) -> Floats:
    received = received_powers(system, fields, slots)
    rates = np.log2(1 + Streams.separate(system.user_count).sinrs(received))
    return np.stack([received * system.noise_w, rates], axis=1).mean(axis=2)


def _over_time(slots: Slots, found: Floats) -> Heard:
    in_drops = slots.by_drop(np.add, slots.share[:, None, None, None] * found)
    return Heard(in_drops[:, 0].mT, in_drops[:, 1].mT)
