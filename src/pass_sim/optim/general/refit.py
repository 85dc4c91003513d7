"""The best signal for antennas that stand still. It is never worse than the one that they send.

A design keeps its architecture: WDMA changes its powers, NOMA its powers and order, a precoder
stays a precoder, and a hybrid array turns its phase shifters too. Time slots keep their users, and
their lengths unless those are flexible.
"""

import numpy as np

from pass_sim.model.arrays import HYBRID
from pass_sim.model.design import Design
from pass_sim.model.evaluate import achieved_rates, array_links, channels
from pass_sim.model.goal import goal_of
from pass_sim.model.goal_keys import has_exact_goal, has_listener_goal, with_exact_goal
from pass_sim.model.impairments import ErrorSample
from pass_sim.model.listeners import heard, outcome_of
from pass_sim.model.slots import Slots
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Bools, Floats
from pass_sim.optim.general.exact import exact_signals
from pass_sim.optim.general.signal_search import best_signal


def refitted(
    system: System,
    users: ErrorSample,
    listeners: ErrorSample | None,
    drops: Bools,
    turns_phases: bool = True,
) -> Slots:
    """The users' slots, with those of the chosen drops improved where they can be.

    Time sharing and SIC have only the exact solvers. Under any other goal, they take what is best
    for the nearest exact one, if that is better.
    """
    old, found = users.slots, []
    is_plain = (np.bincount(old.drop) == 1) & (old.sic_order[old.firsts, 0] < 0)
    searched = drops & is_plain & (not has_exact_goal(system))
    if (drops & ~searched).any():
        found += exact_signals(with_exact_goal(system), users, drops & ~searched, turns_phases)
    if searched.any():
        samples = [users, listeners] if listeners and has_listener_goal(system) else [users]
        designs = old.designs()
        for drop in np.flatnonzero(searched):
            designs[drop] = [_searched(system, designs[drop][0], samples, old.firsts[drop])]
        found.append(Slots.of(designs))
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
    rates, got = achieved_rates(system, users.points, slots, users.reach), None
    if listeners and has_listener_goal(system):
        got = heard(system, listeners.points, slots, listeners.reach)
    return goal_of(system).merit(outcome_of(system, slots, rates, got))


def _searched(system: System, slot: Design, samples: list[ErrorSample], index: int) -> Design:
    one = samples[0].slots[[index]]
    has_phases = slot.activation == HYBRID and slot.precoder is not None and system.antennas > 1
    links_of = array_links if has_phases else channels
    links = np.concatenate([links_of(system, s.points, one, s.reach)[0] for s in samples], axis=-1)
    return best_signal(system, slot, links[:, : one.feeds[0]], one.on_array[0])
