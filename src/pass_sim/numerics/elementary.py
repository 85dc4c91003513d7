"""Sine, cosine, exponential and logarithm without branches, for floats and lanes alike.

Each reduces its argument, then sums a Taylor series to the last bit or two of a double.
"""

import math

from pass_sim.numerics.arrays import Real
from pass_sim.numerics.jit import inline
from pass_sim.numerics.lanes import exponent, fma, larger, magnitude, nearest, polynomial, two_to

LN2 = math.log(2)
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10  # n * high is exact
_SIN = tuple((-1) ** i / math.factorial(2 * i + 1) for i in reversed(range(11)))
_COS = tuple((-1) ** i / math.factorial(2 * i) for i in reversed(range(11)))
_EXP = tuple(1 / math.factorial(i) for i in reversed(range(14)))
_ATANH = tuple(2 / (2 * i + 1) for i in reversed(range(11)))


@inline
def cos_sin(turns: Real) -> tuple[Real, Real]:
    """Cosine and sine of 2 pi turns. In turns the reduction is exact, however large the phase."""
    fraction = turns - nearest(turns)
    halves = nearest(2.0 * fraction)
    angle = (fraction - 0.5 * halves) * (2 * math.pi)
    sign = 1.0 - 2.0 * magnitude(halves)
    square = angle * angle
    return sign * polynomial(square, _COS), sign * angle * polynomial(square, _SIN)


@inline
def exp(x: Real) -> Real:
    """e^x, with x held within +-300 so that squares neither overflow nor become subnormal."""
    x = -larger(-larger(x, -300.0), -300.0)
    n = nearest(x * (1 / LN2))
    return two_to(n) * polynomial(fma(n, -_LN2_LOW, fma(n, -_LN2_HIGH, x)), _EXP)


@inline
def log(x: Real) -> Real:
    """ln x, for positive x."""
    n = exponent(x * math.sqrt(2.0))
    mantissa = x * two_to(-n)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    return fma(n, LN2, s * polynomial(s * s, _ATANH))


@inline
def logistic(x: Real) -> Real:
    return 1.0 / (1.0 + exp(-x))


@inline
def softplus(x: Real) -> Real:
    """ln(1 + e^x), whose derivative is `logistic`."""
    return larger(x, 0.0) + log(1.0 + exp(-magnitude(x)))
