"""Distributions over the drops: of a metric, and of each scheme's gap to its limit."""

from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes

from pass_sim.figures.canvas import Canvas, Drawn
from pass_sim.figures.curves import Curves
from pass_sim.figures.marks import infinite_entries, mark_infinite
from pass_sim.harness.columns import flat
from pass_sim.harness.slot_columns import slots_in
from pass_sim.model.goals.goal_keys import beyond_the_exact_solvers
from pass_sim.model.goals.objectives import MAXIMISE
from pass_sim.model.system import has_errors, other_physics, serves_one_each
from pass_sim.numerics.arrays import Floats
from pass_sim.schemes.registry import BUILT_IN
from pass_sim.study.metrics import metric_of
from pass_sim.study.stored_curves import Curve, curves, system_at
from pass_sim.study.summary import quantity_label

_LINEAR_TO = 1e-3  # bit/s/Hz; the axis of gaps is logarithmic beyond, and so can show 0 too
_ROUNDING = 1e-6  # bit/s/Hz, by which a scheme that reaches its limit may seem to pass it
_MOST_ROWS = 2000  # of one curve, in the figure's CSV


def draw_cdf(table: str, canvas: Canvas) -> Drawn:
    """An outage that the metric leaves out counts as the worst value, at either end."""
    settings = canvas.settings
    metric, looks, parts = metric_of(settings), Curves(canvas), []
    count = len(looks.values) if looks.in_panels else 1
    figure, axes = canvas.panels(count, 1.55 if looks.in_panels else 2.0, sharex=True, sharey=True)
    lowest: dict[str, Any] = {}  # the kinds of drop that lie below every value
    for curve in curves(table):
        ax = axes[looks.values.index(curve.by) if looks.in_panels else 0]
        values, line = curve.counted, looks.line(curve.scheme, curve.by)
        lowest |= dict(infinite_entries(values[values < 0], metric.unit, sideways=True))
        if metric.sense == MAXIMISE and np.isnan(values).any():
            values[np.isnan(values)] = -np.inf
            lowest["outage"] = infinite_entries(values[values < 0], "", sideways=True)[0][1]
        steps = _steps(ax, values, line, 1)
        mark_infinite(ax, steps["cumulative"], steps["x"], line["color"], sideways=True)
        second = {settings["by"]: curve.by} if settings["by"] else {}
        parts.append(
            pd.DataFrame({**second, "scheme": curve.scheme, "label": curve.label, **steps})
        )
        ax.set_title(looks.panel_title(curve.by))
    axes[0].set_ylim(-0.03, 1.03)
    if settings["metric"] == "seconds":
        axes[0].set_xscale("log")
    labels = canvas.axis_labels(
        quantity_label(settings | {"average": "mean"}), "Cumulative probability"
    )
    if looks.in_panels:
        figure.supxlabel(labels["xlabel"])
        figure.supylabel(labels["ylabel"])
    else:
        axes[0].set(**labels)
    below = [(" or ".join(lowest), next(iter(lowest.values())))] if lowest else []
    canvas.finish(figure, axes, [*looks.legend(), *below])
    return figure, pd.concat(parts)


def draw_gap(table: str, canvas: Canvas) -> Drawn:
    """The limit is an exact scheme of the study, for the designs that it searches over; or else
    the bound. A scheme that neither limits is named, but has no curve.
    """
    settings, found = canvas.settings, list(curves(table, "slots", "users_m"))
    exact = _exact_among(found, settings)
    searched = [c for c in found if exact and c is not exact and _is_among(c, exact, settings)]
    if exact and any((curve.counted > exact.counted + _ROUNDING).any() for curve in searched):
        searched = []  # it has failed on some drop, say for want of time
    gaps: dict[str, list[tuple[Curve, Floats]]] = {}
    entries, names = [], canvas.scheme_labels
    for curve in found:
        if curve is exact and searched:
            continue
        if exact and any(curve is other for other in searched):
            name, limit = f"discrete optimum, {exact.scheme}", exact.counted
        elif _is_bounded(curve):
            name, limit = _bound_name(curve, settings), flat(curve.rows["bound"])
        else:
            entries.append(
                (canvas.fitted(f"{names[curve.scheme]} (no limit)"), {"linestyle": "none"})
            )
            continue
        gaps.setdefault(name, []).append((curve, limit - curve.counted))
        entries.append((canvas.fitted(names[curve.scheme]), canvas.line(curve.scheme)))

    figure = canvas.figure(0.2 + 1.6 * max(len(gaps), 1))
    axes = figure.subplots(max(len(gaps), 1), squeeze=False)[:, 0]
    parts = (
        [pd.DataFrame(columns=["limit", "scheme", "label", "x", "cumulative"])] if not gaps else []
    )
    widest = max([1.0, *(gap.max() for some in gaps.values() for _, gap in some)])
    for ax, (name, some) in zip(axes, gaps.items(), strict=False):
        for curve, gap in some:
            steps = _steps(ax, gap, canvas.line(curve.scheme), 100)
            parts.append(
                pd.DataFrame({"limit": name, "scheme": curve.scheme, "label": curve.label, **steps})
            )
        ax.set_xscale("symlog", linthresh=_LINEAR_TO, linscale=0.5)
        ax.set(xlim=(-0.2 * _LINEAR_TO, 1.2 * widest), ylim=(-4, 104))
        ax.set(**canvas.axis_labels(f"Gap to the {name} (bit/s/Hz)", "Cumulative drops (%)"))
    if not gaps:
        axes[0].text(0.5, 0.5, "No limit is known for these schemes here.", ha="center")
        axes[0].set_axis_off()
    canvas.finish(figure, axes, entries)
    return figure, pd.concat(parts)


def _exact_among(found: list[Curve], settings: dict[str, Any]) -> Curve | None:
    """It is the optimum only of the problem that it solves: the paper's, with no errors."""
    for curve in (c for c in found if c.scheme in BUILT_IN and BUILT_IN[c.scheme].exact):
        system = system_at(settings, curve)
        if not (beyond_the_exact_solvers(system) or other_physics(system) or has_errors(system)):
            return curve
    return None


def _is_bounded(curve: Curve) -> bool:
    within = curve.counted <= flat(curve.rows["bound"]) + _ROUNDING
    return bool((flat(curve.rows["bound_applies"]) & within).all())


def _bound_name(curve: Curve, settings: dict[str, Any]) -> str:
    is_wdma = (
        serves_one_each(system_at(settings, curve)) and (slots_in(curve.rows).serving < 0).all()
    )
    return "WDMA bound" if is_wdma else "interference-free bound"


def _steps(ax: Axes, values: Floats, line: dict[str, Any], whole: float) -> dict[str, Floats]:
    """Minus infinity lifts the curve's start, and is its first row. NaN is never reached."""
    x, each = values[np.isfinite(values)], whole / len(values)
    marked = np.unique(np.linspace(0.06, 0.94, 7) * len(x) // 1 + 1).astype(int)[: len(x)]
    start, y = whole * np.isneginf(values).mean(), np.empty(0)
    if len(x):
        line = {"markevery": marked.tolist()} | line
        sns.ecdfplot(x=x, stat="count", ax=ax, **line)
        x, counts = np.array(ax.lines[-1].get_data())
        ax.lines[-1].set_ydata(y := start + each * counts)
        ax.set_ylabel("")
        kept = np.unique(np.linspace(1, len(x) - 1, _MOST_ROWS).round().astype(int))
        x, y = x[kept], y[kept]
    if start:
        x, y = np.append(-np.inf, x), np.append(start, y)
    return {"x": x, "cumulative": y}


def _is_among(curve: Curve, exact: Curve, settings: dict[str, Any]) -> bool:
    """Whether its designs are among those over which the exact scheme searches."""
    if (system := system_at(settings, curve)) != system_at(settings, exact):
        return False
    slots, antennas = slots_in(curve.rows), system.antennas
    plain_wdma = slots.has("discrete") & ~slots.precoded & (slots.serving[:, 0] < 0)
    return bool(
        len(slots.drop) == len(curve.rows) and plain_wdma.all() and (slots.counts == antennas).all()
    )
