"""Shares of time and power when users take turns (TDMA). Gains are (..., U), at full power."""

import numpy as np

from pass_sim.model.goals.goal import Goal
from pass_sim.model.goals.objectives import BEST_COMMON_RATE, SOLVER_MARGIN, Outcomes
from pass_sim.numerics.arrays import Floats


def slot_powers(goal: Goal, gains: Floats, shares: Floats) -> Floats:
    """Full power; or for `min-power`, what each user needs, up to that."""
    if not goal.objective.exact.saves_power:
        return np.ones(gains.shape)
    return np.minimum(np.expm1(np.minimum(goal.min_rate / shares * np.log(2), 600)) / gains, 1)


def slot_merit(goal: Goal, gains: Floats, shares: Floats) -> Floats:
    powers = slot_powers(goal, gains, shares)
    rates = shares * np.log2(1 + powers * gains)
    return goal.merit(Outcomes(rates, (shares * powers).sum(axis=-1)))


def best_shares(goal: Goal, gains: Floats) -> Floats:
    """Exact, for one drop. If no shares meet the minimum rates, the max-min ones."""
    peaks = np.maximum(np.log1p(gains) / np.log(2), 1e-300)
    exact, least = goal.objective.exact, goal.min_rate / peaks
    if exact == BEST_COMMON_RATE or least.sum() >= 1:
        return 1 / peaks / (1 / peaks).sum()
    if not exact.balances:
        return least + (1 - least.sum()) * (np.arange(len(gains)) == peaks.argmax())
    # The mean power is convex in the shares. At its least, more time saves each user as much:
    # (1 + (r - 1) e^r) / gain, at a rate of r nats in its slot. Bisect on that saving.
    nats, low, high = goal.min_rate * np.log(2), -150.0, 10.0
    for _ in range(50):
        middle = (low + high) / 2
        shares = np.maximum(nats / _rate_at(np.exp(middle) * gains), least)
        low, high = (middle, high) if shares.sum() > 1 else (low, middle)
    shares = np.maximum(nats / _rate_at(np.exp(high) * gains), least)
    return shares / shares.sum()


def shares_for_rates(goal: Goal, rates: Floats) -> Floats:
    """For any slots with given `rates` (slots, U), by linear programming.

    If no shares meet the minimum rates, the max-min ones.
    """
    from scipy.optimize import linprog

    slots, users = rates.shape
    # The variables are the shares and the worst rate.
    above_the_worst = np.column_stack([-rates.T, np.ones(users)]), np.zeros(users)
    whole = np.append(np.ones(slots), 0)[None], [1]
    found = linprog(-np.eye(slots + 1)[-1], *above_the_worst, *whole)
    if found.success and not goal.objective.exact.balances and found.x[-1] > goal.min_rate:
        limits = [(0, None)] * slots + [
            (min(goal.min_rate * (1 + SOLVER_MARGIN), found.x[-1]), None)
        ]
        found = linprog(np.append(-rates.sum(axis=1), 0), *above_the_worst, *whole, limits)
    shares = np.maximum(found.x[:-1], 0) if found.success else np.ones(slots)
    return shares / shares.sum()


def _rate_at(saving: Floats) -> Floats:
    from scipy.special import lambertw

    exact = 1 + lambertw((np.maximum(saving, 1e-9) - 1) / np.e).real
    return np.where(saving < 1e-9, np.sqrt(2 * saving), exact)
