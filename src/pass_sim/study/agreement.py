"""Whether a simulation agrees with the formula that predicts it."""

import math

import numpy as np

from pass_sim.numerics.arrays import Floats
from pass_sim.study.intervals import binomial_interval, median_interval
from pass_sim.study.metrics import Metric
from pass_sim.study.moments import Moments

FALSE_ALARM = 1e-3  # the chance that a study's right formulas are faulted at any of its points
_ROUNDING, _NOTHING = 1e-9, 1e-14  # relative, and absolute


def agrees(
    metric: Metric, samples: Moments | Floats, predicted: list[float], checks: int
) -> bool | None:
    """Whether some value between those `predicted` is within chance of the samples' mean; or of
    their median, if they are not summed up. The study has so many `checks`. None if it cannot tell.
    """
    alarm = FALSE_ALARM / checks  # by Bonferroni, since the points share their drops
    if not isinstance(samples, Moments):
        mean, low, high = median_interval(samples, 1 - alarm)
    else:
        mean, low, high = metric.estimate(samples, 1 - alarm)
        if metric.interval is not binomial_interval and not metric.skips_outages:
            unseen = abs(mean) * math.log(2 / alarm) / max(samples.samples, 1)  # of rare outages
            low = np.minimum(low, mean - unseen)
    if np.isnan([low, high]).any():
        return None
    slack = _ROUNDING * abs(mean) + _NOTHING
    return bool(min(predicted) <= high + slack and max(predicted) >= low - slack)
