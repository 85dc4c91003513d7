"""Means, intervals and paired differences: a row for each study, point and scheme."""

import json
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
from pass_sim.harness.columns import flat
from pass_sim.labels import from_user, literal, shown
from pass_sim.model.system import objective_of
from pass_sim.sources import file_digest
from pass_sim.study.agreement import agrees
from pass_sim.study.intervals import Interval, fifth_percentile, median_interval
from pass_sim.study.metrics import metric_of
from pass_sim.study.moments import differences
from pass_sim.study.stored_curves import Curve, curves, settings_of, system_at
from pass_sim.study.sums import Drops, Sums
from pass_sim.study.violations import broken_in, in_words

_COLUMNS = (  # in their order; the swept keys follow, and two more for formulas
    *("study", "vary", "value", "scheme", "drops", "mean", "ci_low", "ci_high", "p05", "outage"),
    *("mean_feasible", "bound", "compare_to", "difference", "difference_low", "difference_high"),
    *("violations", "seconds", "label", "metric", "bound_applies", "excess"),
    *("median", "median_low", "median_high", "median_bound"),
    *("median_difference", "median_difference_low", "median_difference_high"),
    *("top_share", "average", "note"),
)


def summarise(
    table: str | Path, look: dict[str, Any] | None = None
) -> tuple[pd.DataFrame, dict[str, Any]]:
    settings = settings_of(table) | (look or {})
    settings["quantity"] = quantity_label(settings)
    settings["skips_outages"] = metric_of(settings).skips_outages
    rows = pd.DataFrame(_rows(table, settings))
    kinds = {"checks": "str", "agrees": "boolean"} if settings["formulas"] else {}
    return rows.astype(kinds), settings


def quantity_label(settings: dict[str, Any]) -> str:
    """What its averages are of. Only the study's own label can give the unit of a user's metric."""
    metric = metric_of(settings)
    along_x = settings["kind"] == "cdf" or len(settings["values"]) == 1
    along_x &= settings["kind"] != "timeline"
    own = settings["xlabel" if along_x else "ylabel"]
    if own and not metric.unit and settings["kind"] in ("sweep", "robustness", "cdf", "timeline"):
        return from_user(own, settings["math"])
    if settings["average"] == "median":
        metric = metric._replace(title=f"Median {metric.words}")
    return literal(metric.label.replace("_", " "))


def _rows(table: str | Path, settings: dict[str, Any]) -> Iterator[dict[str, Any]]:
    found = curves(table, "seconds", "violations", "excess")
    for place, (_, at_point) in enumerate(groupby(found, lambda curve: (curve.value, curve.by))):
        point = {curve.scheme: curve for curve in at_point}
        drops = {name: _drops_of(settings, curve) for name, curve in point.items()}
        reference, rows, samples = drops[settings["compare_to"]], {}, dict[str, Any]()
        for name, curve in point.items():
            if (own := drops[name]) and reference:
                sums = Sums.of(metric_of(settings), own, reference)
                rows[name] = _of_sums(settings, curve, sums) | _of_order(settings, own, reference)
            else:
                sums = Sums.from_json(json.loads(curve.rows["sums"][0].as_py()))
                rows[name] = _of_sums(settings, curve, sums)
            is_median = own and settings["average"] == "median"
            samples[name] = own.samples(metric_of(settings)) if own and is_median else sums.values
        for name, formula in settings["formulas"].items():
            rows[name] = _of_a_formula(settings, formula, place, samples.get(formula["checks"]))
        for name, label, note in zip(
            *map(settings.get, ("schemes", "labels", "notes")), strict=True
        ):
            row = dict.fromkeys(_COLUMNS, np.nan) | _of_the_point(settings, curve) | rows[name]
            yield row | {"scheme": name, "label": label, "note": note}


def _of_a_formula(
    settings: dict[str, Any], formula: dict[str, Any], place: int, samples: Any
) -> dict[str, Any]:
    """At the point in that place. The `samples` are of the curve that it checks, if any."""
    value, verdict = formula["values"][place], None
    if value is not None and samples is not None:
        checks = sum(len(each["lenient"]) for each in settings["formulas"].values())
        predicted = [each for each in (value, formula["lenient"][place]) if each is not None]
        verdict = agrees(metric_of(settings), samples, predicted, checks)
    labels = dict(zip(settings["schemes"], settings["labels"], strict=True))
    return {
        **{"drops": 0, "violations": "", "excess": "", "bound_applies": False},
        **dict.fromkeys(["mean", settings["average"]], np.nan if value is None else value),
        **{"checks": labels.get(formula["checks"]), "agrees": verdict},
    }


def _drops_of(settings: dict[str, Any], curve: Curve) -> Drops | None:
    if not settings["keep_rows"]:
        return None
    rows, sought = curve.rows, objective_of(system_at(settings, curve)).metric.name
    bounds = flat(rows["bound"]) if sought == settings["metric"] else None
    applies, seconds = bool(flat(rows["bound_applies"]).all()), flat(rows["seconds"]).sum()
    feasible, broken = flat(rows["feasible"]), broken_in(rows)
    return Drops(curve.counted, feasible, bounds, applies, seconds, broken, curve.steps)


def _of_the_point(settings: dict[str, Any], curve: Curve) -> dict[str, Any]:
    vary, by, is_word = settings["vary"], settings["by"], isinstance(curve.value, str)
    return {
        "study": settings["name"],
        "vary": vary or "",
        "value": np.nan if is_word or curve.value is None else float(curve.value),
        **{key: settings[key] for key in ("compare_to", "metric", "average")},
        **({vary: curve.value} if is_word else {}),
        **({by: curve.by} if by else {}),
    }


def _of_sums(settings: dict[str, Any], curve: Curve, sums: Sums) -> dict[str, Any]:
    metric = metric_of(settings)
    mean, difference = (
        metric.mean(sums.values, system_at(settings, curve)),
        metric.difference(sums.pairs),
    )
    if curve.scheme == settings["compare_to"]:  # it does not differ from itself, whatever the drops
        difference = Interval(*np.where(np.isnan(difference), np.nan, 0.0))
    return {
        "drops": sums.drops,
        **dict(zip(("mean", "ci_low", "ci_high"), mean, strict=True)),
        **_with_its_ends("difference", difference),
        **dict(zip(("violations", "excess"), in_words(sums.broken), strict=True)),
        "outage": sums.outages / sums.drops,
        "mean_feasible": metric.estimate(sums.feasible).mean if sums.feasible.samples else np.nan,
        "bound": metric.estimate(sums.bounds).mean if sums.bounds.samples else np.nan,
        "bound_applies": sums.bound_applies,
        "seconds": sums.seconds / sums.drops,
    }


def _of_order(settings: dict[str, Any], drops: Drops, reference: Drops) -> dict[str, Any]:
    """What only the rows can tell."""
    metric = metric_of(settings)
    values, others = drops.samples(metric), reference.samples(metric)
    bounds = None if drops.bounds is None else metric.of_walks(drops.bounds, drops.steps)
    return {
        "p05": fifth_percentile(values),
        **_with_its_ends("median", median_interval(values)),
        **_with_its_ends("median_difference", median_interval(differences(values, others))),
        "median_bound": np.nan
        if bounds is None
        else median_interval(bounds[~np.isnan(values)]).mean,
        "top_share": metric.top_share(values),
    }


def _with_its_ends(name: str, found: Interval) -> dict[str, float]:
    return {name: found.mean, f"{name}_low": found.low, f"{name}_high": found.high}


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
