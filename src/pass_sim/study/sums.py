"""All that a summary needs of one curve's drops, but for its median and its percentiles.

A study with rows is summed up in the same way, so the two agree.
"""

from typing import Any, NamedTuple

import numpy as np

from pass_sim.numerics.arrays import Bools, Floats
from pass_sim.study.metrics import Metric
from pass_sim.study.moments import Moments, Pairs
from pass_sim.study.violations import Broken, both_broken


class Drops(NamedTuple):
    """Of one curve."""

    values: Floats  # of the study's metric; NaN where a drop does not count
    feasible: Bools
    bounds: Floats | None  # None if they are not on that metric
    bound_applies: bool
    seconds: float
    broken: Broken
    steps: int = 1  # so many of those rows make a drop

    def samples(self, metric: Metric) -> Floats:
        return metric.of_walks(self.values, self.steps)


class Sums(NamedTuple):
    drops: int
    outages: float  # a walk counts by the share of its steps
    seconds: float
    bound_applies: bool
    is_negative: bool  # whether any value of a user's metric is
    broken: Broken
    values: Moments
    feasible: Moments  # the values without the outages
    bounds: Moments
    pairs: Pairs  # with the curve that it is compared to

    @classmethod
    def of(cls, metric: Metric, drops: Drops, reference: Drops) -> "Sums":
        (values, feasible, bounds), steps, samples = drops[:3], drops.steps, drops.samples(metric)
        moments, outages = metric.moments(samples), len(values) - int(np.count_nonzero(feasible))
        itself = Pairs(moments, moments, Moments(moments.samples))

        def where(counts: Bools, each: Floats) -> Moments:
            kept = each.compress(counts) if steps == 1 else np.where(counts, each, np.nan)
            return metric.moments(metric.of_walks(kept, steps))

        return cls(
            len(samples),
            outages / steps,
            drops.seconds / steps,
            bounds is not None and drops.bound_applies,
            metric.is_users_own and bool((values < 0).any()),
            drops.broken,
            moments,
            where(feasible, values) if outages else moments,
            Moments() if bounds is None else where(~np.isnan(values), bounds),
            itself if reference is drops else metric.pairs(samples, reference.samples(metric)),
        )

    @classmethod
    def from_json(cls, listed: list[Any]) -> "Sums":
        *plain, values, feasible, bounds, pairs = listed
        values, feasible, bounds, *pairs = (Moments(*m) for m in (values, feasible, bounds, *pairs))
        return cls._make([*plain, values, feasible, bounds, Pairs(*pairs)])

    def joined(self, other: "Sums") -> "Sums":
        return Sums(
            self.drops + other.drops,
            self.outages + other.outages,
            self.seconds + other.seconds,
            self.bound_applies and other.bound_applies,
            self.is_negative or other.is_negative,
            both_broken(self.broken, other.broken),
            self.values.joined(other.values),
            self.feasible.joined(other.feasible),
            self.bounds.joined(other.bounds),
            self.pairs.joined(other.pairs),
        )
