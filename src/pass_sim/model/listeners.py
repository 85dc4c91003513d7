"""What listeners get: the targets, harvesters or eavesdroppers that hear but are not served.

A listener is one more point of the users' channel. It decodes a stream with the others as noise.
"""

from typing import NamedTuple

import numpy as np

from pass_sim.model.evaluate import channels, in_parts, received_powers
from pass_sim.model.objectives import Outcomes
from pass_sim.model.slots import Slots
from pass_sim.model.streams import Streams
from pass_sim.model.system import System, budget_w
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
    streams, found = Streams.separate(system.user_count), []
    for part in in_parts(system, slots, listeners.shape[1]):
        received = received_powers(system, channels(system, listeners, part, reach), part)
        rates = np.log2(1 + streams.sinrs(received))
        found.append(np.stack([received * system.noise_w, rates], axis=1).mean(axis=2))
    in_drops = slots.by_drop(np.add, slots.share[:, None, None, None] * np.concatenate(found))
    return Heard(in_drops[:, 0].mT, in_drops[:, 1].mT)


def outcome_of(system: System, slots: Slots, rates: Floats, got: Heard | None = None) -> Outcomes:
    """Of each drop, from its users' rates and what its listeners have `got`."""
    power_w, overheard = (None, None) if got is None else (got.power_w.sum(axis=2), got.rates)
    spent = slots.mean_powers_w.sum(axis=1) / budget_w(system)
    return Outcomes(rates, spent, power_w, overheard, budget_w(system))
