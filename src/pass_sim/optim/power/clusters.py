"""Powers and decoding order when each waveguide superposes a cluster's streams (NOMA).

Given each waveguide's total, a cluster is a degraded broadcast channel. Its best order is by
falling floor, (noise + other waveguides' signals) / gain. Every later user can then decode what an
earlier one can, so each stream need only reach its own user.
"""

import math

import numpy as np

from pass_sim.model.scoring.rates import rank, rate, shortfall
from pass_sim.numerics.arrays import Floats, Ints
from pass_sim.numerics.jit import kernel, leaf
from pass_sim.optim.power.common_sinr import common_powers


@kernel
def heard_gains(gains: Floats, serving: Ints, order: Ints) -> Floats:
    """[stream, user] from [waveguide, user], without the streams that a user has removed."""
    heard = np.empty((len(order), len(order)))
    for i, stream in enumerate(order):
        for j, user in enumerate(order):
            removed = i < j and serving[stream] == serving[user]
            heard[stream, user] = 0.0 if removed else gains[serving[stream], user]
    return heard


@kernel
def common_cluster_powers(gains: Floats, serving: Ints, enough: float) -> tuple[Floats, Ints]:
    """`common_powers` in the best order. Each change of order gains, so it ends at the optimum."""
    users = len(serving)
    powers, floors, order = np.empty(users), np.empty(users), np.empty(users, np.int64)
    for user in range(users):
        powers[user], order[user] = 1.0 / users, user
    for turn in range(50):
        if not _sort(gains, serving, _totals(gains, serving, powers), floors, order) and turn > 0:
            break
        powers = common_powers(heard_gains(gains, serving, order), enough)
    return powers, order


@kernel
def greedy_cluster_powers(gains: Floats, serving: Ints, min_sinr: float) -> tuple[Floats, Ints]:
    """For the sum rate: exact within each cluster, with a pattern search on the clusters' totals.

    It starts from the max-min totals, which meet the minimum rates if any do.
    """
    powers, order = common_cluster_powers(gains, serving, math.inf)
    totals, floors = _totals(gains, serving, powers), np.empty(len(serving))
    trial, rests = np.empty(len(totals)), np.empty(len(totals))
    best, step = _split(gains, serving, totals, min_sinr, floors, order, rests, powers), 4.0
    for _ in range(400 if len(totals) > 1 else 0):
        before = best
        for move in range(2 * len(totals)):
            factor = math.exp(step if move % 2 else -step)
            whole = 0.0
            for k in range(len(totals)):
                trial[k] = totals[k] * (factor if k == move // 2 else 1.0)
                whole += trial[k]
            for k in range(len(totals)):
                trial[k] /= whole
            reached = _split(gains, serving, trial, min_sinr, floors, order, rests, powers)
            if reached > best + 1e-9:
                best, totals, trial = reached, trial, totals
        step *= 1.0 if best > before else 0.5
        if step < 1e-5:
            break
    _split(gains, serving, totals, min_sinr, floors, order, rests, powers)
    return powers, order


@kernel
def _totals(gains: Floats, serving: Ints, powers: Floats) -> Floats:
    totals = np.zeros(len(gains))
    for user in range(len(serving)):
        totals[serving[user]] += powers[user]
    return totals


@leaf
def _sort(gains: Floats, serving: Ints, totals: Floats, floors: Floats, order: Ints) -> bool:
    """Fill `floors`, put `order` in their falling order, and say whether it changed."""
    for user in range(len(serving)):
        disturbance = 1.0
        for k in range(len(totals)):
            disturbance += 0.0 if k == serving[user] else totals[k] * gains[k, user]
        floors[user] = disturbance / max(gains[serving[user], user], 1e-100)
    changed = False
    for i in range(1, len(order)):
        while i > 0 and floors[order[i - 1]] < floors[order[i]]:
            order[i - 1], order[i] = order[i], order[i - 1]
            i, changed = i - 1, True
    return changed


@leaf
def _split(
    gains: Floats,
    serving: Ints,
    totals: Floats,
    min_sinr: float,
    floors: Floats,
    order: Ints,
    rests: Floats,
    powers: Floats,
) -> float:
    """Each user gets its minimum rate, and a cluster's last the rest. Returns the `rank`."""
    _sort(gains, serving, totals, floors, order)
    for k in range(len(totals)):
        rests[k] = totals[k]
    total = missing = 0.0
    for i, user in enumerate(order):
        k, last = serving[user], True
        for later in order[i + 1 :]:
            last = last and serving[later] != k
        left = 0.0 if last else max(rests[k] - min_sinr * floors[user], 0.0) / (1.0 + min_sinr)
        powers[user], rests[k] = rests[k] - left, left
        ratio = powers[user] / (left + floors[user])
        total += rate(ratio)
        missing += shortfall(ratio, min_sinr)
    return rank(total, missing)
