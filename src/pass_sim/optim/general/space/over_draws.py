"""From a goal's terms and margins in each draw of the errors, to one set of them.

The objective becomes its mean. The margins become quantiles, so that a polish can follow them
however small the errors are. Every width is a share of the draws' own spread, so no unit matters.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from pass_sim.model.goals.goal import Goal, compressed
from pass_sim.model.goals.objectives import SOLVER_MARGIN
from pass_sim.numerics.arrays import Bools, Floats

_DEAD = -30.0  # bits: a built-in margin below it is that of a blocked link
# A signal that follows the channel can mend a shortfall of about so many bits, give or take.
_MENDED, _MENDED_WIDTH = 1.0, 0.1
_SMOOTHING = 1.2  # an outage sets in over this many gaps between octiles, over the draws' cube root


class Rule(NamedTuple):
    max_outage: float | None = None
    counts_zero: bool = True  # whether an outage does in the mean; if not, it is left out
    follows: bool = False  # whether the signal will be chosen again, for each draw
    caution: float = 0.0  # how much more room a margin keeps, over the spread of its lower half


@dataclass(frozen=True, eq=False)
class OverDraws:
    goal: Goal
    rule: Rule
    each_term: Floats  # (points, draws, groups, terms)
    given_margins: Floats  # (points, draws, margins)
    built_in: int  # the first so many margins are in bits

    @cached_property
    def margins(self) -> Floats:
        if self.rule.max_outage is not None:
            return self._chance_margins(self.rule.max_outage)
        dead = np.minimum(self._is_dead.sum(axis=2), self._draws - 1)
        worst = np.take_along_axis(self._sorted, dead[..., None], axis=2)[..., 0]
        median = _around(self._sorted, (dead + self._draws - 1) / 2, (self._draws - dead) / 4)
        return median - self.rule.caution * (median - worst)

    @cached_property
    def terms(self) -> Floats:
        """As if the `margins` were met, lest a polish fall off a cliff just beyond one.

        They keep the objective's groups and terms, whose corners stay sharp under small errors.
        """
        kept = self._kept(np.maximum(-self.margins, 0))
        terms = (self._weights(kept)[..., None, None] * finite_or_zero(self.each_term)).sum(axis=1)
        return terms - terms.min(axis=2, keepdims=True) + self._mean(kept)[..., None]

    @cached_property
    def outage(self) -> Floats:
        return 1 - (self._each >= 0).all(axis=1).mean(axis=1)

    def worst(self, below: Floats | float = 0.0) -> Floats:
        """(points, draws): the least margin in units of its spread, each counted from `below`."""
        each = self._each - np.asarray(below)[..., None]
        return np.fmin.reduce(each / self._spread[..., None], axis=1, initial=1e100)

    @property
    def merits(self) -> Floats:
        """As `Goal.merit`. Infeasible designs rank by their outage, and then by their shortfall."""
        kept, missed = self._kept(0 * self.margins), np.maximum(-self.margins, 0)
        is_feasible = ~missed.any(axis=1)
        if self.rule.max_outage is None and not (self.rule.follows or self.rule.caution):
            is_feasible = self.outage < 1
        shortfall = compressed(missed).sum(axis=1) / (500 * max(missed.shape[1], 1) * self._draws)
        merits = self.goal.merit_of(self._mean(kept).sum(axis=1))
        return np.where(is_feasible, merits, -self.outage - shortfall - 1e-9)

    @property
    def _draws(self) -> int:
        return self.each_term.shape[1]

    @cached_property
    def _each(self) -> Floats:
        """(points, margins, draws)."""
        each = np.clip(np.fmax(self.given_margins.mT, -np.inf), -1e100, 1e100).copy()
        each[:, : self.built_in] = np.maximum(each[:, : self.built_in] + SOLVER_MARGIN, _DEAD)
        return each

    @cached_property
    def _sorted(self) -> Floats:
        return np.sort(self._each)

    @cached_property
    def _spread(self) -> Floats:
        """NaN for a margin that the errors leave alone."""
        varies = self._sorted[..., -1] > self._sorted[..., 0]
        return np.where(varies, self._each.std(axis=2) + 1e-300, np.nan)

    @property
    def _is_dead(self) -> Bools:
        is_built_in = np.arange(self._each.shape[1]) < self.built_in
        return self._each <= np.where(is_built_in, _DEAD, -1e100)[:, None]

    def _chance_margins(self, outage: float) -> Floats:
        """Each margin's quantile, less what it costs that all must hold in the same draws. They are
        from 0 up just if the quantile of each draw's worst margin is.
        """
        place = max(outage * (self._draws + 1) - 1, 0)
        own = _around(self._sorted, place, place**0.5)
        least = np.fmin.reduce(own / self._spread, axis=1, initial=1e100)
        joint = _around(np.sort(self.worst()), place, place**0.5) - self.rule.caution
        return own - np.nan_to_num(self._spread * (least - joint)[:, None])

    def _kept(self, raised: Floats) -> Floats:
        """(points, draws): smoothly from 0 in an outage to 1, with margins so much `raised`."""
        each = self._each + (1 + 1e-9) * raised[..., None] + 1e-200
        if self.rule.follows:
            steps = (each[:, : self.built_in] + _MENDED) / _MENDED_WIDTH
        else:  # the median gap ignores blocked draws, and is 0 if all the others are alike
            octiles = self._sorted[..., np.linspace(0, self._draws - 1, 9).astype(int)]
            width = np.median(np.diff(octiles), axis=2) * _SMOOTHING / self._draws ** (1 / 3)
            steps = each / (width[..., None] + 1e-300)
        return expit(steps).prod(axis=1) * np.isfinite(self.each_term).all(axis=(2, 3))

    def _weights(self, kept: Floats) -> Floats:
        if self.rule.counts_zero:
            return kept / self._draws
        kept = kept + 1e-9 * np.isfinite(self.each_term).all(axis=(2, 3))
        return kept / kept.sum(axis=1, keepdims=True)

    def _mean(self, kept: Floats) -> Floats:
        """(points, groups). That of a power is of watts, and not of their logarithm."""
        objective, weights = self.goal.objective, self._weights(kept)[..., None]
        groups = finite_or_zero(self.each_term).min(axis=3)
        groups = np.maximum(groups, 0) if objective.clips else groups
        if objective.metric.unit != "dBm":
            return (weights * groups).sum(axis=1)
        top = groups.max(axis=1)
        return top + np.log2((weights * 2 ** (groups - top[:, None])).sum(axis=1))


def _around(ascending: Floats, place: Floats | float, reach: Floats | float) -> Floats:
    """The mean of the values near that place on the last axis. It is smoother than one of them."""
    away = abs(np.arange(ascending.shape[-1]) - np.asarray(place)[..., None])
    weights = np.maximum(np.asarray(np.maximum(reach, 1))[..., None] - away, 0)
    return (weights * ascending).sum(axis=-1) / weights.sum(axis=-1)


def finite_or_zero(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, 0)
