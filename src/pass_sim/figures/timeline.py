"""A metric against time: at each step, its mean over the walks."""

from itertools import product

import numpy as np
import pandas as pd

from pass_sim.figures.canvas import Canvas, Drawn
from pass_sim.figures.curves import Curves
from pass_sim.figures.marks import infinite_entries, mark_infinite
from pass_sim.labels import percent
from pass_sim.study.metrics import metric_of
from pass_sim.study.stored_curves import curves, keys_at
from pass_sim.study.summary import quantity_label

_MARKERS = 12  # on a curve, about


def draw(table: str, canvas: Canvas) -> Drawn:
    settings, looks, parts = canvas.settings, Curves(canvas), []
    metric = metric_of(settings | {"has_walks": False})  # at one step, the walks are independent
    count = len(looks.values) if looks.in_panels else 1
    figure, axes = canvas.panels(count, 1.55 if looks.in_panels else 2.1, sharex=True, sharey=True)
    for curve in curves(table, "feasible"):
        ax = axes[looks.values.index(curve.by) if looks.in_panels else 0]
        steps, line = np.arange(curve.steps), looks.line(curve.scheme, curve.by)
        times = steps * keys_at(settings, curve)["step_ms"] / 1000
        mean, low, high = np.array(
            [*map(metric.estimate, curve.counted.reshape(-1, len(steps)).T)]
        ).T
        ax.plot(times, mean, **{"markevery": max(len(steps) // _MARKERS, 1)} | line)
        if canvas.keys["bands"] and settings["drops"] > 1:
            ax.fill_between(times, low, high, color=line["color"], alpha=0.2, lw=0)
        mark_infinite(ax, times, mean, line["color"])
        ax.set_title(looks.panel_title(curve.by))
        outage = 1 - curve.rows["feasible"].to_numpy().reshape(-1, len(steps)).mean(axis=0)
        names = {settings["by"]: curve.by} if settings["by"] else {}
        names |= {"scheme": curve.scheme, "label": curve.label, "step": steps, "time_s": times}
        parts.append(
            pd.DataFrame(names | {"mean": mean, "ci_low": low, "ci_high": high, "outage": outage})
        )
    labels = canvas.axis_labels("Time (s)", quantity_label(settings))
    if looks.in_panels:
        figure.supxlabel(labels["xlabel"])
        figure.supylabel(labels["ylabel"])
    else:
        axes[0].set(**labels)
    numbers, entries = pd.concat(parts), looks.legend()
    if metric.skips_outages:  # so the curves do not show them
        shown = [settings["by"]] if settings["by"] and not looks.in_panels else []
        outages = numbers.groupby(["scheme", *shown]).outage.mean()
        order = product(looks.schemes, looks.values) if shown else looks.schemes
        entries = [
            (f"{label} ({percent(outages[key])} outage)" if outages[key] else label, line)
            for key, (label, line) in zip(order, entries, strict=True)
        ]
    canvas.finish(figure, axes, [*entries, *infinite_entries(numbers[["mean"]], metric.unit)])
    return figure, numbers
