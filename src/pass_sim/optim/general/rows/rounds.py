"""A round of the general search: each waveguide or segment in turn gets a better row of antennas.

Time slots that share a layout go on sharing it.
"""

from dataclasses import replace
from enum import Enum, auto
from functools import partial

import numpy as np

from pass_sim.model.channels.channel import scene_of
from pass_sim.model.designs.design import Design, layout_of
from pass_sim.model.goals.goal import goal_of
from pass_sim.model.goals.goal_keys import has_exact_goal
from pass_sim.model.goals.objectives import Listeners
from pass_sim.model.places.geometry import waveguides_of
from pass_sim.model.places.segments import (
    AGGREGATION,
    MULTIPLEXING,
    feed_count,
    free_span,
    has_mode,
    rows_a_feed,
    without_segments,
)
from pass_sim.model.system import System, objective_of
from pass_sim.numerics.arrays import Floats, Ints
from pass_sim.optim.general.power_split import random_surrogates, splitting_surrogates
from pass_sim.optim.general.rows.candidates import Target, largest, shared_target
from pass_sim.optim.general.rows.row_search import RowSearch
from pass_sim.optim.general.rows.shared_feed import refined_together
from pass_sim.optim.general.rows.surrogates import Surrogate, Surrogates, standing_surrogates
from pass_sim.optim.general.space.beams import phase_of
from pass_sim.optim.general.space.links import Links, Row
from pass_sim.optim.precoding.multiplexing import partners_of

_LEAST_SHARE = 1e-3  # a slot of no length still counts a little, as it may be given time again
_MOST_SEGMENTS = 3  # of a waveguide, that get new rows in a round; the rest add less
# How much the listeners count in a target beside the strongest user, from least to most.
_BESIDE_USERS, _ABOVE_USERS = (0.1, 4.0), (1.0, 30.0)


class Round(Enum):
    WITHOUT_INTERFERENCE = auto()  # new rows, as if the other waveguides leaked nothing
    NEW_ROWS = auto()  # beside the others as they are
    REFINE = auto()  # the same rows, moved a little
    RANDOM = auto()  # new rows for a random goal, from which to start over


def one_round(
    links: Links, designs: list[Design], kind: Round, adaptive: bool, rng: np.random.Generator
) -> list[Design]:
    designs, system = list(designs), links.system
    for group in sharing_a_layout(designs):
        slots = [designs[s] for s in group]
        rows = _redesigned(links, slots, len(designs) == 1, kind, adaptive, rng)
        weights = [row.weights for row in rows] if system.radiation == "adjustable" else None
        for s in group:
            designs[s] = replace(designs[s], positions_m=[row.x for row in rows], weights=weights)
    return designs


def sharing_a_layout(designs: list[Design]) -> list[list[int]]:
    """The numbers of the time slots, in groups."""
    groups: dict[bytes, list[int]] = {}
    for s, slot in enumerate(designs):
        groups.setdefault(layout_of(slot.positions_m).tobytes(), []).append(s)
    return list(groups.values())


def _redesigned(
    links: Links,
    slots: list[Design],
    for_everyone: bool,
    kind: Round,
    adaptive: bool,
    rng: np.random.Generator,
) -> list[Row]:
    system, first = links.system, slots[0]
    rows, makes_nulls = links.rows_of(first), True
    if has_exact_goal(system):
        surrogates, targets = _with_standing_powers(links, slots, rows, for_everyone, kind)
    else:
        surrogates, targets = _with_power_splits(links, first, rows, kind, rng)
        makes_nulls = first.precoder is None or objective_of(system).listeners == Listeners.AVOIDED
    for feed in _in_their_turns(links, rows, list(targets)):
        for k in _strongest_rows(links, rows, feed):
            span = free_span(system, [row.x for row in rows], k, first.activation == "discrete")
            surrogate, aims = partial(_row_surrogate, surrogates, rows, k), targets[feed]
            if has_mode(system, AGGREGATION):
                aims = [_in_phase_with_its_feed(links, rows, feed, aim) for aim in aims]
            search = RowSearch(links, k, surrogate, aims, rng, span, makes_nulls)
            if first.activation == "continuous":
                rows[k] = search.anywhere(rows[k], kind != Round.REFINE)
            else:
                fewest, most = (1, system.antennas) if adaptive else [len(rows[k].x)] * 2
                rows[k] = search.on_sites(rows[k], range(fewest, most + 1))
        if has_mode(system, AGGREGATION) and first.activation == "continuous":
            rows = refined_together(links, rows, feed, _surrogate(surrogates, rows, feed, links, 1))
    return rows


def _in_their_turns(links: Links, rows: list[Row], feeds: list[int]) -> list[int]:
    """All of them; or of many segments that each have a feed, the strongest."""
    if not has_mode(links.system, MULTIPLEXING):
        return feeds
    strengths = _strengths(links, rows)[feeds]
    return [feeds[i] for i in largest(strengths, _MOST_SEGMENTS * links.system.waveguides)]


def _strongest_rows(links: Links, rows: list[Row], feed: int) -> list[int]:
    """Of those that have antennas. Without segments, a feed has just one."""
    shared = rows_a_feed(links.system)
    own = [k for k in range(feed * shared, (feed + 1) * shared) if len(rows[k].x)]
    if len(own) <= 1:
        return own
    return [own[i] for i in largest(_strengths(links, rows)[own], _MOST_SEGMENTS)]


def _strengths(links: Links, rows: list[Row]) -> Floats:
    return abs(links.fewer(1, 1).of_each_row(rows)[0]).max(axis=1)


def _in_phase_with_its_feed(links: Links, rows: list[Row], feed: int, target: Target) -> Target:
    fields = Links.without_errors(links.system, target.points).fewer(1, 1).of_layout(rows)
    return target._replace(blends=phase_of(fields[:, feed]).conj())


# Each time slot's weight and surrogates; and the waveguides' targets, in their turns' order.
Task = tuple[list[tuple[float, Surrogates]], dict[int, list[Target]]]


def _with_standing_powers(
    links: Links, slots: list[Design], rows: list[Row], for_everyone: bool, kind: Round
) -> Task:
    system, users, fields = links.system, links.users, links.of_layout(rows)
    served = [np.flatnonzero((slot.user_powers_w > 0) | for_everyone) for slot in slots]
    alone = kind == Round.WITHOUT_INTERFERENCE
    surrogates = [
        (max(slot.share, _LEAST_SHARE), standing_surrogates(system, slot, who, fields, alone))
        for slot, who in zip(slots, served, strict=True)
        if len(who)
    ]
    everyone = np.unique(np.concatenate(served))
    partners = partners_at(system, users, slots[0], everyone) if surrogates else []
    targets = {k: [Target(users[[u]]) for u in own] for k, own in enumerate(partners) if own}
    return surrogates, targets


def _with_power_splits(
    links: Links, slot: Design, rows: list[Row], kind: Round, rng: np.random.Generator
) -> Task:
    """The waveguides that are nearest to a listener go first."""
    system, users, listeners = links.system, links.users, links.listeners
    goal, fields = goal_of(system), links.fewer(1, 1).of_layout(rows)[0]
    streams = [own[0] for own in partners_at(system, users, slot, np.arange(len(users)))]
    nearest = waveguides_of(system).nearest2(listeners).min(axis=1, initial=np.inf)
    is_for_them = goal.objective.listeners == Listeners.REACHED or goal.objective.saves_power
    reached = listeners if is_for_them or goal.floor_w else listeners[:0]
    weights, targets = _ABOVE_USERS if is_for_them else _BESIDE_USERS, {}
    for k in np.argsort(nearest).tolist():
        own = np.roll(np.arange(len(users)), -streams[k])[: 1 if slot.precoder is None else None]
        shared = shared_target(users[own], fields[k, own], reached, weights, rng)
        targets[k] = [shared if len(shared.points) > 1 else Target(users[own], wide=True)]
    if kind == Round.RANDOM:  # the first waveguide is redesigned next anyway
        surrogates = random_surrogates(system, streams, len(listeners), rng)
        return [(1.0, surrogates)], dict(list(targets.items())[1:])
    alone = kind == Round.WITHOUT_INTERFERENCE
    return [(1.0, splitting_surrogates(system, slot, streams, alone))], targets


def _row_surrogate(
    surrogates: list[tuple[float, Surrogates]], rows: list[Row], k: int, links: Links, factor: float
) -> Surrogate:
    """Of one row's trials, beside any other segments that share its feed."""
    shared = rows_a_feed(links.system)
    of_feed = _surrogate(surrogates, rows, k // shared, links, factor)
    if not has_mode(links.system, AGGREGATION):
        return of_feed
    first = k - k % shared
    others = [j for j in range(first, first + shared) if j != k and len(rows[j].x)]
    still = factor * links.of_each_row(rows)[:, others].sum(axis=1)[..., None]
    return lambda trials: of_feed((still + trials) / np.sqrt(len(others) + 1))


def _surrogate(
    surrogates: list[tuple[float, Surrogates]],
    rows: list[Row],
    guide: int,
    links: Links,
    factor: float,
) -> Surrogate:
    state = links.of_layout(rows) * factor
    each = [(share, surrogate_of(state, guide, factor)) for share, surrogate_of in surrogates]
    if len(each) == 1:
        return each[0][1]
    whole = sum(share for share, _ in each)
    return lambda trials: np.sum([share / whole * one(trials) for share, one in each], axis=0)


def partners_at(system: System, users: Floats, slot: Design, served: Ints) -> list[list[int]]:
    """For each feed, the users at whom it may be aimed: none if it is idle."""
    if slot.precoder is not None or system.link == "uplink":
        feeds = system if rows_a_feed(system) == 1 else without_segments(system)
        return [[served[partner]] for partner in partners_of(scene_of(feeds, users[served]))]
    serving = np.arange(len(users)) if slot.serving is None else slot.serving
    by_power = served[np.argsort(slot.powers_w[served], kind="stable")]
    clusters = [by_power[serving[by_power] == k] for k in range(feed_count(system))]
    return [sorted({*own[:1], *own[-1:]}) for own in clusters]
