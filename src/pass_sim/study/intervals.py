"""Estimates over the drops, each with its 95% interval. NaN marks a drop that does not count."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from pass_sim.numerics.arrays import Floats
from pass_sim.study.cautions import TOP

_FEWEST_TO_TELL = 10
_SIDES: tuple[Literal["lower", "higher"], ...] = ("lower", "higher")


class Interval(NamedTuple):
    mean: float  # or whatever else is estimated
    low: float
    high: float


def interval(samples: ArrayLike) -> Interval:
    """The mean, with Student's interval; NaN ends for a single sample."""
    x = _counted(samples)
    if len(x) < 2 or not np.isfinite(x).all():
        return Interval(x.mean() if len(x) else np.nan, np.nan, np.nan)
    ends = np.array(stats.t.interval(0.95, len(x) - 1)) * x.std(ddof=1) / np.sqrt(len(x))
    return Interval(x.mean(), *(x.mean() + ends))


def interval_from_zero(samples: ArrayLike) -> Interval:
    """Of values that cannot be negative."""
    found = interval(samples)
    return found._replace(low=np.maximum(found.low, 0))


def ratio_interval(top: Floats, bottom: Floats) -> Interval:
    """Of the ratio of the means, by the delta method, which keeps the pairing."""
    scale = max(bottom.mean(), np.finfo(float).tiny)
    share = top.mean() / scale
    return interval(share + (top - share * bottom) / scale)


def median_interval(samples: ArrayLike) -> Interval:
    """Between two order statistics, so it holds for any distribution. It needs six samples."""
    if not len(x := _counted(samples)):
        return Interval(np.nan, np.nan, np.nan)
    return Interval(float(np.median(x)), *stats.quantile_test(x).confidence_interval())


def fifth_percentile(samples: ArrayLike) -> float:
    """Nothing can be interpolated next to an infinite sample, so the lower one is then taken."""
    if not len(x := _counted(samples)):
        return np.nan
    low, high = (np.percentile(x, 5, method=side) for side in _SIDES)
    return float(np.percentile(x, 5) if np.isfinite([low, high]).all() else low)


def differences(values: Floats, others: Floats) -> Floats:
    """On the same drops. Two that are infinite alike do not differ."""
    return np.subtract(values, others, out=np.zeros(len(values)), where=values != others)


def binomial_interval(events: Floats) -> Interval:
    """Clopper and Pearson's exact interval."""
    test = stats.binomtest(int(events.sum()), len(events))
    return Interval(test.statistic, *test.proportion_ci())


def binomial_difference(events: Floats, others: Floats) -> Interval:
    """Of two chances on the same drops. Only drops on which they differ tell anything.

    It joins the exact intervals of the two kinds of such drop, by the method of variance estimates
    recovery (Zou and Donner, 2008). So it keeps its width when none was seen.
    """
    more, fewer = (binomial_interval(d.astype(float)) for d in (events > others, events < others))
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
