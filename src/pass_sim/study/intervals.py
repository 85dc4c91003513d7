"""Estimates over the drops, each with its 95% interval. NaN marks a drop that does not count."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from pass_sim.numerics.arrays import Floats
from pass_sim.study.cautions import TOP
from pass_sim.study.moments import Moments, Pairs

CONFIDENCE = 0.95
_FEWEST_TO_TELL = 10
_SIDES: tuple[Literal["lower", "higher"], ...] = ("lower", "higher")


class Interval(NamedTuple):
    mean: float  # or whatever else is estimated
    low: float
    high: float


def interval(samples: ArrayLike | Moments, confidence: float = CONFIDENCE) -> Interval:
    """The mean, with Student's interval; NaN ends for a single sample."""
    count, _, squares = moments = Moments.of(samples)
    if count < 2 or not np.isfinite(squares):
        return Interval(moments.mean, np.nan, np.nan)
    ends = np.array(stats.t.interval(confidence, count - 1)) * np.sqrt(
        squares / (count - 1) / count
    )
    return Interval(moments.mean, *(moments.mean + ends))


def interval_from_zero(samples: ArrayLike | Moments, confidence: float = CONFIDENCE) -> Interval:
    """Of values that cannot be negative."""
    found = interval(samples, confidence)
    return found._replace(low=np.maximum(found.low, 0))


def ratio_interval(pairs: Pairs) -> Interval:
    """Of the ratio of the means, by the delta method, which keeps the pairing."""
    top, bottom, difference = pairs
    scale = max(bottom.mean, np.finfo(float).tiny)
    share = top.mean / scale
    # Those of top - share * bottom, in a form that loses no digits if the two are nearly alike.
    squares = (1 - share) * (top.squares - share * bottom.squares) + share * difference.squares
    return interval(Moments(top.samples, share * top.samples, max(squares, 0) / scale / scale))


def median_interval(samples: ArrayLike, confidence: float = CONFIDENCE) -> Interval:
    """Between two order statistics, so it holds for any distribution. It needs six samples."""
    if not len(x := _counted(samples)):
        return Interval(np.nan, np.nan, np.nan)
    ends = stats.quantile_test(x).confidence_interval(confidence)
    return Interval(float(np.median(x)), *ends)


def fifth_percentile(samples: ArrayLike) -> float:
    """Nothing can be interpolated next to an infinite sample, so the lower one is then taken."""
    if not len(x := _counted(samples)):
        return np.nan
    low, high = (np.percentile(x, 5, method=side) for side in _SIDES)
    return float(np.percentile(x, 5) if np.isfinite([low, high]).all() else low)


def binomial_interval(events: ArrayLike | Moments, confidence: float = CONFIDENCE) -> Interval:
    """Clopper and Pearson's exact interval."""
    (count, seen, _), tail = Moments.of(events), (1 - confidence) / 2
    low = stats.beta.ppf(tail, seen, count - seen + 1) if seen else 0.0
    high = stats.beta.isf(tail, seen + 1, count - seen) if seen < count else 1.0
    return Interval(seen / count, low, high)


def share_interval(shares: Moments, confidence: float = CONFIDENCE) -> Interval:
    """Of each walk's share of events, whose steps are not independent. It is the exact interval for
    as many independent trials as would have that spread (Korn and Graubard, 1998).
    """
    count, mean = shares.samples, shares.mean
    if count < 2 or shares.squares < 1e-12:
        return binomial_interval(Moments(count, shares.total), confidence)
    ratio = stats.norm.interval(confidence)[1] / stats.t.interval(confidence, count - 1)[1]
    trials = mean * (1 - mean) * count * (count - 1) / shares.squares * ratio**2
    return binomial_interval(Moments(trials, mean * trials), confidence)._replace(mean=mean)


def binomial_difference(pairs: Pairs) -> Interval:
    """Of two chances on the same drops. Only drops on which they differ tell anything.

    It joins the exact intervals of the two kinds of such drop, by the method of variance estimates
    recovery (Zou and Donner, 2008). So it keeps its width when none was seen.
    """
    count, excess, squares = pairs.difference
    differing = round(squares + excess * excess / count)
    more, fewer = (
        binomial_interval(Moments(count, (differing + s) / 2)) for s in (excess, -excess)
    )
    both = more.mean * fewer.mean
    opposed = np.sqrt(both / ((1 - more.mean) * (1 - fewer.mean))) if both else 0.0

    def joined(a: float, b: float) -> float:
        return np.sqrt(a * a + b * b + 2 * opposed * a * b)

    difference = more.mean - fewer.mean
    below = joined(more.mean - more.low, fewer.high - fewer.mean)
    above = joined(more.high - more.mean, fewer.mean - fewer.low)
    return Interval(difference, max(difference - below, -1.0), min(difference + above, 1.0))


def top_share(samples: ArrayLike) -> float:
    """The share of the total size that the largest 5% of the samples hold."""
    x = np.sort(abs(_counted(samples)))
    if len(x) < _FEWEST_TO_TELL or not 0 < x.sum() < np.inf:
        return np.nan
    return x[-max(round(TOP * len(x)), 1) :].sum() / x.sum()


def _counted(samples: ArrayLike) -> Floats:
    x = np.asarray(samples, dtype=float)
    return x[~np.isnan(x)]
