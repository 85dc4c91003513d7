"""A metric's mean or median against a key, with its interval, the bound and any outage."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, NullLocator

from pass_sim.code_names import names_python
from pass_sim.figures.style import (
    BOUND,
    Curves,
    Drawn,
    Palette,
    axis_label,
    column_figure,
    infinite_entries,
    labels_of,
    legend_above,
    mark_infinite,
    panels,
    plain,
    setting,
)
from pass_sim.files.export import MEDIANS, as_averaged, with_note, with_words
from pass_sim.model.objectives import MAXIMISE
from pass_sim.numerics.arrays import Floats
from pass_sim.study.metrics import metric_of
from pass_sim.study.summary import summarise
from pass_sim.study.values import are_numbers, shown


def draw(table: str, palette: Palette) -> Drawn:
    summary, settings = summarise(table)
    summary, looks = as_averaged(with_words(summary)), Curves(settings, palette)
    summary["bound"] = summary.bound.where(summary.bound_applies)
    columns = ["value", settings["by"], "scheme", "label", "metric", "mean", "ci_low", "ci_high"]
    numbers = summary[[*filter(None, columns), "p05", "outage", "bound"]]
    if settings["average"] == "median":
        numbers = numbers.rename(columns=MEDIANS)
    plot = _one_point if len(settings["values"]) == 1 else _against_the_key
    figure, entries = plot(summary.assign(by=summary.get(settings["by"], None)), settings, looks)
    entries += [(_bound_name(summary, settings), BOUND)] * _shows_bound(summary, settings)
    is_line = len(settings["values"]) > 1
    drawn = ["mean", "p05"] if is_line and settings["kind"] == "robustness" else ["mean"]
    entries += infinite_entries(summary[drawn], metric_of(settings).unit, sideways=not is_line)
    if entries or settings["title"]:
        legend_above(figure, entries or [("", {"linestyle": "none"})], settings["title"])
    return figure, numbers


def _against_the_key(summary: pd.DataFrame, settings: dict[str, Any], looks: Curves) -> Any:
    metric, values = settings["metric"], settings["values"]
    labels = labels_of(settings, axis_label(settings["vary"]), plain(_quantity(settings), 40))
    x = np.array(values, float) if are_numbers(values) else np.arange(len(values))
    lower = {}
    if settings["kind"] == "robustness" and metric != "outage":
        lower["p05"] = "5th percentile"
    if metric != "outage" and (settings["kind"] == "robustness" or summary.outage.any()):
        lower["outage"] = "Outage (%)"
    if looks.in_panels:  # small panels keep only an outage that the metric does not show
        lower = (
            {"outage": "Out. (%)"}
            if "outage" in lower and metric_of(settings).skips_outages
            else {}
        )
    figure, columns = _axes(looks, len(lower))
    summary = summary.assign(outage=100 * summary.outage)
    for place, by in enumerate(looks.values):
        axes = columns[place if looks.in_panels else 0]
        point = summary if by is None else summary[summary.by == by]
        for scheme, rows in point.groupby("scheme", sort=False):
            line = looks.line(str(scheme), by)
            if are_numbers(values):
                axes[0].fill_between(
                    x, rows.ci_low, rows.ci_high, color=line["color"], alpha=0.2, lw=0
                )
            else:
                axes[0].vlines(x, rows.ci_low, rows.ci_high, color=line["color"], lw=0.6)
            for ax, column in zip(axes, ["mean", *lower], strict=True):
                if column != "outage" or rows.outage.any():
                    ax.plot(x, rows[column], **line)
                    mark_infinite(ax, x, rows[column], line["color"])
        if _shows_bound(summary, settings) and (bound := _bound(point, settings)) is not None:
            axes[0].plot(x, bound, zorder=5, **BOUND)
        if looks.in_panels:
            axes[0].set_title(plain(setting(settings["by"], by), 30))
    for axes in columns:
        _scale_y(axes[0], summary, settings)
        _scale_x(axes[-1], settings, 0.16 if looks.in_panels else 0.08)
        for ax, (column, label) in zip(axes[1:], lower.items(), strict=False):
            ax.set_ylabel(label)
            if column == "outage":
                ax.set_ylim(np.array([-0.1, 1.15]) * (summary.outage.max() or 1))
    if looks.in_panels:
        figure.supxlabel(labels["xlabel"], size=8)
        figure.supylabel(labels["ylabel"], size=8)
    else:
        columns[0][-1].set_xlabel(labels["xlabel"])
        columns[0][0].set_ylabel(labels["ylabel"])
        figure.align_ylabels()
    return figure, looks.legend()


def _quantity(settings: dict[str, Any]) -> str:
    label = metric_of(settings).label
    return f"Median {label[0].lower()}{label[1:]}" if settings["average"] == "median" else label


def _axes(looks: Curves, lower: int) -> Any:
    """For each panel, its main axes and so many `lower` ones."""
    if not looks.in_panels:
        heights = [2.1, *[1.0, 0.75][2 - lower :]]
        figure = column_figure(sum(heights) + 0.45)
        shape: Any = {"sharex": True, "height_ratios": heights, "squeeze": False}
        return figure, [figure.subplots(len(heights), **shape)[:, 0]]
    if not lower:
        figure, axes = panels(len(looks.values), 1.55, sharey=True)
        return figure, [[ax] for ax in axes]
    figure = column_figure(0.4 + 1.25 * len(looks.values))
    return figure, figure.subplots(
        len(looks.values), 2, sharex=True, sharey="col", width_ratios=[2, 1]
    )


def _bound(point: pd.DataFrame, settings: dict[str, Any]) -> Floats | None:
    """One line that no curve passes, of those to which a bound applies.

    Each curve has a bound of its own, since that is a mean over the drops that it counts.
    """
    bounded = [rows for _, rows in point.groupby("scheme", sort=False) if rows.bound.notna().any()]
    if not any(rows.bound.notna().all() for rows in bounded):
        return None
    if metric_of(settings).sense == MAXIMISE:
        return np.fmax.reduce([rows.bound for rows in bounded])
    # The lowest would follow a scheme that serves only the easiest drops, and say little.
    whole = [rows for rows in bounded if rows.bound.notna().all()]
    line = min(whole, key=lambda rows: (rows.outage.sum(), rows.bound.sum())).bound.to_numpy()
    lowest = np.fmin.reduce([rows["mean"].where(rows.bound.notna()) for rows in bounded])
    return np.where(lowest < line - 1e-9, np.fmin.reduce([rows.bound for rows in bounded]), line)


def _shows_bound(summary: pd.DataFrame, settings: dict[str, Any]) -> bool:
    """Not if curves for several values of `by` would each need their own."""
    whole = summary.groupby(["scheme", summary.get(settings["by"], summary.study)]).bound
    if not whole.apply(lambda bound: bound.notna().all()).any():
        return False
    alone = not settings["by"] or Curves(settings, Palette()).in_panels
    return alone or _bound_spread(summary, None) < 1e-9


def _bound_spread(summary: pd.DataFrame, by: str | None) -> float:
    """How much the bounds at one value differ, within each value of `by`."""
    groups = summary.groupby(["value", *filter(None, [by])], dropna=False).bound
    return float((groups.max() - groups.min()).max())


def _bound_name(summary: pd.DataFrame, settings: dict[str, Any]) -> str:
    if settings["metric"] == "listener_dbm":
        return "Upper bound"
    cases = [settings["system"] | case for case in (settings["cases"] or {"": {}}).values()]
    swept = "user_count" in (settings["vary"], settings["by"])
    one_each = not swept and all(s.get("user_count") in (None, s.get("waveguides")) for s in cases)
    shared = settings["metric"] == "power_dbm" or _bound_spread(summary, settings["by"]) < 1e-9
    return "WDMA bound" if one_each and shared else "Interference-free bound"


def _scale_y(ax: Axes, summary: pd.DataFrame, settings: dict[str, Any]) -> None:
    means = summary["mean"]
    if settings["metric"] == "outage":
        if means.all():
            ax.set(yscale="log", ylim=(means.min() / 3, 1.3))
        else:  # linear below the least outage that so many drops can show, to have room for 0
            least = 10.0 ** np.floor(-np.log10(settings["drops"]))
            ax.set_yscale("symlog", linthresh=least, linscale=0.4)
            ax.set_ylim(-0.2 * least, 1.3)
    elif settings["metric"] == "seconds" and means.min() > 0:
        ax.set_yscale("log")
    elif metric_of(settings).unit == "bit/s/Hz":
        ax.set_ylim(bottom=max(ax.get_ylim()[0], -0.02 * means.max()))


def _scale_x(ax: Axes, settings: dict[str, Any], room: float) -> None:
    if not are_numbers(settings["values"]):
        words = [
            plain(
                Path(word).name if names_python(word) else word,
                max(56 // len(settings["values"]), 8),
            )
            for word in settings["values"]
        ]
        ax.set_xticks(range(len(words)), words, linespacing=1.1)
        ax.set_xlim(-0.3, len(words) - 0.7)
        return
    values = np.array(settings["values"], float)
    positive = values[values > 0]
    ax.update_datalim(np.column_stack([values, values]), updatey=False)  # some may have no mean
    ax.autoscale_view(scaley=False)
    wide = len(positive) > 1 and positive.max() >= 30 * positive.min() and values.min() >= 0
    even = np.allclose(np.diff(values), values[1] - values[0]) and len(values) > 2
    if wide and not even and not settings["vary"].endswith("_dbm"):
        if values.min() > 0:
            ax.set_xscale("log")
        else:
            ax.set_xscale("symlog", linthresh=positive.min(), linscale=0.5)
        ax.autoscale(axis="x")
        ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        ax.xaxis.set_minor_locator(NullLocator())
        spacing = np.diff(np.log(positive)) / np.log(positive.max() / positive.min())
    else:
        spacing = np.diff(values) / (np.ptp(values) or 1)
    if (spacing > room).all():  # to label every point
        ax.set_xticks(values)


def _one_point(summary: pd.DataFrame, settings: dict[str, Any], looks: Curves) -> Any:
    """A row for each scheme and value of `by`."""
    figure = column_figure(1)
    ax, names, metric = figure.subplots(), [], settings["metric"]
    for place, row in enumerate(summary.to_dict("records")):
        line = looks.palette.line(row["scheme"], linestyle="none")
        ax.plot([row["ci_low"], row["ci_high"]], [place] * 2, color=line["color"], marker="|")
        ax.plot(row["mean"], place, **line)
        mark_infinite(ax, [place], [row["mean"]], line["color"], sideways=True)
        name = with_note(row["label"], row["note"])
        name += f", {setting(settings['by'], row['by'])}" if settings["by"] else ""
        outage = (
            f" ({row['outage']:.1%} outage)" if row["outage"] > 0 and metric != "outage" else ""
        )
        names.append(plain(name + outage, 30))
    ax.set_yticks(range(len(names)), names)
    figure.set_figheight(0.7 + len(names) * (0.27 + 0.14 * max(name.count("\n") for name in names)))
    if _shows_bound(summary, settings):
        bounds = summary.bound.to_numpy()
        if settings["by"]:
            ax.vlines(bounds, np.arange(len(names)) - 0.4, np.arange(len(names)) + 0.4, **BOUND)
        elif (bound := _bound(summary, settings)) is not None:
            ax.axvline(bound[0], **BOUND)
    if metric in ("outage", "seconds") and (summary["mean"] > 0).all():
        ax.set_xscale("log")
    ax.set(**labels_of(settings, plain(_quantity(settings)), ""), ylim=(len(names) - 0.5, -0.5))
    if settings["vary"]:
        ax.set_title(f"{axis_label(settings['vary'])}: {plain(shown(settings['values'][0]))}")
    return figure, []
