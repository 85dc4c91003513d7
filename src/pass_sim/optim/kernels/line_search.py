"""Algorithm 2's backtracking search, which tries a vector of step sizes at once.

It accepts the step that a search of one size at a time would. The early exits skip only sizes
that cannot pass, since the penalty is never negative and the sum rate has a ceiling.
"""

from typing import NamedTuple

import numpy as np

from pass_sim.model.channels.channel import Scene, link
from pass_sim.model.goals.bound import bound
from pass_sim.model.scoring.rates import rate, sinr
from pass_sim.numerics.arrays import Floats, Real
from pass_sim.numerics.jit import inline, kernel, leaf
from pass_sim.numerics.lanes import WIDTH, fma, lane, load, spread, store
from pass_sim.optim.continuous.penalised_rate import Penalty, position, smooth_penalty

MAX_TRIALS = 100


class Search(NamedTuple):
    """What stays fixed during an ascent, and room for one vector of trials."""

    scene: Scene
    powers: Floats
    penalty: Penalty
    ceiling: float
    sizes: Floats  # the step sizes, in the order tried
    x: Floats  # (K, N, WIDTH)
    signal: Floats  # (K, WIDTH)
    interference: Floats
    rates: Floats
    terms: Floats  # (K N + WIDTH,), of one trial's penalty


@kernel
def new_search(
    scene: Scene, powers: Floats, penalty: Penalty, antennas: int, first: float, shrink: float
) -> Search:
    sizes = np.empty(MAX_TRIALS + WIDTH)
    sizes[0] = first
    for i in range(1, len(sizes)):
        sizes[i] = sizes[i - 1] * shrink
    users = len(powers)
    x, by_user = np.empty((users, antennas, WIDTH)), np.empty((3, users, WIDTH))
    ceiling = bound(scene, antennas) + 1e-9
    signal, interference, rates = by_user[0], by_user[1], by_user[2]
    terms = np.zeros(users * antennas + WIDTH)
    return Search(scene, powers, penalty, ceiling, sizes, x, signal, interference, rates, terms)


@leaf
def objective_at(search: Search, free: Floats) -> float:
    """q, from the same arithmetic as the trials."""
    nowhere = spread(0.0, load(search.sizes, 0))
    return lane(_sum_rates(search, free, free, nowhere), 0) - _penalty(search, 0)


@leaf
def backtrack(
    search: Search, free: Floats, gradient: Floats, value: float, armijo: float, saturation: float
) -> tuple[float, float]:
    """The first size that meets Armijo's condition (32), and q there; or 0 and `value`.

    A step may not take a free variable beyond +-`saturation`, where tanh is flat.
    """
    slope, longest = 0.0, np.inf
    for k in range(free.shape[0]):
        for n in range(free.shape[1]):
            g = gradient[k, n]
            slope += armijo * g * g
            if g != 0.0:
                outward = free[k, n] if g > 0.0 else -free[k, n]
                longest = min(longest, (max(saturation, abs(free[k, n])) - outward) / abs(g))
    longest = min(longest, (search.ceiling - value) / slope)
    trial = 0
    while trial < MAX_TRIALS and search.sizes[trial] > longest:
        trial += 1
    while trial < MAX_TRIALS:
        sizes = load(search.sizes, trial)
        needed = value + slope * sizes
        sum_rates = _sum_rates(search, free, gradient, sizes)
        for i in range(min(WIDTH, MAX_TRIALS - trial)):
            if lane(sum_rates, i) >= lane(needed, i):
                reached = lane(sum_rates, i) - _penalty(search, i)
                if reached >= lane(needed, i):
                    return lane(sizes, i), reached
        trial += WIDTH
    return 0.0, value


@inline
def _sum_rates(search: Search, free: Floats, gradient: Floats, sizes: Real) -> Real:
    users, antennas = free.shape
    zero = spread(0.0, sizes)
    for k in range(users):
        store(search.interference, (k, 0), zero)
        for n in range(antennas):
            trials = free[k, n] + sizes * gradient[k, n]
            store(search.x, (k, n, 0), position(search.scene, k, trials))
    for k in range(users):
        for user in range(users):
            re = im = zero
            for n in range(antennas):
                term_re, term_im = link(search.scene, k, user, load(search.x, (k, n, 0)))
                re, im = re + term_re, im + term_im
            received = fma(re, re, im * im) * (search.powers[k] / antennas)
            if user == k:
                store(search.signal, (user, 0), received)
            else:
                store(
                    search.interference, (user, 0), load(search.interference, (user, 0)) + received
                )
    total = zero
    for k in range(users):
        user_rate = rate(sinr(load(search.signal, (k, 0)), load(search.interference, (k, 0))))
        store(search.rates, (k, 0), user_rate)
        total += user_rate
    return total


@inline
def _penalty(search: Search, trial: int) -> float:
    """At one of the trials that `_sum_rates` saw last. Its K N terms share the vectors."""
    users, antennas, _ = search.x.shape
    min_rate, terms = rate(search.scene.min_sinr), search.terms
    for k in range(users):
        terms[k * antennas] = min_rate - search.rates[k, trial]
        for n in range(1, antennas):
            gap = search.x[k, n, trial] - search.x[k, n - 1, trial]
            terms[k * antennas + n] = search.scene.spacing - gap
    for first in range(0, users * antennas, WIDTH):
        store(terms, first, smooth_penalty(search.penalty, load(terms, first)))
    total = 0.0
    for i in range(users * antennas):
        total += terms[i]
    return total
