"""The best signal for antennas that stand still. It is never worse than the one that they send.

A design keeps its architecture: WDMA changes its powers, NOMA its powers and order, a precoder
stays a precoder, and a hybrid array turns its phase shifters too. Time slots keep their users, and
their lengths unless those are flexible.
"""

import numpy as np

from pass_sim.model.channels.impairments import ErrorSample
from pass_sim.model.designs.design import Design
from pass_sim.model.designs.slots import Slots
from pass_sim.model.goals.goal import goal_of
from pass_sim.model.goals.goal_keys import (
    has_basic_goal,
    has_exact_goal,
    has_listener_goal,
    with_exact_goal,
)
from pass_sim.model.places.arrays import HYBRID
from pass_sim.model.scoring.design_outcomes import DesignOutcomes
from pass_sim.model.scoring.evaluate import array_links, channels
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Bools, Floats
from pass_sim.optim.general.exact.signals import exact_signals
from pass_sim.optim.general.goal_search import goal_search, is_affordable
from pass_sim.optim.general.signal_search import best_signal

_EFFORT = 0.5  # a signal alone has few local optima


def refitted(
    system: System,
    users: ErrorSample,
    listeners: ErrorSample | None,
    drops: Bools,
    turns_phases: bool = True,
) -> Slots:
    """The users' slots, with those of the chosen drops improved where they can be."""
    old, found = users.slots, []
    listeners = listeners if has_listener_goal(system) else None
    is_basic = is_one_plain_slot(old) & has_basic_goal(system)
    # No exact solver knows streams beyond the users', or a precoder with SIC.
    is_known = ~old.by_drop(
        np.logical_or, old.has_others | (old.precoded & (old.sic_order[:, 0] >= 0))
    )
    searched = drops & ~(is_known & has_exact_goal(system))
    if has_basic_goal(system) and not is_affordable(system, old):
        searched = searched & (is_basic | ~is_known)
    if (solved := drops & is_known & ~(searched & is_basic)).any():  # or else it is only a start
        found += exact_signals(with_exact_goal(system), users, solved, turns_phases)
    if searched.any():
        starts = [each.designs() for each in (old, *found)]
        designs = list(starts[0])
        for drop in np.flatnonzero(searched).tolist():
            samples = [s.of_one(drop) for s in (users, listeners) if s]
            if is_basic[drop]:
                designs[drop] = [_for_listeners(system, designs[drop][0], samples)]
            else:
                own, rng = [each[drop] for each in starts], np.random.default_rng(0)
                heard = samples[1] if listeners else None
                designs[drop] = goal_search(system, samples[0], heard, own, rng, _EFFORT)
        found.append(Slots.of(system, designs))
    best, best_merits = old, merits(system, users, listeners, old)
    for slots in found:
        reached = merits(system, users, listeners, slots)
        best = best.sending(slots, (reached > best_merits)[best.drop])
        best_merits = np.fmax(reached, best_merits)
    return best


def merits(
    system: System, users: ErrorSample, listeners: ErrorSample | None, slots: Slots
) -> Floats:
    """Of each drop, by the evaluator."""
    listening = listeners if has_listener_goal(system) else None
    outcomes = DesignOutcomes(system, users._replace(slots=slots), listening)
    return goal_of(system).merit(outcomes)


def is_one_plain_slot(slots: Slots) -> Bools:
    """For each drop: whether it has no time sharing, no SIC and only the users' streams."""
    is_plain = (slots.sic_order[:, 0] < 0) & ~slots.has_others
    return (np.bincount(slots.drop) == 1) & is_plain[slots.firsts]


def _for_listeners(system: System, slot: Design, samples: list[ErrorSample]) -> Design:
    one = samples[0].slots
    has_phases = slot.activation == HYBRID and slot.precoder is not None and system.antennas > 1
    links_of = array_links if has_phases else channels
    links = np.concatenate([links_of(system, *s._replace(slots=one))[0] for s in samples], axis=-1)
    return best_signal(system, slot, links[:, : one.feeds[0]], one.on_array[0])
