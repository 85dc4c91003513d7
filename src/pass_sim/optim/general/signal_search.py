"""The best that one time slot's antennas can send, for a goal that has no exact solver.

It ascends from the most promising of a signal's starts, and then polishes a precoder entry by
entry. If no start meets the floor, it first seeks the listeners' power alone. The optimum is local.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pass_sim.model.designs.design import Design
from pass_sim.model.goals.goal import Goal, goal_of
from pass_sim.model.goals.objectives import LISTENER_POWER, MIN_POWER
from pass_sim.model.places.arrays import chain_fields
from pass_sim.model.system import System
from pass_sim.numerics import clock
from pass_sim.numerics.arrays import Complexes, Floats
from pass_sim.optim.general.local_search import best_of, local_optimum, promising
from pass_sim.optim.general.signals import Beams, Entries, PhasesAndBeams, Powers, Signal
from pass_sim.optim.problem import best_scored


class Effort(NamedTuple):
    scouting: tuple[int, int]  # starts that are scouted, and those that then ascend
    rough: tuple[float, int]  # SLSQP's tolerance and iterations
    polishes: int
    fine: tuple[float, int]


# An array's signal is all that it has, so it gets the most.
_FOR_AN_ARRAY = Effort((24, 3), (1e-4, 25), 4, (1e-7, 40))
_FOR_PHASES = Effort((40, 3), (1e-4, 40), 2, (1e-6, 25))
_FOR_POWERS = Effort((0, 2), (1e-7, 60), 0, (0, 0))
_BETWEEN_MOVES = Effort((0, 1), (1e-4, 10), 1, (1e-5, 25))  # of the antennas
_MOST_RELAXED = 1000  # entries of all the covariances; beyond it, the relaxation takes seconds
_MOST_ENTRIES = 150  # of a precoder that is polished, as SLSQP's time grows with their cube
_WORTHWHILE = 1e-4  # bits a polish
ScoredSlot = tuple[Design, float]


def best_signal(system: System, slot: Design, links: Complexes, on_array: bool) -> Design:
    """`links` is (F, feeds, points), or (F, K, N, points) if phase shifters may turn."""
    if slot.precoder is None:
        return _searched(Powers(system, slot, links), _FOR_POWERS)[0]
    if not on_array:
        return _searched(Beams(system, slot, links), _BETWEEN_MOVES)[0]
    if links.ndim == 3:
        return _on_fixed_feeds(system, slot, links, [])
    found = _searched(PhasesAndBeams(system, slot, links), _FOR_PHASES)
    return _on_fixed_feeds(system, found[0], chain_fields(links, found[0].phases_rad), [found])


def _on_fixed_feeds(
    system: System, slot: Design, fields: Complexes, known: list[ScoredSlot]
) -> Design:
    """The relaxation solves the objectives of power, and tells whether a floor can be met."""
    goal, entries = goal_of(system), Entries(system, slot, fields)
    relaxed = _from_the_relaxation(goal, entries)
    is_optimum = len(relaxed) == 1
    if not relaxed and goal.floor_w:
        relaxed = _from_the_relaxation(goal.nearest_to_its_floor, entries)
        is_optimum = len(relaxed) == 1 and relaxed[0][1] < 0
    if not known and not is_optimum:
        known = [_searched(Beams(system, slot, fields), _FOR_AN_ARRAY)]
    return best_scored(*relaxed, *known)[0]


def _from_the_relaxation(goal: Goal, entries: Entries) -> list[ScoredSlot]:
    fields = entries.links
    if goal.objective not in (MIN_POWER, LISTENER_POWER) or len(fields) > 1:
        return []
    if entries.users * min(fields.shape[1:]) ** 2 > _MOST_RELAXED:
        return []
    with clock.stopped():
        from pass_sim.optim.general.exact.relaxation import relaxed_precoders  # CVXPY loads slowly
    starts = [
        replace(entries.slot, precoder=w)
        for w in relaxed_precoders(entries.system, goal, fields[0])
    ]
    return [_polished(goal, replace(entries, slot=start), _FOR_AN_ARRAY) for start in starts]


def _searched(signal: Signal, effort: Effort) -> ScoredSlot:
    system, links, goal = signal.system, signal.links, goal_of(signal.system)
    entries = signal.users * min(links.shape[1], links.shape[-1])
    polishes = effort.polishes and len(links) == 1 and entries <= _MOST_ENTRIES

    def polished(sought: Goal, design: Design) -> ScoredSlot:
        fields = chain_fields(links, design.phases_rad) if links.ndim > 3 else links
        return _polished(sought, Entries(system, design, fields), effort)

    def ascended(sought: Goal, start: Floats) -> ScoredSlot:
        end = local_optimum(sought, signal, start, *effort.rough)
        if polishes:
            return polished(sought, signal.design(end))
        return signal.design(end), best_of(goal, signal, end[None])[1]

    starts = signal.starts
    start, merit = best_of(goal, signal, starts)
    found = [(signal.design(start), merit)]
    if polishes and effort is not _BETWEEN_MOVES and not goal.floor_w:
        found.append(polished(goal, signal.slot))
    for sought in [goal.nearest_to_its_floor, goal] if merit < 0 and goal.floor_w else [goal]:
        found += [ascended(sought, s) for s in promising(sought, signal, starts, *effort.scouting)]
        if best_scored(*found)[1] < 0:
            break
    return best_scored(*found)


def _polished(sought: Goal, entries: Entries, effort: Effort) -> ScoredSlot:
    """For the goal that is `sought` until the system's own is feasible, and then for that."""
    goal, before = goal_of(entries.system), -np.inf
    for _ in range(effort.polishes):
        start, merit = best_of(goal, entries, entries.starts)
        end = local_optimum(goal if merit >= 0 else sought, entries, start, *effort.fine)
        end, merit = best_of(goal, entries, np.array([start, end]))
        entries = replace(entries, slot=entries.design(end))
        if merit < before + _WORTHWHILE:
            break
        before = merit
    return entries.slot, merit
