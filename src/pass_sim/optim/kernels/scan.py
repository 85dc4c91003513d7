"""The best place for one more antenna, among many candidates, at O(U) a candidate.

A table holds the candidates' links as (2, U, candidates + WIDTH): real and imaginary parts, with
padding so that whole vectors can be loaded.
"""

from typing import NamedTuple

import numpy as np

from pass_sim.model.channels.channel import Scene, link
from pass_sim.model.scoring.rates import interference_at, rank, rate, shortfall, sinr
from pass_sim.numerics.arrays import Complexes, Floats, Real
from pass_sim.numerics.jit import inline, kernel, leaf
from pass_sim.numerics.lanes import (
    WIDTH,
    any_at_least,
    fma,
    if_less,
    lane,
    load,
    ramp,
    spread,
    store,
)


class Subproblem(NamedTuple):
    """How the users fare as one waveguide changes, while the others and the powers stand still.

    Without weights, rows are ranked by the sum rate. With them, they are by a harmonic mean of the
    SINRs, which stands in for any other objective near the present design.
    """

    guide: int
    power: float
    signal: Floats  # (U,) at each user, from the waveguides that stand still
    interference: Floats  # likewise
    wanted: Floats  # (U,) the share of this waveguide's power that is each user's signal
    unwanted: Floats  # and the share that disturbs it
    weights: Floats  # (U,) or empty
    min_sinr: float


@kernel
def subproblem_of(guide: int, gains: Floats, powers: Floats, min_sinr: float) -> Subproblem:
    """For the sum rate, with one user a waveguide."""
    users = len(powers)
    others, signal, interference = np.empty(users), np.empty(users), np.empty(users)
    wanted, unwanted = np.empty(users), np.empty(users)
    for k in range(users):
        wanted[k], unwanted[k] = k == guide, k != guide
        others[k] = unwanted[k] * powers[k]
        signal[k] = others[k] * gains[k, k]
    for k in range(users):
        interference[k] = interference_at(gains, others, k)
    return Subproblem(
        guide, powers[guide], signal, interference, wanted, unwanted, np.empty(0), min_sinr
    )


@kernel
def link_table(scene: Scene, guide: int, x: Floats) -> Floats:
    padded = np.empty(len(x) + WIDTH)
    for a in range(len(padded)):
        padded[a] = x[min(a, len(x) - 1)]
    table = np.empty((2, scene.along.shape[1], len(padded)))
    for user in range(scene.along.shape[1]):
        for block in range(0, len(padded), WIDTH):
            a = min(block, len(x))
            re, im = link(scene, guide, user, load(padded, a))
            store(table, (0, user, a), re)
            store(table, (1, user, a), im)
    return table


@inline
def add_link(sums: Complexes, table: Floats, candidate: int, sign: float) -> None:
    for user in range(len(sums)):
        sums[user] += complex(sign * table[0, user, candidate], sign * table[1, user, candidate])


@inline
def sinr_in(subproblem: Subproblem, user: int, received: Real) -> Real:
    """A user's SINR when it gets the power `received` from the moving waveguide."""
    signal = fma(received, subproblem.wanted[user], subproblem.signal[user])
    return sinr(signal, fma(received, subproblem.unwanted[user], subproblem.interference[user]))


@inline
def _term(subproblem: Subproblem, user: int, ratio: Real) -> Real:
    """A user's part of a total, which `_value` turns into bits."""
    return subproblem.weights[user] / ratio if len(subproblem.weights) else rate(ratio)


@inline
def _value(subproblem: Subproblem, total: Real) -> Real:
    return rate(1.0 / total) if len(subproblem.weights) else total


@leaf
def score_in(subproblem: Subproblem, sums: Complexes, antennas: int) -> float:
    """The `rank` of a waveguide whose antennas' links add up to `sums`."""
    total = missing = 0.0
    for user in range(len(sums)):
        re, im = sums[user].real, sums[user].imag
        ratio = sinr_in(subproblem, user, fma(re, re, im * im) * (subproblem.power / antennas))
        total += _term(subproblem, user, ratio)
        missing += shortfall(ratio, subproblem.min_sinr)
    return rank(_value(subproblem, total), missing)


@leaf
def best_candidate(
    subproblem: Subproblem,
    sums: Complexes,
    antennas: int,
    table: Floats,
    span: tuple[int, int],
    barred: Floats,
    to_beat: float,
) -> tuple[int, float]:
    """The first best candidate in `span` to add to `sums`, and its `rank`; or -1 and `to_beat`.

    `antennas` counts the new one. Candidates whose `barred` is positive are passed over.
    """
    best, share = -1, subproblem.power / antennas
    zero = spread(0.0, ramp())
    needed = _product_needed(to_beat)
    for a in range(span[0], span[1], WIDTH):
        if to_beat >= 0.0 and not len(subproblem.weights):
            # Sum rates compare as products of 1 + SINR, so most vectors need no logarithm and no
            # division. A product that overflows only lets its vector through.
            everything = disturbance = zero + 1.0
            for user in range(len(sums)):
                received = _received(sums, share, table, user, a)
                rest = fma(received, subproblem.unwanted[user], subproblem.interference[user] + 1.0)
                everything *= fma(received, subproblem.wanted[user], subproblem.signal[user]) + rest
                disturbance *= rest
            if not any_at_least(everything, disturbance * needed):
                continue
        total = missing = zero
        for user in range(len(sums)):
            ratio = sinr_in(subproblem, user, _received(sums, share, table, user, a))
            missing += shortfall(ratio, subproblem.min_sinr)
            if len(subproblem.weights):
                total += subproblem.weights[user] / ratio
        hope = if_less(0.0, missing, -missing, 1.0 + 1.0 / total)
        if not any_at_least(if_less(0.0, load(barred, a), -np.inf, hope), zero + needed):
            continue
        total = zero
        for user in range(len(sums)):
            total += _term(
                subproblem, user, sinr_in(subproblem, user, _received(sums, share, table, user, a))
            )
        ranks = rank(_value(subproblem, total), missing)
        for i in range(min(WIDTH, span[1] - a)):
            if lane(ranks, i) > to_beat and barred[a + i] <= 0.0:
                best, to_beat = a + i, lane(ranks, i)
        needed = _product_needed(to_beat)
    return best, to_beat


@inline
def _product_needed(to_beat: float) -> float:
    """A little under 2^rank, or the rank itself if that is a shortfall."""
    return to_beat if to_beat < 0.0 else 2.0 ** min(to_beat, 1000.0) * (1.0 - 1e-12)


@inline
def _received(sums: Complexes, share: float, table: Floats, user: int, a: int) -> Real:
    re = load(table, (0, user, a)) + sums[user].real
    im = load(table, (1, user, a)) + sums[user].imag
    return fma(re, re, im * im) * share
