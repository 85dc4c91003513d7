"""What listeners get: the targets, harvesters or eavesdroppers that hear but are not served.

A listener is one more point of the users' channel. It decodes a stream with the others as noise.
"""

from typing import NamedTuple

import numpy as np

from pass_sim.model.evaluate import channels, in_parts, received_powers
from pass_sim.model.numbers import decibels
from pass_sim.model.slots import Slots
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats

FLOOR_SLACK_DB = 1e-6  # by which rounding may leave a listener below the floor


class Heard(NamedTuple):
    """Each is (drops, listener, stream), averaged over the time slots and any band."""

    power_w: Floats
    rates: Floats


def heard(system: System, listeners: Floats, slots: Slots, reach: Floats | None = None) -> Heard:
    """`listeners` is (drops, T, 3), and `reach` is as in `achieved_rates`."""
    if not listeners.shape[1]:
        return Heard(*np.zeros((2, len(listeners), 0, system.user_count)))
    others, found = 1 - np.eye(system.user_count), []
    for part in in_parts(system, slots, listeners.shape[1]):
        received = received_powers(system, channels(system, listeners, part, reach), part)
        rates = np.log2(1 + received / (others @ received + 1))
        found.append(np.stack([received * system.noise_w, rates], axis=1).mean(axis=2))
    in_drops = slots.by_drop(np.add, slots.share[:, None, None, None] * np.concatenate(found))
    return Heard(in_drops[:, 0].mT, in_drops[:, 1].mT)


def secrecy_rates(rates: Floats, overheard: Floats) -> Floats:
    """For each drop, from the users' rates (drops, U) and the listeners' (drops, T, U)."""
    return np.maximum(rates - overheard.max(axis=1, initial=0), 0).sum(axis=1)


def weakest_dbm(power_w: Floats) -> Floats:
    """For each drop, the least that a listener receives of all the streams together."""
    watts = power_w.sum(axis=2).min(axis=1, initial=np.inf)
    return decibels(watts) + 30


def shortfall_db(system: System, power_w: Floats) -> Floats:
    """By how much each drop's weakest listener is below the floor; 0 if it is not."""
    if system.min_listener_dbm is None:
        return np.zeros(len(power_w))
    return np.maximum(system.min_listener_dbm - weakest_dbm(power_w), 0)
