"""The study's objective against iteration: the mean over drops, and the first drop."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from pass_sim.figures.canvas import Canvas, Drawn
from pass_sim.harness.entry import BLIND
from pass_sim.labels import percent
from pass_sim.model.system import has_errors
from pass_sim.numerics.arrays import Floats
from pass_sim.study.metrics import metric_of
from pass_sim.study.stored_curves import Curve, curves, system_at
from pass_sim.study.summary import quantity_label
from pass_sim.study.traces import built_in, column_of, has_a_trace, is_the_optimum

_ONE_DROP: dict[str, Any] = {
    "linewidth": 0.5,
    "linestyle": "-",
    "marker": "",
    "label": "first drop",
}
_SCORED: dict[str, Any] = {"linewidth": 1.2, "linestyle": (0, (1, 1.2)), "marker": ""}
_SCORED["label"] = "final design, as scored"
_VISIBLE = 0.005  # relative; a smaller difference from the score is within a line's width
_COLUMNS = ["value", "scheme", "label", "step", "mean", "ci_low", "ci_high", "first_drop", "scored"]


def draw(table: str, canvas: Canvas) -> Drawn:
    """One panel for each value. A scheme without a trace is named, but has no curve.

    A trace is the scheme's own account. Where its design scores otherwise, that is drawn too.
    """
    settings, column = canvas.settings, column_of(canvas.settings)
    found = list(curves(table, column))
    traced = [curve for curve in found if has_a_trace(settings, curve.scheme, curve.rows)]
    x = _steps([len(trace) for curve in traced for trace in curve.rows[column].to_numpy()])
    figure, axes = canvas.panels(len(settings["values"]), 1.4, 0.9, sharey=True)
    entries = {
        s: (canvas.fitted(f"{label} (no trace)"), {"linestyle": "none"})
        for s, label in canvas.scheme_labels.items()
    }
    parts, shows_scores = [], False
    for curve in found:
        ax, line = axes[settings["values"].index(curve.value)], canvas.line(curve.scheme)
        is_traced = any(curve is other for other in traced)
        if not (is_traced or is_the_optimum(settings, curve.scheme)):
            continue
        most = max(np.isnan(each.counted).mean() for each in found if each.scheme == curve.scheme)
        left_out = f" ({percent(most)} outage)" if most else ""  # which its scores leave out
        entries[curve.scheme] = line["label"] + left_out, line
        parts.append(numbers := _curve(ax, canvas, curve, x))
        if is_traced and _is_scored_otherwise(settings, curve):
            ax.plot(x, numbers.scored, **canvas.line(curve.scheme, **_SCORED))
            shows_scores = True
    quantity = quantity_label(settings)
    if shows_scores:
        title, bracket, unit = quantity.partition(" (")
        quantity = f"{title} as the scheme sees it{bracket}{unit}"
    labels = canvas.axis_labels(_step_name(settings, traced), quantity)
    for ax, value in zip(axes, settings["values"], strict=True):
        ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        ax.set_xlabel(labels["xlabel"])
        ax.set_ylabel(labels["ylabel"] if ax.get_subplotspec().is_first_col() else "")
        if settings["vary"]:
            ax.set_title(canvas.fitted(canvas.setting(settings["vary"], value), 30))
        if not ax.lines:
            ax.text(0.5, 0.5, "No scheme gave a trace.", ha="center", transform=ax.transAxes)
            ax.set(xticks=[], yticks=[])
    more = [*([_ONE_DROP] if parts else []), *([_SCORED] if shows_scores else [])]
    canvas.finish(
        figure, axes, [*entries.values(), *((m["label"], m | {"color": "0.3"}) for m in more)]
    )
    return figure, pd.concat(parts) if parts else pd.DataFrame(columns=_COLUMNS)


def _steps(lengths: list[int]) -> Any:
    """A few drops run on for long after the mean is flat, so it ends where 90% have stopped."""
    lengths = [length for length in lengths if length] or [0]
    return np.arange(max(int(np.percentile(lengths, 90)), min(max(lengths), 10), 3))


def _step_name(settings: dict[str, Any], traced: list[Curve]) -> str:
    schemes = [built_in(curve.scheme) for curve in traced]
    is_inner = settings["trace"] == "placement"
    names = {each.steps[is_inner] if each and each.steps else "Iteration" for each in schemes}
    return names.pop() if len(names) == 1 else "Iteration"


def _curve(ax: Axes, canvas: Canvas, curve: Curve, x: Any) -> pd.DataFrame:
    """Draws it, and returns its numbers."""
    metric, line = metric_of(canvas.settings), canvas.line(curve.scheme)
    traces = curve.rows[column_of(canvas.settings)].to_numpy()
    held = np.array([_held(*pair, len(x)) for pair in zip(traces, curve.counted, strict=True)])
    mean, low, high = np.array([metric.estimate(step) for step in held.T]).T
    ax.plot(x, mean, **{"markevery": max(len(x) // 10, 1)} | line)
    if canvas.keys["bands"]:
        ax.fill_between(x, low, high, color=line["color"], alpha=0.2, lw=0)
    ax.plot(x, held[0], **canvas.line(curve.scheme, **_ONE_DROP))
    values = curve.value, curve.scheme, curve.label, x, mean, low, high, held[0]
    return pd.DataFrame(
        dict(zip(_COLUMNS, [*values, metric.estimate(curve.counted).mean], strict=True))
    )


def _held(trace: Floats, final: float, length: int) -> Floats:
    """A trace at a given length: it stays at its last value once it has stopped."""
    if not len(trace):
        return np.full(length, final)
    return trace[np.minimum(np.arange(length), len(trace) - 1)]


def _is_scored_otherwise(settings: dict[str, Any], curve: Curve) -> bool:
    note = settings["notes"][settings["schemes"].index(curve.scheme)]
    if BLIND in note or has_errors(system_at(settings, curve)):
        return True
    if settings["trace"] == "placement":  # the first placement ends before the search does
        return False
    pairs = zip(curve.rows["trace"].to_numpy(), curve.counted, strict=True)
    reported = np.array([trace[-1] if len(trace) else final for trace, final in pairs])
    estimate = metric_of(settings).estimate
    return not np.isclose(estimate(reported).mean, estimate(curve.counted).mean, _VISIBLE, 0)
