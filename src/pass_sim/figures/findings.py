"""A study in words: its heading, and a sentence or two on which scheme does best."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from pass_sim.labels import (
    CASE,
    as_text,
    from_user,
    meaning_of,
    percent,
    quantity_of,
    scheme_labels,
    setting,
)
from pass_sim.model.goals.objectives import MINIMISE
from pass_sim.study.config import ONE_DROP
from pass_sim.study.curves import simulated
from pass_sim.study.metrics import metric_of
from pass_sim.study.traces import built_in

_MOST_PLACES = 4  # that are named, of those where a formula fails
_HEADINGS = {
    "cdf": "Distribution of the {metric}",
    "timeline": "The {metric} against time",
    "gap": "Gap to the best possible sum rate",
    "layout": "Where the antennas stand",
    "convergence": "Convergence of {schemes}",
    "rate-region": "Rate region of two users",
    "gain-map": "Channel gain over the floor",
    "beam-map": "Power of each stream over the floor",
}


def heading_of(settings: dict[str, Any]) -> str:
    if settings["title"]:
        return as_text(from_user(settings["title"], settings["math"]))
    metric, vary = _metric_words(settings), settings["vary"]
    if settings["kind"] in _HEADINGS:
        labels = _quoted_labels(settings)
        schemes = " and ".join(labels) if len(labels) <= 2 else f"{len(labels)} schemes"
        return _HEADINGS[settings["kind"]].format(metric=metric, schemes=schemes)
    metric = metric_of(settings).title.replace("_", " ")
    if vary in (None, CASE):
        return f"{metric} {'in each scenario' if vary else 'of each scheme'}"
    return f"{metric} against the {as_text(quantity_of(meaning_of(vary, settings)).words)}"


def finding_of(settings: dict[str, Any], rows: pd.DataFrame) -> str:
    """From its rows of the summary. Empty if it compares no schemes by their averages."""
    names, labels = simulated(settings), _quoted_labels(settings)
    labels = [
        label for name, label in zip(settings["schemes"], labels, strict=True) if name in names
    ]
    ranking = _ranking(settings | {"schemes": names}, rows[rows.scheme.isin(names)], labels)
    return " ".join(filter(None, [*_agreements(settings, rows), ranking]))


def _agreements(settings: dict[str, Any], rows: pd.DataFrame) -> Iterator[str]:
    """A sentence for each formula that checks a curve."""
    labels = dict(zip(settings["schemes"], _quoted_labels(settings), strict=True))
    swept = {"value": settings["vary"], settings["by"]: settings["by"]}
    for name, formula in settings["formulas"].items():
        if not formula["checks"]:
            continue
        own, curve = (rows[rows.scheme == each].reset_index() for each in (name, formula["checks"]))
        count, wrong = int(own.agrees.notna().sum()), np.flatnonzero(own.agrees.isin([False]))
        pair = labels[formula["checks"]], labels[name]
        if not count:
            yield "The simulation {} cannot be checked against {}, for lack of values.".format(
                *pair
            )
        elif not len(wrong):
            where = {1: "", 2: " at both points"}.get(count, f" at all {count} points")
            where = (
                where
                if count == len(own)
                else f" at the {count} of {len(own)} points that have values"
            )
            yield "The simulation {} agrees with the formula {}{}.".format(*pair, where)
        else:
            places = [
                ", ".join(
                    as_text(setting(meaning_of(key, settings), own[column][i], settings["math"]))
                    for column, key in swept.items()
                    if key
                )
                + f" ({curve['mean'][i]:.5g} against {own['mean'][i]:.5g})"
                for i in wrong[:_MOST_PLACES]
            ]
            listed = "; ".join(
                [*map(str.strip, places), *["and more"] * (len(wrong) > _MOST_PLACES)]
            )
            said = "The simulation {} disagrees with the formula {}".format(*pair)
            yield f"{said} at {len(wrong)} of {count} point{'s' * (count > 1)}: {listed}."


def _ranking(settings: dict[str, Any], rows: pd.DataFrame, labels: list[str]) -> str:
    metric = metric_of(settings)
    if len(labels) < 2 or settings["kind"] in (*ONE_DROP, "convergence", "rate-region"):
        return ""
    sign, best = (-1, "lowest") if metric.sense == MINIMISE else (1, "highest")
    points = _Points(rows, len(labels), sign, settings["schemes"].index(settings["compare_to"]))
    if not len(points.means):
        return "No scheme has a result, as every drop is an outage."
    wins = Counter(points.leaders.tolist()).most_common()
    first, unit = wins[0][0], "dB" if metric.unit == "dBm" else metric.unit
    count = len(points.means)
    if len(wins) == 1:
        where = {1: "", 2: " at both points"}.get(count, f" at all {count} points")
        lead = points.means[:, first] - points.means[np.arange(count), points.seconds]
        seconds = set(points.seconds.tolist())
        rival = labels[seconds.pop()] if len(seconds) == 1 else "the next best"
        said = f"{labels[first]} has the {best} {_metric_words(settings)}{where}"
        said += f", {_range(lead, unit)} ahead of {rival}." if np.isfinite(lead).all() else "."
    else:
        others = " and ".join(f"{labels[scheme]} at {times}" for scheme, times in wins[1:])
        said = f"{labels[first]} has the {best} {_metric_words(settings)} at {wins[0][1]} of "
        said += f"{count} points, {'and ' if len(wins) == 2 else ''}{others}."
    if unclear := int(points.is_unclear.sum()):
        where = "" if count == 1 else f" at {unclear} of them"
        said += f" The lead is within the 95% intervals{where}."
    for own in (i for i, name in enumerate(settings["schemes"]) if not built_in(name)):
        behind = points.means.max(axis=1) - points.means[:, own]
        if own not in dict(wins) and len(labels) > 2 and np.isfinite(behind).all():
            said += f" {labels[own]} is {_range(behind, unit)} behind the best."
            break
    return said + (_outages_left_out(rows, labels) if metric.skips_outages else "")


def _outages_left_out(rows: pd.DataFrame, labels: list[str]) -> str:
    outages = rows.outage.to_numpy().reshape(-1, len(labels))
    up_to = "up to " if len(outages) > 1 else ""
    each = [
        f"{up_to}{percent(most)} for {label}"
        for label, most in zip(labels, outages.max(axis=0), strict=True)
        if most
    ]
    return f" That leaves out the outages: {'; '.join(each)}." if each else ""


class _Points:
    """Those at which some scheme has an average. Their sign is such that more is better."""

    def __init__(self, rows: pd.DataFrame, schemes: int, sign: int, reference: int) -> None:
        kept = rows["mean"].notna().to_numpy().reshape(-1, schemes).any(axis=1)

        def column(name: str) -> Any:
            return rows[name].to_numpy(float).reshape(-1, schemes)[kept]

        self.means = np.nan_to_num(sign * column("mean"), nan=-np.inf, neginf=-np.inf)
        self.leaders, self.seconds = np.argsort(-self.means, kind="stable")[:, :2].T
        each = np.arange(len(self.means))
        ends = sign * np.array([column("ci_low"), column("ci_high")])
        is_apart = ends.min(axis=0)[each, self.leaders] > ends.max(axis=0)[each, self.seconds]
        # A paired interval is narrower, but there is one only against the reference.
        differs = column("difference_low") * column("difference_high") > 0
        is_apart |= (self.leaders == reference) & differs[each, self.seconds]
        is_apart |= (self.seconds == reference) & differs[each, self.leaders]
        self.is_unclear = ~is_apart & np.isfinite(self.means[each, self.seconds])


def _quoted_labels(settings: dict[str, Any]) -> list[str]:
    """In quotes, unless a label is one word: it may hold a comma, or read like a phrase."""
    labels = map(as_text, scheme_labels(settings).values())
    return [f"“{label}”" if " " in label else label for label in labels]


def _metric_words(settings: dict[str, Any]) -> str:
    return metric_of(settings).words.replace("_", " ")


def _range(values: Any, unit: str) -> str:
    low, high = (f"{v:.2g}" if v < 10 else f"{v:,.0f}" for v in (values.min(), values.max()))
    return f"{low if low == high else f'{low} to {high}'} {unit}".rstrip()
