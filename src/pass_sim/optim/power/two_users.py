"""The global optimum of (P1-1) for two users, in closed form.

The optimum spends the whole budget, so the powers are t and 1 - t. The minimum rates confine t
to an interval, and the sum rate is stationary at the roots of a quadratic.
"""

import math

from pass_sim.model.scoring.rates import score
from pass_sim.numerics.arrays import Floats
from pass_sim.numerics.jit import leaf


@leaf
def best_split(gains: Floats, min_sinr: float, powers: Floats) -> float:
    """Write the best powers to `powers`, and return their score: negative if none is feasible."""
    own0, own1, onto1, onto0 = gains[0, 0], gains[1, 1], gains[0, 1], gains[1, 0]
    low = high = 0.0
    if min_sinr > 0.0:
        low = min_sinr * (onto0 + 1.0) / (own0 + min_sinr * onto0)
        high = min_sinr * (onto1 + 1.0) / (own1 + min_sinr * onto1)
    if not low + high <= 1.0:  # infeasible: share the miss
        powers[0] = low / (low + high) if low + high < math.inf else 0.5
        powers[1] = 1.0 - powers[0]
        return score(gains, powers, min_sinr)
    # The slope has the sign of own0 (1 + onto0) T1 D1 - own1 (1 + onto1) T0 D0, where T is all
    # that a user receives and D what disturbs it. Each is linear in t.
    a0, a1, a2 = _product(own0 * (1.0 + onto0), 1.0 + own1, onto1 - own1, 1.0, onto1)
    b0, b1, b2 = _product(own1 * (1.0 + onto1), 1.0 + onto0, own0 - onto0, 1.0 + onto0, -onto0)
    c, b, a = a0 - b0, a1 - b1, a2 - b2
    half = -0.5 * (b + math.copysign(math.sqrt(max(b * b - 4.0 * a * c, 0.0)), b))
    best, best_first, best_second = -math.inf, 0.5, 0.5
    for first, second in (
        (low, 1.0 - low),
        (1.0 - high, high),
        (half / a, 1.0 - half / a),
        (c / half, 1.0 - c / half),
    ):
        if first >= 0.0 and second >= 0.0:
            powers[0], powers[1] = first, second
            reached = score(gains, powers, min_sinr)
            if reached > best:
                best, best_first, best_second = reached, first, second
    powers[0], powers[1] = best_first, best_second
    return best


@leaf
def _product(factor: float, p: float, q: float, r: float, s: float) -> tuple[float, float, float]:
    """The coefficients of factor (p + q t) (r + s t), from the constant up."""
    return factor * p * r, factor * (p * s + q * r), factor * q * s
