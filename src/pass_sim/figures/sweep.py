"""A metric's mean or median against a key, with its interval, the bound and any outage."""

from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, NullLocator

from pass_sim.figures.bounds import bound_line, bound_name, shows_bound
from pass_sim.figures.canvas import Canvas, Drawn
from pass_sim.figures.curves import Curves
from pass_sim.figures.marks import (
    BOUND,
    infinite_entries,
    mark_infinite,
    mark_upper_limits,
    upper_limit_entry,
)
from pass_sim.figures.points import draw_points
from pass_sim.files.summaries import MEDIANS, as_averaged, with_words
from pass_sim.labels import CASE, axis_label, meaning_of, percent, tick_label
from pass_sim.numerics.arrays import Floats
from pass_sim.study.metrics import metric_of
from pass_sim.study.summary import quantity_label, summarise
from pass_sim.study.values import are_numbers

_GROUP = 0.8  # the width of the points of one named value, which are 1 apart
_MANY_DROPS, _FAR_BELOW = 10**6, 1e-100


def draw(table: str, canvas: Canvas) -> Drawn:
    settings, looks = canvas.settings, Curves(canvas)
    summary = as_averaged(with_words(summarise(table)[0]), settings)
    summary["bound"] = summary.bound.where(summary.bound_applies)
    columns = ["value", settings["by"], "scheme", "label", "metric", "mean", "ci_low", "ci_high"]
    numbers = summary[[*filter(None, columns), "p05", "outage", "bound"]]
    numbers = numbers.assign(agrees=summary.agrees) if settings["formulas"] else numbers
    if settings["average"] == "median":
        numbers = numbers.rename(columns=MEDIANS)
    bound = None
    if shows_bound(summary, settings, looks.in_panels):
        bound = BOUND | {"label": bound_name(summary, settings)}
    summary = _with_upper_limits(summary.assign(by=summary.get(settings["by"])), settings)
    is_one_point = len(settings["values"]) == 1
    figure, axes = (_one_point if is_one_point else _against_the_key)(summary, looks, bound)
    entries = [] if is_one_point else [*looks.legend(joined=are_numbers(settings["values"]))]
    entries += [(bound["label"], bound)] if bound else []
    drawn = ["mean", "p05"] if not is_one_point and settings["kind"] == "robustness" else ["mean"]
    entries += infinite_entries(summary[drawn], metric_of(settings).unit, sideways=is_one_point)
    entries += [upper_limit_entry(is_one_point)] if summary.upper_limit.notna().any() else []
    canvas.finish(figure, axes, entries)
    return figure, numbers


def _against_the_key(summary: pd.DataFrame, looks: Curves, bound: Any) -> Any:
    canvas, settings = looks.canvas, looks.canvas.settings
    lower = _lower_panels(summary, looks)
    figure, columns = _axes(looks, len(lower))
    summary = summary.assign(outage=100 * summary.outage)
    for place, by in enumerate(looks.values):
        axes = columns[place if looks.in_panels else 0]
        point = summary if by is None else summary[summary.by == by]
        for scheme, rows in point.groupby("scheme", sort=False):
            _curve(dict(zip(["mean", *lower], axes, strict=True)), rows, looks, str(scheme), by)
        if bound and (line := bound_line(point, settings)) is not None:
            axes[0].plot(*_levels(settings["values"], line), zorder=5, **bound)
        axes[0].set_title(looks.panel_title(by))
    for axes in columns:
        _scale_y(axes[0], summary, settings)
        if are_numbers(settings["values"]):
            _scale_x(axes[-1], settings, 0.16 if looks.in_panels else 0.08)
        else:
            _name_the_groups(axes, looks)
        for ax, (column, label) in zip(axes[1:], lower.items(), strict=False):
            ax.set_ylabel(label)
            if column == "outage":
                ax.set_ylim(np.array([-0.1, 1.15]) * (summary.outage.max() or 1))
    along_x = "" if settings["vary"] == CASE else axis_label(meaning_of(settings["vary"], settings))
    labels = canvas.axis_labels(along_x, quantity_label(settings))
    if looks.in_panels:
        figure.supxlabel(labels["xlabel"])
        figure.supylabel(labels["ylabel"])
    else:
        columns[0][-1].set_xlabel(labels["xlabel"])
        columns[0][0].set_ylabel(labels["ylabel"])
        figure.align_ylabels()
    return figure, [axes[0] for axes in columns]


def _lower_panels(summary: pd.DataFrame, looks: Curves) -> dict[str, str]:
    """By their column, the labels of those below the main one."""
    settings = looks.canvas.settings
    is_robustness = settings["kind"] == "robustness"
    if settings["metric"] == "outage":
        return {}
    has_outage = summary.outage.any()
    if looks.in_panels:  # small panels keep only an outage that the metric does not show
        return {"outage": "Out. (%)"} if has_outage and metric_of(settings).skips_outages else {}
    lower = {"p05": "5th percentile"} if is_robustness else {}
    return lower | ({"outage": "Outage (%)"} if has_outage else {})


def _curve(axes: dict[str, Axes], rows: pd.DataFrame, looks: Curves, scheme: str, by: Any) -> None:
    """Numbers are joined by a line. Names have no order, so each gets a group of points."""
    values = looks.canvas.settings["values"]
    line = looks.line(scheme, by, joined=are_numbers(values))
    if are_numbers(values):
        x = np.array(values, float)
    else:
        side_by_side = [by] if looks.in_panels else looks.values
        place = looks.schemes.index(scheme) * len(side_by_side) + side_by_side.index(by)
        share = (place + 0.5) / (len(looks.schemes) * len(side_by_side))
        x = np.arange(len(values)) + _GROUP * (share - 0.5)
    if scheme in looks.formulas and are_numbers(values):
        x, y = np.array(looks.formulas[scheme]["lines"][looks.values.index(by)], float).T
        is_log = _has_a_log_axis(looks.canvas.settings)  # on which 0 lies far below the frame
        axes["mean"].plot(x, np.maximum(y, _FAR_BELOW) if is_log else y, zorder=1.9, **line)
        return
    _mark_zero_outages(axes["mean"], x, rows, line)
    has_points = not are_numbers(values) or scheme in looks.checked
    if has_points:
        draw_points(axes["mean"], x, rows, line, looks.canvas.keys["bands"])
    elif looks.canvas.keys["bands"]:
        band = {"color": line["color"], "alpha": 0.2, "lw": 0}
        axes["mean"].fill_between(x, rows.ci_low, rows.ci_high, **band)
    for column, ax in axes.items():
        if column != "mean" or not has_points:
            ax.plot(x, rows[column], **line)
        mark_infinite(ax, x, rows[column], line["color"])


def _has_a_log_axis(settings: dict[str, Any]) -> bool:
    """For an outage, even if some are zero. It is usual beside formulas, and for many drops."""
    axis = "x" if len(settings["values"]) == 1 else "y"
    scale, *given = (settings["axes"][axis + key] for key in ("scale", "lim", "ticks"))
    has_zero = any(each is not None and each <= 0 for listed in given for each in listed or ())
    is_usual = (settings["formulas"] or settings["drops"] >= _MANY_DROPS) and not has_zero
    return settings["metric"] == "outage" and (scale == "log" if scale else bool(is_usual))


def _with_upper_limits(summary: pd.DataFrame, settings: dict[str, Any]) -> pd.DataFrame:
    """A log axis has no place for an outage of zero. The end of its interval then stands for it."""
    is_zero = (summary["mean"] <= 0) & _has_a_log_axis(settings)
    hidden = {column: summary[column].mask(is_zero) for column in ("mean", "ci_low", "ci_high")}
    return summary.assign(upper_limit=summary.ci_high.where(is_zero), **hidden)


def _log_outage_limits(summary: pd.DataFrame) -> tuple[float, float]:
    """A formula may lead the axis down to a hundredth of what the drops can show."""
    shown = summary["mean"].fillna(summary.upper_limit)
    return max(shown.min(), 0.01 / summary.drops.max()) / 3, 1.3


def _mark_zero_outages(
    ax: Axes, places: Floats, rows: pd.DataFrame, line: Any, sideways: bool = False
) -> None:
    if (is_limit := rows.upper_limit.notna().to_numpy()).any():
        mark_upper_limits(ax, places[is_limit], rows.upper_limit[is_limit], line, sideways)


def _levels(values: list[Any], bound: Floats) -> tuple[Any, Floats]:
    """The bound's x and y: a line, or a level over each group."""
    if are_numbers(values):
        return values, bound
    x = np.arange(len(values))[:, None] + [-_GROUP / 2, _GROUP / 2, np.nan]
    return x.ravel(), np.repeat(np.asarray(bound), 3)


def _axes(looks: Curves, lower: int) -> Any:
    """For each panel, its main axes and so many `lower` ones."""
    canvas = looks.canvas
    if not looks.in_panels:
        heights = [2.1, *[1.0, 0.75][2 - lower :]]
        figure = canvas.figure(sum(heights) + 0.45)
        shape: Any = {"sharex": True, "height_ratios": heights, "squeeze": False}
        return figure, [figure.subplots(len(heights), **shape)[:, 0]]
    if not lower:
        figure, axes = canvas.panels(len(looks.values), 1.55, sharey=True)
        return figure, [[ax] for ax in axes]
    figure = canvas.figure(0.4 + 1.25 * len(looks.values))
    return figure, figure.subplots(
        len(looks.values), 2, sharex=True, sharey="col", width_ratios=[2, 1]
    )


def _scale_y(ax: Axes, summary: pd.DataFrame, settings: dict[str, Any]) -> None:
    means = summary["mean"]
    if settings["metric"] == "outage":
        if means.all() or _has_a_log_axis(settings):
            ax.set(yscale="log", ylim=_log_outage_limits(summary))
        else:  # linear below the least outage that so many drops can show, to have room for 0
            least = 10.0 ** np.floor(-np.log10(settings["drops"]))
            ax.set_yscale("symlog", linthresh=least, linscale=0.4)
            ax.set_ylim(-0.2 * least, 1.3)
    elif settings["metric"] == "seconds" and means.min() > 0:
        ax.set_yscale("log")
    elif metric_of(settings).unit == "bit/s/Hz":
        ax.set_ylim(bottom=max(ax.get_ylim()[0], -0.02 * means.max()))


def _name_the_groups(axes: Any, looks: Curves) -> None:
    canvas, settings = looks.canvas, looks.canvas.settings
    key, count = settings["vary"], len(settings["values"])
    names = [tick_label(key, value, settings["math"]) for value in settings["values"]]
    room = (26 if looks.in_panels else 56) // count  # characters
    is_crowded = room < 8
    names = [canvas.fitted(name, 24 if is_crowded else room) for name in names]
    slant = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if is_crowded else {}
    axes[-1].set_xticks(range(count), names, linespacing=1.1, **slant)
    axes[-1].set_xticks(np.arange(count - 1) + 0.5, minor=True)
    axes[-1].set_xlim(-0.5, count - 0.5)
    for ax in axes:  # the grid parts the groups
        ax.tick_params("x", which="both", length=0)
        ax.grid(matplotlib.rcParams["axes.grid"], which="minor", axis="x")
        ax.grid(False, which="major", axis="x")


def _scale_x(ax: Axes, settings: dict[str, Any], room: float) -> None:
    """Each value gets a tick if they are at least the share `room` of the axis apart."""
    values = np.array(settings["values"], float)
    positive = values[values > 0]
    ax.update_datalim(np.column_stack([values, values]), updatey=False)  # some may have no mean
    ax.autoscale_view(scaley=False)
    wide = len(positive) > 1 and positive.max() >= 30 * positive.min() and values.min() >= 0
    even = np.allclose(np.diff(values), values[1] - values[0]) and len(values) > 2
    asked = settings["axes"]["xscale"]
    is_log = wide and not even and not settings["vary"].endswith("_dbm")
    if asked == "symlog":
        return
    if asked == "log" or (is_log and not asked):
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
    if (spacing > room).all():
        ax.set_xticks(values)


def _one_point(summary: pd.DataFrame, looks: Curves, bound: Any) -> Any:
    """A row for each scheme and value of `by`."""
    canvas, settings = looks.canvas, looks.canvas.settings
    metric, rows, names = settings["metric"], summary.to_dict("records"), []
    for row in rows:
        name = canvas.scheme_labels[row["scheme"]]
        name += f", {canvas.setting(settings['by'], row['by'])}" if settings["by"] else ""
        if row["outage"] > 0 and metric != "outage":
            name += f" ({percent(row['outage'])} outage)"
        names.append(canvas.fitted(name, 30))
    figure = canvas.figure(0.7 + len(names) * (0.27 + 0.14 * max(n.count("\n") for n in names)))
    ax = figure.subplots()
    for place, row in enumerate(rows):
        line = canvas.line(row["scheme"], linestyle="none")
        if row["scheme"] in looks.formulas:
            line = looks.line(row["scheme"], row["by"], joined=False)
        own = np.array([place]), summary.iloc[[place]]
        draw_points(ax, *own, line, canvas.keys["bands"], sideways=True)
        _mark_zero_outages(ax, *own, line, sideways=True)
        mark_infinite(ax, [place], [row["mean"]], line["color"], sideways=True)
    ax.set_yticks(places := np.arange(len(names)), names)
    if bound and settings["by"]:
        ax.vlines(summary.bound.to_numpy(), places - 0.4, places + 0.4, **bound)
    elif bound and (level := bound_line(summary, settings)) is not None:
        ax.axvline(level[0], **bound)
    if metric in ("outage", "seconds") and (summary["mean"] > 0).all():
        ax.set_xscale("log")
    elif summary.upper_limit.notna().any():
        ax.set(xscale="log", xlim=_log_outage_limits(summary))
    ax.set(**canvas.axis_labels(quantity_label(settings), ""), ylim=(len(names) - 0.5, -0.5))
    if settings["vary"]:
        ax.set_title(canvas.fitted(canvas.setting(settings["vary"], settings["values"][0])))
    return figure, [ax]
