"""The search for a goal of which nothing is known but its values.

It fits the signal of the best start, and then makes a few walks from the best design so far. A walk
screens other rows for each waveguide in turn, and other signals, and is then polished.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from pass_sim.model.bound import ideal_gains
from pass_sim.model.channel import scene_of
from pass_sim.model.design import Design
from pass_sim.model.design_outcomes import DesignOutcomes
from pass_sim.model.goal_keys import has_own_goal
from pass_sim.model.impairments import ErrorSample
from pass_sim.model.slots import Slots
from pass_sim.model.system import System, other_physics
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.general import moves
from pass_sim.optim.general.candidates import FEW_ANTENNAS
from pass_sim.optim.general.evolution import evolved
from pass_sim.optim.general.polish import (
    Polished,
    Precision,
    Prices,
    best_point,
    best_trial,
    polished,
    prices_at,
)
from pass_sim.optim.general.space import Space, Trials


class Walk(NamedTuple):
    leakage: float  # the share of interference that counts, as the polish can null the rest
    is_strict: bool  # whether it keeps near the constraints, or only pays their price
    starts_over: bool = False


_WALKS = (Walk(1e-3, False), Walk(1, True), Walk(1e-2, False, starts_over=True), Walk(1, True))
_ROUGH, _FINE, _LAST = Precision(2, 16, 2e-5), Precision(2, 20, 1e-6), Precision(2, 20, 1e-8)
_ROWS, _SIGNALS, _SWEEPS = 192, 128, 2  # points a screening; and turns of each waveguide a walk
_PATIENCE = 2  # walks in a row without a gain, for each unit of effort
_WHILE_INFEASIBLE = 3  # times as many walks, for as long as they gain
_WORTHWHILE = 1e-4  # of the merit, so in bits or as a ratio
_NEAREST = 0.1  # of a screening's points, by their constraints: those that a strict walk may take
_FINALISTS, _SHARES = 3, (0, 0.01, 0.03, 0.1, 0.3)  # rows from each such share
_SUBCARRIERS = 8  # that stand for a band until the end
_MOST_ENTRIES, _MOST_LINKS = 256, 2**16  # that keep a drop within seconds
_NEAR_IDEAL = 1.5e-3  # of the rates
_FOR_FEW_ANTENNAS = 3  # times the effort, as chance must then do what the polish cannot


@np.errstate(all="ignore")  # a trial may lead anywhere
def goal_search(
    system: System,
    users: ErrorSample,
    listeners: ErrorSample | None,
    starts: Sequence[list[Design]],
    rng: np.random.Generator,
    effort: float,
    *,
    moving: bool = False,
    adaptive: bool = False,
) -> list[Design]:
    """For one drop. With no `effort`, it only fits the signal and polishes."""

    def space_of(designs: list[Design]) -> Space:
        slots = Slots.of([_with_time_sharing(system, designs) if moving else designs])
        how = {"moving": moving, "adaptive": adaptive}
        return Space(
            system, users._replace(slots=slots), listeners, subcarriers=_SUBCARRIERS, **how
        )

    spaces = [space_of(each) for each in starts]
    trials = [s.tried(moves.with_other_signals(s, s.start, _SIGNALS, rng)) for s in spaces]
    screened = list(map(best_trial, spaces, trials))
    # The first start has the scheme's own architecture, so its screening may say too little of it.
    chosen = dict.fromkeys([0, int(np.argmax([each.merit for each in screened]))])
    fitted = {i: polished(spaces[i], screened[i].point, _ROUGH, moves=False) for i in chosen}
    first = max(fitted, key=lambda i: fitted[i].merit)
    space, best = spaces[first], fitted[first]
    read = trials[first].outcomes
    if read.was_read_beyond_the_users or not _is_near_ideal(space, best.point):
        if space.moving:
            once = _ROUGH._replace(passes=1)
            fitted = {i: polished(spaces[i], fitted[i].point, once) for i in fitted}
            first = max(fitted, key=lambda i: fitted[i].merit)
        space, best = (
            spaces[first],
            _explored(spaces[first], fitted[first], effort, read, rng),
        )
    if len(system.frequencies_hz) > _SUBCARRIERS:
        space = space.in_the_whole_band()
    best = polished(space, best.point, _LAST, moves=False)
    best = best_point(space, moves.with_a_stream_off(space, best.point))
    return space.designs((evolved(space, best, rng) if has_own_goal(system) else best).point)


def is_affordable(system: System, slots: Slots) -> bool:
    """For a goal that has a search of its own, to which this one would only add."""
    users, points = system.user_count, system.user_count + system.listener_count
    feeds, samples = slots.feeds.max(), np.bincount(slots.drop).max() * len(system.frequencies_hz)
    return (
        users * (feeds + points) <= _MOST_ENTRIES
        and samples * feeds * points * users <= _MOST_LINKS
    )


def _explored(
    space: Space, best: Polished, effort: float, read: DesignOutcomes, rng: np.random.Generator
) -> Polished:
    """A goal that has `read` beyond the users has many local optima, and gets every walk."""
    looks_around, asked = read.was_read_beyond_the_users, read.points_asked
    walks, patience = math.ceil(effort * len(_WALKS)), _PATIENCE * effort
    if space.moving and space.system.antennas <= FEW_ANTENNAS:
        walks, looks_around = _FOR_FEW_ANTENNAS * walks, True
    idle, found = 0, best
    for number, walk in enumerate(islice(cycle(_WALKS), _WHILE_INFEASIBLE * walks), 1):
        if not idle:
            prices = prices_at(space, best)
        is_promising = walk.is_strict and found.merit < 0 and found.value > best.value
        start = (found if is_promising else best).point
        end, spread = _walked(
            space, start, moves.aims_of(space, start, asked, rng), prices, walk, rng
        )
        is_new = not np.allclose(end, best.point, 0, 1e-9, equal_nan=True)
        found = polished(space, end, _ROUGH._replace(least_scale=spread)) if is_new else best
        idle = 0 if found.merit > best.merit + _WORTHWHILE else idle + 1
        best = found if found.merit > best.merit else best
        is_idle, is_done = idle >= patience, number >= walks
        if is_idle and is_done if best.merit < 0 else is_done or (is_idle and not looks_around):
            break
    return polished(space, best.point, _FINE) if space.moving else best


def _walked(
    space: Space,
    point: Floats,
    aims: moves.Aims,
    prices: Prices,
    walk: Walk,
    rng: np.random.Generator,
) -> tuple[Floats, float]:
    """Its end, and by how much other rows typically change the objective there. A polish that gains
    far less than that is not worth its time.
    """
    is_few = space.is_discrete or space.system.antennas <= FEW_ANTENNAS
    can_null = space.moving and not space.is_discrete and space.system.antennas > 1
    leakage = walk.leakage if can_null and space.system.link == "downlink" else 1
    count, spread = _ROWS * (_FOR_FEW_ANTENNAS if is_few else 1), 0.0

    def best_of(points: Floats) -> tuple[Floats, float]:
        trials = space.tried(points, leakage=leakage)
        if walk.is_strict and not can_null and space.moving:
            trials = space.tried(_with_signals_of_their_own(space, trials, prices, rng))
        nearest = (_NEAREST if can_null else 0) if walk.is_strict else 1
        best = _scores(space, trials, prices, nearest).argmax()
        values = space.goal.objective.value(trials.outcomes)
        typical = np.sort(abs(values - values[best]))[len(values) // 2]
        return trials.points[best], float(np.nan_to_num(typical, posinf=0))

    if walk.starts_over or not (space.moving or walk.is_strict):
        point, _ = best_of(moves.scattered(space, point, aims, count, rng))
    if space.moving:
        rows = np.array(list(np.ndindex(aims.chances.shape[:2])))
        for which in np.concatenate([rng.permutation(rows) for _ in range(_SWEEPS)]):
            point, spread = best_of(moves.with_other_rows(space, point, which, aims, count, rng))
    return best_point(space, moves.with_other_signals(space, point, _SIGNALS, rng)).point, spread


def _with_signals_of_their_own(
    space: Space, trials: Trials, prices: Prices, rng: np.random.Generator
) -> Floats:
    """Where no polish can move the antennas into feasibility, the best rows try to get there by
    another signal. They range from those that meet the constraints to those that gain the most.
    """
    ranked = [np.argsort(-_scores(space, trials, prices, share))[:_FINALISTS] for share in _SHARES]
    finalists = trials.points[np.unique([0, *np.concatenate(ranked)])]
    return np.vstack(
        [moves.with_other_signals(space, each, _SIGNALS // 4, rng) for each in finalists]
    )


def _scores(space: Space, trials: Trials, prices: Prices, nearest: float) -> Floats:
    """The Lagrangian: the objective, and each margin at its price. A design that gains slack is
    then seen to be better, although its signal has not yet been fitted to use that slack.

    Only the share of the trials that is `nearest` to the constraints gets a score.
    """
    margins = np.nan_to_num(space.goal.margins(trials.outcomes), nan=-1e100)
    scores = space.cap_margins(trials) @ prices.of_caps
    if prices.of_value:
        scores = scores + space.goal.objective.value(trials.outcomes)
    if len(prices.of_margins) == margins.shape[1]:  # a user's may be one for each antenna
        scores = scores + margins @ prices.of_margins
    if nearest < 1:
        spread = np.median(abs(margins - np.median(margins, axis=0)), axis=0)
        missed = (np.maximum(-margins, 0) / (spread + 1e-100)).sum(axis=1)
        allowed = np.sort(missed)[int(nearest * prices.of_value * len(missed))]
        scores = np.where(missed <= allowed, np.fmax(scores, -1e300), -np.inf)
    return np.fmax(scores, -np.inf)


def _is_near_ideal(space: Space, point: Floats) -> bool:
    """Whether no other layout could give the users noticeably more."""
    system, slots = space.system, space.slots
    if not space.moving:
        return False
    if space.served.sum(axis=1).max() == 1 and len(set(space.layout_of)) == len(space.served):
        return True  # each user has a layout of its own
    is_wdma = not slots.precoded.any() and (slots.sic_order < 0).all()
    if not is_wdma or other_physics(system):
        return False
    outcomes = space.tried(point[None]).outcomes
    gains = ideal_gains(scene_of(system, space.links.users), system.antennas)
    ideal = np.log2(1 + gains * outcomes.stream_powers_w[0] / system.power_w)
    return bool(outcomes.rates.sum() >= (1 - _NEAR_IDEAL) * ideal.sum())


def _with_time_sharing(system: System, designs: list[Design]) -> list[Design]:
    """Joint reception reaches a fair point by sharing the time among orders: at most U of them."""
    count = system.user_count
    if system.link == "downlink" or len(designs) >= count:
        return designs
    last = designs[-1]
    more = [
        replace(last, sic_order=np.roll(last.sic_order, shift), share=0.0)
        for shift in range(1, count - len(designs) + 1)
    ]
    return [replace(design, flexible_share=True) for design in (*designs, *more)]
