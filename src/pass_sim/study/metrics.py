"""What is measured of a drop, and how its mean and paired differences are estimated."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike
from scipy.special import betaincinv, stdtrit

from pass_sim.harness.rows import flat
from pass_sim.numerics.arrays import Floats


class Interval(NamedTuple):
    mean: float
    low: float
    high: float


def interval(samples: ArrayLike) -> Interval:
    """The mean, with Student's 95% interval; NaN ends for a single sample. NaN is left out."""
    x = np.asarray(samples, dtype=float)
    x = x[~np.isnan(x)]
    if len(x) < 2 or not np.isfinite(x).all():
        return Interval(x.mean() if len(x) else np.nan, np.nan, np.nan)
    half = stdtrit(len(x) - 1, 0.975) * x.std(ddof=1) / np.sqrt(len(x))
    return Interval(x.mean(), x.mean() - half, x.mean() + half)


def ratio_interval(top: Floats, bottom: Floats) -> Interval:
    """Of the ratio of the means, by the delta method, which keeps the pairing."""
    scale = max(bottom.mean(), np.finfo(float).tiny)
    share = top.mean() / scale
    return interval(share + (top - share * bottom) / scale)


def _binomial(events: Floats) -> Interval:
    """Clopper and Pearson's exact interval."""
    k, n = events.sum(), len(events)
    low = betaincinv(k, n - k + 1, 0.025) if k else 0.0
    return Interval(k / n, low, betaincinv(k + 1, n - k, 0.975) if k < n else 1.0)


def _in_decibels(found: Interval) -> Interval:
    return Interval(*(10 * np.log10(x) if x > 0 else np.nan for x in found))


def _mean_power(dbm: Floats) -> Interval:
    return _in_decibels(interval(10 ** (dbm / 10)))


def _power_ratio(dbm: Floats, reference: Floats) -> Interval:
    both = ~np.isnan(dbm + reference)
    if not both.any():
        return Interval(np.nan, np.nan, np.nan)
    return _in_decibels(ratio_interval(10 ** (dbm[both] / 10), 10 ** (reference[both] / 10)))


def _by_user(table: pa.Table, column: str) -> Floats:
    return flat(table[column]).reshape(len(table), -1)


def _counted(table: pa.Table, values: Floats, in_outage: float = 0.0) -> Floats:
    return np.where(flat(table["feasible"]), values, in_outage)


def _power_dbm(table: pa.Table) -> Floats:
    watts = np.maximum(_counted(table, _by_user(table, "powers_w").sum(axis=1), np.nan), 1e-300)
    return 10 * np.log10(watts) + 30


class Metric(NamedTuple):
    title: str
    unit: str
    of: Callable[[pa.Table], Floats]  # each drop's value; NaN if the drop does not count
    rule: str  # for a caption
    estimate: Callable[[Floats], Interval] = interval
    difference: Callable[[Floats, Floats], Interval] = lambda a, b: interval(a - b)

    @property
    def label(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title


_AS_ZERO = "An outage counts as zero."
BUILT_IN = {
    "sum_rate": Metric(
        "Sum rate", "bit/s/Hz", lambda t: _counted(t, flat(t["sum_rate"])), _AS_ZERO
    ),
    "worst_rate": Metric(
        "Worst rate", "bit/s/Hz", lambda t: _counted(t, _by_user(t, "rates").min(axis=1)), _AS_ZERO
    ),
    "power_dbm": Metric(
        "Power",
        "dBm",
        _power_dbm,
        "A mean is of watts, over the feasible drops.",
        _mean_power,
        _power_ratio,
    ),
    "outage": Metric(
        "Outage probability",
        "",
        lambda t: 1.0 - flat(t["feasible"]),
        "Intervals are binomial.",
        _binomial,
    ),
    "seconds": Metric("Time a drop", "s", lambda t: flat(t["seconds"]), "Compilation is left out."),
}


def metric_of(name: str, in_outage: str = "zero") -> Metric:
    """A user's own is read from the table, where tables.py has put it."""
    rule = _AS_ZERO if in_outage == "zero" else "Outages are left out."
    title = name.removesuffix(":metric").removesuffix(".py").rpartition(":")[2]
    return BUILT_IN.get(name) or Metric(title, "", lambda t: flat(t["metric_value"]), rule)


def mean_bound(metric: Metric, table: pa.Table) -> float:
    """Over the drops that the objective's own metric counts."""
    return metric.estimate(np.where(np.isnan(metric.of(table)), np.nan, flat(table["bound"]))).mean


_SIZES = {
    "antennas": "{:g} too many or too few",
    "array": "{:.3g} m off",
    "min_rate": "{:.3g} bit/s/Hz short",
    "range": "{:.3g} m outside",
    "sites": "{:.3g} m off",
    "spacing": "{:.3g} m too close",
    "time_shares": "{:.3g} over",
}


def broken_constraints(table: pa.Table) -> tuple[str, str]:
    """How many drops break each constraint, and by how much at worst."""
    names = table["violations"].combine_chunks().flatten().dictionary_encode()
    codes, counts, sizes = flat(names.indices), [], []
    excess = (
        flat(table["excess"]) if "excess" in table.column_names else np.full(len(codes), np.inf)
    )
    for name, code in sorted((n, c) for c, n in enumerate(names.dictionary.to_pylist())):
        counts.append(f"{name}: {(codes == code).sum()}")
        if np.isfinite(worst := excess[codes == code].max()):
            size = (
                f"{100 * worst:.3g}% of P_max out"
                if name == "power"
                else _SIZES[name].format(worst)
            )
            sizes.append(f"{name} {size}")
    return ", ".join(counts), ", ".join(sizes)
