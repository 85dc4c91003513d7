"""Rates and the minimum rate as the searches see them: compiled, on gains [stream, user]."""

import numpy as np

from pass_sim.model.goals.objectives import TOLERANCE
from pass_sim.numerics.arrays import Floats, Real
from pass_sim.numerics.elementary import LN2, log
from pass_sim.numerics.jit import inline, kernel, leaf
from pass_sim.numerics.lanes import if_less, larger


@inline
def sinr(signal: Real, interference: Real) -> Real:
    """Both powers are in units of the noise."""
    return signal / (interference + 1.0)


@inline
def rate(ratio: Real) -> Real:
    """Bit/s/Hz at an SINR."""
    return log(1.0 + ratio) * (1 / LN2)


@inline
def shortfall(ratio: Real, min_sinr: float) -> Real:
    """By how much an SINR misses the minimum rate; 0 if it does not."""
    return larger(min_sinr * (1.0 - TOLERANCE) - ratio, 0.0)


@inline
def rank(total_rate: Real, total_shortfall: Real) -> Real:
    """One number to compare designs by: the sum rate if feasible, else minus the shortfall."""
    return if_less(0.0, total_shortfall, -total_shortfall, total_rate)


@inline
def interference_at(gains: Floats, powers: Floats, user: int) -> float:
    total = 0.0
    for guide in range(len(powers)):
        if guide != user:
            total += powers[guide] * gains[guide, user]
    return total


@inline
def sinr_at(gains: Floats, powers: Floats, user: int) -> float:
    return sinr(powers[user] * gains[user, user], interference_at(gains, powers, user))


@kernel
def user_rates(gains: Floats, powers: Floats) -> Floats:
    rates = np.empty(len(powers))
    for user in range(len(powers)):
        rates[user] = rate(sinr_at(gains, powers, user))
    return rates


@leaf
def score(gains: Floats, powers: Floats, min_sinr: float) -> float:
    """The `rank` of a design. With `min_sinr` 0 it is the sum rate."""
    total = missing = 0.0
    for user in range(len(powers)):
        ratio = sinr_at(gains, powers, user)
        total += rate(ratio)
        missing += shortfall(ratio, min_sinr)
    return rank(total, missing)
