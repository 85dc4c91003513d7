"""Means, intervals and paired differences: a row for each study, value and scheme."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from pass_sim.files import store
from pass_sim.files.export import write_csv, write_latex
from pass_sim.study.tables import read_scores


class Interval(NamedTuple):
    mean: float
    low: float
    high: float


def interval(samples: ArrayLike) -> Interval:
    """The mean, with Student's 95% interval; NaN ends for a single sample."""
    x = np.asarray(samples, dtype=float)
    half = stdtrit(len(x) - 1, 0.975) * x.std(ddof=1) / np.sqrt(len(x)) if len(x) > 1 else np.nan
    return Interval(x.mean(), x.mean() - half, x.mean() + half)


def summarise(table: str) -> tuple[pd.DataFrame, dict[str, Any]]:
    frame, settings = read_scores(table, "seconds", "violations")
    rows = []
    for value, point in frame.groupby("value", dropna=False, sort=False):
        reference = point.rate[point.scheme == settings["compare_to"]].to_numpy()
        for scheme, drops in point.groupby("scheme", sort=False):
            rate = drops.rate.to_numpy()
            mean, difference = interval(rate), interval(rate - reference)
            rows.append(
                {
                    "study": settings["name"],
                    "vary": settings["vary"] or "",
                    "value": value,
                    "scheme": scheme,
                    "drops": len(drops),
                    "mean": mean.mean,
                    "ci_low": mean.low,
                    "ci_high": mean.high,
                    "p05": np.percentile(rate, 5),
                    "outage": 1 - drops.feasible.mean(),
                    "mean_feasible": drops.sum_rate[drops.feasible].mean(),
                    "bound": drops.bound.mean(),
                    "compare_to": settings["compare_to"],
                    "difference": difference.mean,
                    "difference_low": difference.low,
                    "difference_high": difference.high,
                    "violations": count_violations(drops.violations),
                    "seconds": drops.seconds.mean(),
                }
            )
    return pd.DataFrame(rows), settings


def count_violations(violations: pd.Series) -> str:
    counts = Counter(name for names in violations for name in names)
    return ", ".join(f"{name}: {count}" for name, count in sorted(counts.items()))


def write_summary(tables: Sequence[str], parquet: str, csv: str, latex: str) -> None:
    parts, settings = zip(*map(summarise, tables), strict=True)
    summary = pd.concat(parts, ignore_index=True)
    write_csv(summary, csv)
    write_latex(summary, latex)
    store.write(parquet, [pa.Table.from_pandas(summary)], {"studies": settings})
