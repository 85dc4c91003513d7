"""What is measured of a drop, and how its mean and paired differences are estimated."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from pass_sim.code_names import title_of
from pass_sim.harness.columns import flat, sums
from pass_sim.model.goals.objectives import (
    MAXIMISE,
    MINIMISE,
    OWN_METRIC,
    Objective,
    Outcomes,
    by_metric,
)
from pass_sim.model.numbers import decibels
from pass_sim.model.system import System, budget_w
from pass_sim.numerics.arrays import Floats
from pass_sim.study.intervals import (
    CONFIDENCE,
    Interval,
    binomial_difference,
    binomial_interval,
    interval,
    interval_from_zero,
    ratio_interval,
    share_interval,
    top_share,
)
from pass_sim.study.moments import Moments, Pairs


def _in_decibels(found: Interval) -> Interval:
    return Interval(*decibels(np.array(found)))


def _mean_power(milliwatts: Moments, confidence: float) -> Interval:
    """Where Student's interval would reach zero watts, Markov's inequality gives its lower end."""
    found = interval(milliwatts, confidence)
    least = (1 - confidence) / 2 * found.mean
    return _in_decibels(found._replace(low=np.maximum(found.low, least)))


def _power_ratio(milliwatts: Pairs) -> Interval:
    if not milliwatts.own.samples:
        return Interval(np.nan, np.nan, np.nan)
    if not milliwatts.other.total:
        return Interval(np.inf if milliwatts.own.total else 0.0, np.nan, np.nan)
    return _in_decibels(ratio_interval(milliwatts))


def _outcome_in(table: pa.Table) -> Outcomes:
    """All that a table holds of one: it lacks what the listeners overhear."""
    rates = flat(table["rates"]).reshape(len(table), -1)
    power_w = sums(table["powers_w"].combine_chunks())
    if "listener_power_w" not in table.column_names:
        return Outcomes(rates, power_w=power_w)
    heard_w = sums(table["listener_power_w"].combine_chunks().flatten())
    return Outcomes(
        rates, power_w=power_w, heard_w=heard_w.reshape(len(table), len(heard_w) // len(table))
    )


class Metric(NamedTuple):
    title: str
    unit: str
    of: Callable[[pa.Table], Floats]  # each drop's value; NaN if the drop does not count
    rule: str  # for a caption
    interval: Callable[[Moments, float], Interval] = interval_from_zero  # at that confidence
    difference: Callable[[Pairs], Interval] = lambda pairs: interval(pairs.difference)
    most: Callable[[System], float] = lambda system: np.inf  # that a drop can have
    sense: str | None = MAXIMISE  # None for a user's own that does not say
    skips_outages: bool = False  # a figure must then show them beside it
    is_users_own: bool = False

    @property
    def words(self) -> str:
        """Its title within a sentence. A user's name keeps its case."""
        return self.title if self.is_users_own else self.title.lower()

    @property
    def label(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title

    def averaged(self, values: Floats) -> Floats:
        """What its mean adds up."""
        return 10 ** (values / 10) if self.unit == "dBm" else values

    @np.errstate(invalid="ignore")
    def of_walks(self, values: Floats, steps: int) -> Floats:
        """Each walk's mean over the steps that count, since it is one sample."""
        if steps == 1:
            return values
        each = self.averaged(values).reshape(-1, steps)
        means = np.nansum(each, axis=1) / (~np.isnan(each)).sum(axis=1)
        return decibels(means) if self.unit == "dBm" else means

    def moments(self, values: Floats | Moments) -> Moments:
        return values if isinstance(values, Moments) else Moments.of(self.averaged(values))

    def pairs(self, values: Floats, others: Floats) -> Pairs:
        return Pairs.of(self.averaged(values), self.averaged(others))

    def top_share(self, values: Floats) -> float:
        """An exact interval needs none, however few the events."""
        is_exact = self.interval in (binomial_interval, share_interval)
        return np.nan if is_exact else top_share(self.averaged(values))

    def estimate(self, values: Floats | Moments, confidence: float = CONFIDENCE) -> Interval:
        return self.interval(self.moments(values), confidence)

    def mean(self, values: Floats | Moments, system: System) -> Interval:
        found = self.estimate(values)
        return found._replace(high=np.minimum(found.high, max(self.most(system), found.mean)))


_AS_ZERO = "An outage counts as zero."
_OF_WATTS = "Outages are left out, and a mean is of watts. No power at all is \N{MINUS SIGN}∞ dBm."


def _of_objective(objective: Objective) -> Metric:
    name, title, unit, of_outcome = objective.metric
    in_outage = np.nan if objective.skips_outages else 0.0

    def of(table: pa.Table) -> Floats:
        is_stored = name in table.column_names
        values = flat(table[name]) if is_stored else of_outcome(_outcome_in(table))
        return np.where(flat(table["feasible"]), values, in_outage)

    if unit != "dBm":
        return Metric(title, unit, of, _AS_ZERO)
    metric = Metric(title, unit, of, _OF_WATTS, _mean_power, _power_ratio, skips_outages=True)
    if objective.saves_power:
        return metric._replace(sense=MINIMISE, most=lambda system: decibels(budget_w(system)) + 30)
    return metric


BUILT_IN = {
    **{name: _of_objective(objective) for name, objective in by_metric().items()},
    "outage": Metric(
        "Outage probability",
        "",
        lambda t: 1.0 - flat(t["feasible"]),
        "Intervals are binomial. On a log axis, 0 is an arrow from its interval's upper end.",
        binomial_interval,
        binomial_difference,
        sense=MINIMISE,
    ),
    "seconds": Metric(
        "Time a drop", "s", lambda t: flat(t["seconds"]), "Compilation is left out.", sense=MINIMISE
    ),
}


_OUTAGE_OF_WALKS = BUILT_IN["outage"]._replace(
    rule="Outages count steps. On a log axis, 0 is an arrow from its interval's upper end.",
    interval=share_interval,
    difference=lambda pairs: interval(pairs.difference),
)


def metric_of(settings: Mapping[str, Any]) -> Metric:
    """From a study's settings. A user's own is read from the table, where tables.py has put it."""
    if settings["metric"] == "outage" and settings.get("has_walks"):
        return _OUTAGE_OF_WALKS
    if settings["metric"] in BUILT_IN:
        return BUILT_IN[settings["metric"]]
    skips = settings["in_outage"] == "skip"
    if settings["metric"] == OWN_METRIC:
        return own_objective(settings["metric_title"], settings["metric_sense"], skips)
    return _own(title_of(settings["metric"]), _counted, settings["metric_sense"], skips)


def own_objective(title: str, sense: str, skips: bool) -> Metric:
    def of(table: pa.Table) -> Floats:
        return np.where(flat(table["feasible"]), flat(table[OWN_METRIC]), np.nan if skips else 0)

    return _own(title, of, sense, skips)


def _counted(table: pa.Table) -> Floats:
    return flat(table["metric_value"])


def _own(title: str, of: Callable[[pa.Table], Floats], sense: str | None, skips: bool) -> Metric:
    rule = "Outages are left out." if skips else _AS_ZERO
    return Metric(
        title, "", of, rule, interval, sense=sense, skips_outages=skips, is_users_own=True
    )


def mean_bound(metric: Metric, table: pa.Table) -> float:
    """Over the drops that the objective's own metric counts."""
    return metric.estimate(np.where(np.isnan(metric.of(table)), np.nan, flat(table["bound"]))).mean
