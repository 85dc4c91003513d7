"""The best that given antennas can send, for a goal that involves listeners.

It climbs from the most promising of a signal's starts, and then polishes a precoder entry by entry.
If no start meets the floor, it first climbs for the listeners' power alone. The optimum is
a local one, and never worse than the design.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pass_sim.model.arrays import HYBRID, chain_fields
from pass_sim.model.design import Design
from pass_sim.model.evaluate import achieved_rates, array_links, channels
from pass_sim.model.impairments import ErrorSample
from pass_sim.model.listeners import heard
from pass_sim.model.objectives import LISTENER_POWER, MIN_POWER, SECRECY
from pass_sim.model.slots import Slots
from pass_sim.model.system import System, without_listeners
from pass_sim.numerics import clock
from pass_sim.numerics.arrays import Bools, Complexes, Floats
from pass_sim.optim.general import exact as measured
from pass_sim.optim.general import goal
from pass_sim.optim.general.local_search import best_of, climbed, promising
from pass_sim.optim.general.signals import Beams, Entries, PhasesAndBeams, Powers
from pass_sim.optim.problem import Scored, best_scored


class Effort(NamedTuple):
    scouting: tuple[int, int]  # starts that are scouted, and those that then climb
    rough: tuple[float, int]  # SLSQP's tolerance and iterations
    polishes: int
    fine: tuple[float, int]


_THOROUGH = Effort((24, 3), (1e-4, 25), 4, (1e-7, 40))
_FOR_PHASES = Effort((40, 3), (1e-4, 40), 2, (1e-6, 25))
_FOR_POWERS = Effort((0, 2), (1e-8, 60), 0, (0, 0))
_QUICK = Effort((0, 1), (1e-4, 10), 1, (1e-5, 25))  # for a precoder, between moves of its antennas
_MOST_RELAXED = 1000  # entries of all the covariances
_MOST_ENTRIES, _WORTHWHILE = 150, 1e-4  # of a precoder that is polished; and bits
Found = tuple[Design, float]


def with_merit(system: System, users: Floats, listeners: Floats, designs: list[Design]) -> Scored:
    """One drop's design, with its merit."""
    return designs, float(merits(system, *_nominal(users, listeners, designs))[0])


def with_best_signal(
    system: System, users: Floats, listeners: Floats, designs: Sequence[Design]
) -> Scored:
    """The same antennas with the best that they can send, and its merit."""
    world, listening = _nominal(users, listeners, designs)
    slots = adapted(system, world, listening, np.ones(1, bool))
    return with_merit(system, users, listeners, slots.designs()[0])


def adapted(system: System, world: ErrorSample, listening: ErrorSample, drops: Bools) -> Slots:
    """The world's slots, with those of the chosen drops improved where they can be.

    Designs with time sharing or SIC are adapted to the users alone, if that is better for the goal.
    """
    old = world.slots
    alone = drops & (np.bincount(old.drop) == 1) & (old.sic_order[old.firsts, 0] < 0)
    others = drops & ~alone
    new = measured.adapted(without_listeners(system), world, others) if others.any() else old
    designs = new.designs()
    for drop in np.flatnonzero(alone):
        designs[drop] = [
            _best_design(system, designs[drop][0], (world, listening), old.firsts[drop])
        ]
    new = Slots.of(designs)
    before, after = (
        merits(system, world._replace(slots=s), listening._replace(slots=s)) for s in (old, new)
    )
    return old.sending(new, (after > before)[old.drop])


def merits(system: System, world: ErrorSample, listening: ErrorSample) -> Floats:
    """Of each drop, by the evaluator."""
    rates, got = achieved_rates(system, *world), heard(system, *listening)
    overheard = got.rates.transpose(2, 1, 0) if system.objective == SECRECY else None
    spent = world.slots.mean_powers_w.sum(axis=1) / system.power_w
    powers = got.power_w.sum(axis=2).T / system.noise_w
    return goal.merit_of(system, goal.Outcome(rates.T, overheard, powers, spent))


def _nominal(
    users: Floats, listeners: Floats, designs: Sequence[Design]
) -> tuple[ErrorSample, ErrorSample]:
    slots = Slots.of([designs])
    return ErrorSample(users[None], slots, None), ErrorSample(listeners[None], slots, None)


def _best_design(
    system: System, slot: Design, sets: tuple[ErrorSample, ErrorSample], s: int
) -> Design:
    """For slot `s` of the users' and the listeners' sets."""
    one = sets[0].slots[[s]]
    turns_phases = slot.activation == HYBRID and slot.precoder is not None and system.antennas > 1
    links_of = array_links if turns_phases else channels
    links = np.concatenate([links_of(system, w.points, one, w.reach)[0] for w in sets], axis=-1)
    if slot.precoder is None:
        return _climbed(system, Powers(system, slot, links), _FOR_POWERS)[0]
    if not one.on_array[0]:
        return _climbed(system, Beams(system, slot, links[:, : one.feeds[0]]), _QUICK)[0]
    if not turns_phases:
        return _on_fixed_feeds(system, slot, links[:, : one.feeds[0]], None)
    found = _climbed(system, PhasesAndBeams(system, slot, links), _FOR_PHASES)
    return _on_fixed_feeds(system, found[0], chain_fields(links, found[0].phases_rad), found)


def _on_fixed_feeds(system: System, slot: Design, fields: Complexes, known: Found | None) -> Design:
    """The relaxation solves the objectives of power, and tells whether a floor can be met."""
    is_power = system.objective in (LISTENER_POWER, MIN_POWER)
    relaxed = _from_the_relaxation(system, system, slot, fields) if is_power else []
    if not relaxed and system.min_listener_dbm is not None:
        relaxed = _from_the_relaxation(system, goal.loudest(system), slot, fields)
    is_final = len(relaxed) == 1 and (is_power or relaxed[0][1] < 0)
    if not known and not is_final:
        known = _climbed(system, Beams(system, slot, fields), _THOROUGH)
    return best_scored(*relaxed, *filter(None, [known]))[0]


def _from_the_relaxation(
    system: System, aim: System, slot: Design, fields: Complexes
) -> list[Found]:
    if len(fields) > 1 or system.user_count * min(fields.shape[1:]) ** 2 > _MOST_RELAXED:
        return []
    with clock.stopped():
        from pass_sim.optim.general.relaxation import relaxed_precoders
    starts = [replace(slot, precoder=w) for w in relaxed_precoders(aim, fields[0])]
    return [_polished(system, aim, start, fields, _THOROUGH) for start in starts]


def _climbed(system: System, signal: Powers | Beams | PhasesAndBeams, effort: Effort) -> Found:
    slot, links, users = signal.slot, signal.links, system.user_count
    feeds = min(links.shape[1], users + system.listener_count)
    polishes = slot.precoder is not None and len(links) == 1 and users * feeds <= _MOST_ENTRIES

    def polished(aim: System, design: Design) -> Found:
        fields = chain_fields(links, design.phases_rad) if links.ndim > 3 else links
        return _polished(system, aim, design, fields, effort)

    def towards(aim: System, start: Floats) -> Found:
        end = climbed(aim, signal, start, *effort.rough)
        design = signal.design(end)
        return (
            polished(aim, design) if polishes else (design, best_of(system, signal, end[None])[1])
        )

    starts = signal.starts
    start, merit = best_of(system, signal, starts)
    found = [(signal.design(start), merit)]
    if polishes and effort is not _QUICK and system.min_listener_dbm is None:
        found.append(polished(system, slot))
    is_below = merit < 0 and system.min_listener_dbm is not None
    for aim in [goal.loudest(system), system] if is_below else [system]:
        found += [towards(aim, s) for s in promising(aim, signal, starts, *effort.scouting)]
        if best_scored(*found)[1] < 0:
            break
    return best_scored(*found)


def _polished(
    system: System, aim: System, design: Design, fields: Complexes, effort: Effort
) -> Found:
    """With any precoder, for the goal `aim` until the system's own is feasible; and its merit."""
    before = -np.inf
    for _ in range(effort.polishes):
        signal = Entries(system, design, fields)
        start, merit = best_of(system, signal, signal.starts)
        end = climbed(system if merit >= 0 else aim, signal, start, *effort.fine)
        end, merit = best_of(system, signal, np.array([start, end]))
        design = signal.design(end)
        if merit < before + _WORTHWHILE:
            break
        before = merit
    return design, merit
