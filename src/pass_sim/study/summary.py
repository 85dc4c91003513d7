"""Means, intervals and paired differences: a row for each study, point and scheme."""

from collections.abc import Callable, Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from pass_sim.files import store
from pass_sim.files.export import write_csv
from pass_sim.files.latex import write_latex
from pass_sim.files.summaries import with_words
from pass_sim.harness.rows import flat
from pass_sim.labels import from_user, literal, shown
from pass_sim.model.system import objective_of
from pass_sim.sources import file_digest
from pass_sim.study.intervals import Interval, differences, fifth_percentile, median_interval
from pass_sim.study.metrics import broken_constraints, metric_of
from pass_sim.study.tables import curves, settings_of, system_at


def summarise(
    table: str | Path, look: dict[str, Any] | None = None
) -> tuple[pd.DataFrame, dict[str, Any]]:
    settings = settings_of(table) | (look or {})
    settings["quantity"] = quantity_label(settings)
    settings["skips_outages"] = metric_of(settings).skips_outages
    return pd.DataFrame(_rows(table, settings)), settings


def quantity_label(settings: dict[str, Any]) -> str:
    """What its averages are of. Only the study's own label can give the unit of a user's metric."""
    metric = metric_of(settings)
    along_x = settings["kind"] == "cdf" or len(settings["values"]) == 1
    own = settings["xlabel" if along_x else "ylabel"]
    if own and not metric.unit and settings["kind"] in ("sweep", "robustness", "cdf"):
        return from_user(own, settings["math"])
    if settings["average"] == "median":
        metric = metric._replace(title=f"Median {metric.words}")
    return literal(metric.label.replace("_", " "))


def _rows(table: str | Path, settings: dict[str, Any]) -> Iterator[dict[str, Any]]:
    metric, vary, by = metric_of(settings), settings["vary"], settings["by"]
    found = curves(table, "seconds", "violations", "excess")
    for _, at_point in groupby(found, lambda curve: (curve.value, curve.by)):
        point = list(at_point)
        reference = point[settings["schemes"].index(settings["compare_to"])]
        for curve, note in zip(point, settings["notes"], strict=True):
            system = system_at(settings, curve)
            bounded = objective_of(system).metric.name == settings["metric"]
            values, feasible = curve.counted, flat(curve.rows["feasible"])
            counts = ~np.isnan(values)
            mean, median = metric.mean(values, system), median_interval(values)
            difference = metric.difference(values, reference.counted)
            if curve is reference:  # it does not differ from itself, whatever the drops
                difference = Interval(*np.where(np.isnan(difference), np.nan, 0.0))
            median_difference = median_interval(differences(values, reference.counted))
            violations, excess = broken_constraints(curve.rows)
            is_word = isinstance(curve.value, str)
            bounds = flat(curve.rows["bound"])[counts]
            yield {
                "study": settings["name"],
                "vary": vary or "",
                "value": np.nan if is_word or curve.value is None else float(curve.value),
                "scheme": curve.scheme,
                "drops": len(values),
                "mean": mean.mean,
                "ci_low": mean.low,
                "ci_high": mean.high,
                "p05": fifth_percentile(values),
                "outage": 1 - feasible.mean(),
                "mean_feasible": metric.estimate(values[feasible]).mean
                if feasible.any()
                else np.nan,
                "bound": metric.estimate(bounds).mean if bounded else np.nan,
                "compare_to": settings["compare_to"],
                "difference": difference.mean,
                "difference_low": difference.low,
                "difference_high": difference.high,
                "violations": violations,
                "seconds": flat(curve.rows["seconds"]).mean(),
                "label": curve.label,
                "metric": settings["metric"],
                "bound_applies": bounded and bool(flat(curve.rows["bound_applies"]).all()),
                "excess": excess,
                "median": median.mean,
                "median_low": median.low,
                "median_high": median.high,
                "median_bound": median_interval(bounds).mean if bounded else np.nan,
                "median_difference": median_difference.mean,
                "median_difference_low": median_difference.low,
                "median_difference_high": median_difference.high,
                "top_share": metric.top_share(values),
                "average": settings["average"],
                "note": note,
                **({vary: curve.value} if is_word else {}),
                **({by: curve.by} if by else {}),
            }


def write_summary(out: Path, looks: dict[str, dict[str, Any]], key: Callable[[], str]) -> None:
    """`looks` has each study's look, by its table."""
    parts, settings = zip(*(summarise(out / t, look) for t, look in looks.items()), strict=True)
    summary, about = pd.concat(parts, ignore_index=True), {"studies": settings}
    mixed = summary.dtypes == np.dtype(object)  # as for an option that is a word in only one study
    for name in summary.columns[mixed]:
        summary[name] = summary[name].map(shown, na_action="ignore")
    write_csv(with_words(summary), out / "summary.csv")
    write_latex(summary, about, out / "summary.tex")
    beside = {name: file_digest(out / name) for name in ("summary.csv", "summary.tex")}
    made = {"key": key(), "beside": beside}
    store.write(out / "summary.parquet", [pa.Table.from_pandas(summary)], about, lambda: made)
