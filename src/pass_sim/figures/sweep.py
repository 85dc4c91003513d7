"""Sum rate against a parameter (Figs. 7 and 9 to 11), or against an error."""

from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator

from pass_sim.figures.style import (
    BOUND,
    RATE_LABEL,
    Palette,
    axis_label,
    column_figure,
    legend_above,
)
from pass_sim.study.summary import summarise


def draw(table: str, palette: Palette) -> Figure:
    summary, settings = summarise(table)
    if len(settings["values"]) == 1:
        return _one_point(summary, palette)
    summary["outage"] *= 100
    panels = {"mean": (RATE_LABEL, 2.1)}
    if settings["kind"] == "robustness":
        panels["p05"] = ("5th percentile\n(bit/s/Hz)", 1.0)
    if settings["kind"] == "robustness" or summary.outage.any():
        panels["outage"] = ("Outage (%)", 0.75)
    heights = [height for _, height in panels.values()]
    figure = column_figure(sum(heights) + 0.45)
    axes = figure.subplots(len(panels), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
    for scheme, rows in summary.groupby("scheme", sort=False):
        line = palette.line(str(scheme))
        axes[0].fill_between(
            rows.value, rows.ci_low, rows.ci_high, color=line["color"], alpha=0.2, lw=0
        )
        for ax, column in zip(axes, panels, strict=True):
            if column != "outage" or rows.outage.any():
                sns.lineplot(x=rows.value, y=rows[column], ax=ax, estimator=None, mew=0.8, **line)
    bound = summary.groupby("value").bound.first()
    axes[0].plot(bound.index, bound, zorder=5, **BOUND)
    for ax, (label, _) in zip(axes, panels.values(), strict=True):
        ax.set(ylabel=label, xlabel="")
    axes[0].set_ylim(bottom=max(axes[0].get_ylim()[0], -0.02 * bound.max()))
    if "outage" in panels:
        axes[-1].set_ylim(np.array([-0.1, 1.15]) * (summary.outage.max() or 1))
    _scale_x(axes[-1], settings)
    figure.align_ylabels()
    entries = {scheme: palette.line(scheme) for scheme in settings["schemes"]}
    legend_above(figure, entries | {"WDMA bound": BOUND})
    return figure


def _scale_x(ax: Axes, settings: dict[str, Any]) -> None:
    values = np.array(settings["values"])
    positive = values[values > 0]
    ax.set_xlabel(axis_label(settings["vary"]))
    wide = len(positive) > 1 and positive.max() >= 30 * positive.min() and values.min() >= 0
    if wide and not settings["vary"].endswith("_dbm"):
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
    if (spacing > 0.08).all():  # room to label every point
        ax.set_xticks(values)


def _one_point(summary: pd.DataFrame, palette: Palette) -> Figure:
    """A study of one point: a row for each scheme."""
    figure = column_figure(0.7 + 0.25 * len(summary))
    ax = figure.subplots()
    for place, row in enumerate(summary.itertuples()):
        line: dict[str, Any] = palette.line(row.scheme) | {"linestyle": "none"}
        ax.errorbar(row.mean, place, xerr=row.ci_high - row.mean, capsize=2, **line)
    names = [
        f"{row.scheme} ({row.outage:.1%} outage)" if row.outage else row.scheme
        for row in summary.itertuples()
    ]
    ax.set_yticks(range(len(names)), names, parse_math=False)
    ax.axvline(summary.bound.iloc[0], **BOUND)
    ax.set(xlabel=RATE_LABEL, ylim=(len(names) - 0.5, -0.5))
    if summary.vary.iloc[0]:
        ax.set_title(f"{axis_label(summary.vary.iloc[0])}: {summary.value.iloc[0]:g}")
    legend_above(figure, {"WDMA bound": BOUND})
    return figure
