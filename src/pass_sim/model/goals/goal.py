"""A goal: an objective to raise, and margins to keep from 0 up. Every search ranks by its merit."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pass_sim.model.goals.objectives import LISTENER_POWER, TOLERANCE, Objective, Outcomes
from pass_sim.model.system import System, objective_of
from pass_sim.numerics.arrays import Floats, along_the_last

RATES_MISSED = -1000.0  # a merit below any shortfall of a floor, which is in bits
_OVERSPENT, _ROUNDING = -1e6, 1e-9  # below any shortfall of the rates; and of the budget
_TINY = 1e-200  # keeps a logarithm finite


@dataclass(frozen=True, eq=False)
class Goal:
    objective: Objective
    min_rate: Any = 0.0  # of each user: one number, or (U,)
    floor_dbm: float | None = None  # on each listener's power
    has_own_margins: bool = False

    @cached_property
    def has_min_rate(self) -> bool:
        return bool(np.any(self.min_rate))

    @cached_property
    def min_sinr(self) -> float:
        return 2.0**self.min_rate - 1

    @cached_property
    def least_rate(self) -> Any:
        """The minimum rate, less the searches' tolerance."""
        return self.min_rate + np.log2(1 - TOLERANCE * (1 - 2.0**-self.min_rate))

    @cached_property
    def floor_w(self) -> float:
        return 0.0 if self.floor_dbm is None else 10 ** (self.floor_dbm / 10 - 3)

    def margins(self, outcome: Outcomes) -> Floats:
        """(..., constraints): of the users' rates and the listeners' powers, in bits, and then
        any of a user's own, in their units.
        """
        ratios = [outcome.heard_w / self.floor_w] if self.floor_w else []
        if self.has_min_rate:
            asked = self.min_rate > 0 if np.ndim(self.min_rate) else slice(None)
            ratios.insert(0, (outcome.rates / np.maximum(self.min_rate, _TINY))[..., asked])
        found = [np.log2(each + _TINY) for each in ratios]
        found += [outcome.own_margins] if self.has_own_margins else []
        if not found:
            return np.empty((*np.shape(self.objective.value(outcome)), 0))
        return np.concatenate(found, axis=-1)

    def rate_shortfall(self, outcome: Outcomes) -> Floats:
        """Of the worst user, in bit/s/Hz. It is negative if the minimum rate is met."""
        return along_the_last(np.maximum, self.min_rate - outcome.rates)

    def floor_shortfall_db(self, outcome: Outcomes) -> Floats:
        """Of the weakest listener; 0 if it gets enough."""
        if self.floor_dbm is None:
            return np.zeros(outcome.rates.shape[:-1])
        return np.maximum(self.floor_dbm - LISTENER_POWER.metric.of(outcome), 0)

    def merit(self, outcome: Outcomes) -> Floats:
        """One number to compare designs by. If one is feasible, its merit is from 0 up, and rises
        with the objective: it is the objective's value, if that is in bits.

        Below those come the designs that miss only the floor or a user's own constraint, then those
        that miss a minimum rate, each by its shortfall, and last those that send too much.
        """
        found = self.merit_of(self.objective.value(outcome))
        if self.has_own_margins:
            missed = np.fmin(np.maximum(-outcome.own_margins, 0), np.inf)  # NaN is the worst
            missed = compressed(missed).sum(axis=-1) / max(missed.shape[-1], 1)
            found = np.where(missed > 0, -missed, found)
        if self.floor_w:
            weakest = np.log2(outcome.heard_w.min(axis=-1) / self.floor_w + _TINY)
            found = np.where(weakest < -TOLERANCE, weakest + np.minimum(found, 0), found)
        if self.has_min_rate:
            missing = np.maximum(self.least_rate - outcome.rates, 0).sum(axis=-1)
            found = np.where(missing > 0, RATES_MISSED - missing, found)
        load = np.maximum(outcome.spent, outcome.feed_load)
        return np.where(load > 1 + _ROUNDING, _OVERSPENT - load, found)

    def expected(self, outcome: Outcomes) -> float:
        """The mean value over outcomes under errors, with an outage as zero."""
        return float(np.maximum(self.merit(outcome), 0).mean())

    def merit_of(self, value: Floats) -> Floats:
        """Of feasible designs."""
        return np.fmax(value if self.objective.in_bits else compressed(value) - RATES_MISSED, 0)


def goal_of(system: System) -> Goal:
    floor = system.min_listener_dbm if system.listener_count else None
    min_rate = np.array(system.min_rate) if isinstance(system.min_rate, list) else system.min_rate
    return Goal(objective_of(system), min_rate, floor, system.constraints is not None)


def compressed(values: Floats) -> Floats:
    """In the same order, and within ±500. A ratio counts the same in any unit."""
    return np.arcsinh(np.clip(values, -1e100, 1e100) * 1e100)
