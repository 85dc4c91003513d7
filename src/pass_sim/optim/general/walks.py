"""Walks from the best design so far, to local optima that a polish alone would not reach.

A walk screens other rows for each waveguide in turn, and then other signals. Its end is polished.
"""

import math
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from pass_sim.model.goals.goal import RATES_MISSED
from pass_sim.model.places.segments import antennas_a_waveguide
from pass_sim.model.scoring.design_outcomes import DesignOutcomes
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.general import moves
from pass_sim.optim.general.polish.polish import (
    Polished,
    Precision,
    Prices,
    best_point,
    polished,
    prices_at,
)
from pass_sim.optim.general.rows.candidates import FEW_ANTENNAS
from pass_sim.optim.general.space.space import Space, Trials


class Walk(NamedTuple):
    leakage: float  # the share of interference that counts, as the polish can null the rest
    is_strict: bool  # whether it keeps near the constraints, or only pays their price
    starts_over: bool = False


# For each unit of effort. A strict one goes on from the one before, if that ended near a gain.
_WALKS = (Walk(1e-3, False), Walk(1, True), Walk(1e-2, False, starts_over=True), Walk(1, True))
_RESTARTS = (Walk(1, False, starts_over=True),) * 7 + (Walk(1, True),)  # with few antennas
ROUGH, _FINE = Precision(2, 16, 2e-5), Precision(2, 20, 1e-6)
_ROWS, SIGNALS, _SWEEPS = 192, 128, 2  # points a screening; and turns of each waveguide a walk
_PATIENCE = 2  # walks in a row without a gain, for each unit of effort
_WHILE_INFEASIBLE = 6  # times as many walks, for as long as they gain or are close
_CLOSE = 0.05  # bit/s/Hz from the minimum rates; an outage costs far more than a longer search
FOR_FEW_ANTENNAS = 3  # times as many walks and rows, as chance must do what the polish cannot
_WORTHWHILE = 1e-4  # of the merit, so in bits or as a ratio
_ROUNDING = 1e-9  # bit/s/Hz
_NEAREST = 0.1  # of a screening's points, by their constraints: those that a strict walk may take
_FINALISTS, _SHARES = 3, (0, 0.01, 0.03, 0.1, 0.3)  # rows from each such share


def explored(
    space: Space, best: Polished, effort: float, read: DesignOutcomes, rng: np.random.Generator
) -> Polished:
    """A goal that has `read` beyond the users has many local optima, and gets every walk. So does
    a design with a common stream.
    """
    walks, may_stop_early = math.ceil(effort * len(_WALKS)), not read.was_read_beyond_the_users
    may_stop_early &= not space.slots.commons
    kinds: tuple[Walk, ...] = _WALKS
    if space.moving and antennas_a_waveguide(space.system) <= FEW_ANTENNAS:
        kinds = _WALKS + _RESTARTS
        walks = math.ceil(FOR_FEW_ANTENNAS * effort * len(_WALKS))
        may_stop_early = False
    idle, found, spread = 0, best, 0.0
    for number, walk in enumerate(islice(cycle(kinds), _WHILE_INFEASIBLE * walks), 1):
        if not idle:
            prices = prices_at(space, best)
        is_promising = walk.is_strict and found.merit < 0 and found.value > best.value
        start = (found if is_promising else best).point
        aims = moves.aims_of(space, start, read.points_asked, rng)
        end, spread = _walked(space, start, aims, prices, walk, rng)
        is_new = not np.allclose(end, best.point, 0, 1e-9, equal_nan=True)
        rough = ROUGH._replace(least_scale=spread, rival=best.value if best.merit >= 0 else -np.inf)
        found = polished(space, end, rough) if is_new else best
        idle = 0 if found.merit > best.merit + _WORTHWHILE else idle + 1
        best = found if found.merit > best.merit else best
        is_idle, is_feasible = idle >= _PATIENCE * effort, best.merit >= 0
        is_close = RATES_MISSED - _CLOSE < best.merit <= RATES_MISSED
        if number >= walks and (is_feasible or (is_idle and not is_close)):
            break
        if may_stop_early and is_feasible and is_idle:
            break
    return polished(space, best.point, _FINE._replace(least_scale=spread)) if space.moving else best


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
    is_few = space.is_discrete or antennas_a_waveguide(space.system) <= FEW_ANTENNAS
    can_null = space.moving and not space.is_discrete and antennas_a_waveguide(space.system) > 1
    leakage = walk.leakage if can_null and space.system.link == "downlink" else 1
    count, spread = _ROWS * (FOR_FEW_ANTENNAS if is_few else 1), 0.0

    def best_of(points: Floats, relaxed: bool = True) -> tuple[Floats, float]:
        trials = space.tried(points, relaxed=relaxed, leakage=leakage)
        if walk.is_strict and not can_null and space.moving:
            trials = space.tried(_with_signals_of_their_own(space, trials, prices, rng))
        nearest = (_NEAREST if can_null else 0) if walk.is_strict else 1
        best = _scores(space, trials, prices, nearest).argmax()
        values = space.goal.objective.value(trials.outcomes)
        typical = np.sort(abs(values - values[best]))[len(values) // 2]
        return trials.points[best], float(np.nan_to_num(typical, posinf=0))

    if walk.starts_over or not (space.moving or walk.is_strict):
        point, _ = best_of(moves.scattered(space, point, aims, count, rng), relaxed=False)
    if space.moving:
        for which in np.vstack([moves.rows_to_move(space, point, rng) for _ in range(_SWEEPS)]):
            point, spread = best_of(moves.with_other_rows(space, point, which, aims, count, rng))
    return best_point(space, moves.with_other_signals(space, point, SIGNALS, rng)).point, spread


def _with_signals_of_their_own(
    space: Space, trials: Trials, prices: Prices, rng: np.random.Generator
) -> Floats:
    """Where no polish can move the antennas into feasibility, the best rows try to get there by
    another signal. They range from those that meet the constraints to those that gain the most.
    """
    ranked = [np.argsort(-_scores(space, trials, prices, share))[:_FINALISTS] for share in _SHARES]
    finalists = trials.points[np.unique([0, *np.concatenate(ranked)])]
    return np.vstack(
        [moves.with_other_signals(space, each, SIGNALS // 4, rng) for each in finalists]
    )


def _scores(space: Space, trials: Trials, prices: Prices, nearest: float) -> Floats:
    """The Lagrangian: the objective, and each margin at its price. A design that gains slack is
    then seen to be better, although its signal has not yet been fitted to use that slack.

    Only the share of the trials that is `nearest` to the constraints gets a score.
    """
    margins = np.nan_to_num(space.goal.margins(trials.outcomes), nan=-1e100)
    scores = space.priced_limits(trials) @ prices.of_limits
    if len(prices.of_terms):
        scores = scores + space.goal.objective.terms(trials.outcomes)[:, 0] @ prices.of_terms
    if prices.of_value:
        scores = scores + space.goal.objective.value(trials.outcomes)
    if len(prices.of_margins) == margins.shape[1]:  # a user's may be one for each antenna
        scores = scores + margins @ prices.of_margins
    if nearest < 1:
        margins = np.hstack([margins, trials.common_margins + _ROUNDING])
        spread = np.median(abs(margins - np.median(margins, axis=0)), axis=0)
        missed = (np.maximum(-margins, 0) / (spread + 1e-100)).sum(axis=1)
        allowed = np.sort(missed)[int(nearest * prices.is_feasible * len(missed))]
        scores = np.where(missed <= allowed, np.fmax(scores, -1e300), -np.inf)
    return np.fmax(scores, -np.inf)
