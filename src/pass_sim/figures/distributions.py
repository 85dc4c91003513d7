"""Distributions over the drops: of a metric, and of each scheme's gap to its limit."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from pass_sim.figures.style import (
    Curves,
    Drawn,
    Palette,
    column_figure,
    labels_of,
    legend_above,
    panels,
    plain,
    setting,
)
from pass_sim.harness.rows import flat, slots_in
from pass_sim.model.system import other_physics
from pass_sim.numerics.arrays import Floats
from pass_sim.schemes.registry import BUILT_IN
from pass_sim.study.metrics import metric_of
from pass_sim.study.tables import Curve, curves, legend_labels, settings_of, system_at

_SMALLEST = 1e-3  # bit/s/Hz; smaller gaps are drawn here, as the axis is logarithmic
_MOST_STEPS = 2000


def draw_cdf(table: str, palette: Palette) -> Drawn:
    """Drops that the metric leaves out never count, so a curve may stop short of 1."""
    settings = settings_of(table)
    looks, parts = Curves(settings, palette), []
    count = len(looks.values) if looks.in_panels else 1
    figure, axes = panels(count, 1.55 if looks.in_panels else 2.0, sharex=True, sharey=True)
    for curve in curves(table):
        ax = axes[looks.values.index(curve.by) if looks.in_panels else 0]
        steps = _steps(ax, curve.counted, looks.line(curve.scheme, curve.by), 1)
        second = {settings["by"]: curve.by} if settings["by"] else {}
        parts.append(
            pd.DataFrame({**second, "scheme": curve.scheme, "label": curve.label, **steps})
        )
        ax.set_title(plain(setting(settings["by"], curve.by), 30) if looks.in_panels else "")
    axes[0].set_ylim(-0.03, 1.03)
    if settings["metric"] == "seconds":
        axes[0].set_xscale("log")
    labels = labels_of(
        settings, plain(metric_of(settings["metric"]).label), "Cumulative probability"
    )
    if looks.in_panels:
        figure.supxlabel(labels["xlabel"], size=8)
        figure.supylabel(labels["ylabel"], size=8)
    else:
        axes[0].set(**labels)
    legend_above(figure, looks.legend(), settings["title"])
    return figure, pd.concat(parts)


def draw_gap(table: str, palette: Palette) -> Drawn:
    """The limit is an exact scheme of the study, for the designs that it searches over; or else
    the bound. A scheme that neither limits is named, but has no curve.
    """
    settings, found = settings_of(table), list(curves(table, "slots", "users_m"))
    exact = next((c for c in found if c.scheme in BUILT_IN and BUILT_IN[c.scheme].exact), None)
    if other_physics(system_at(settings, found[0])):  # it is exact in the paper's physics alone
        exact = None
    gaps: dict[str, list[tuple[Curve, Floats]]] = {}
    entries, names = [], legend_labels(settings)
    for curve in found:
        if curve is exact and len(found) > 1:
            continue
        if exact and _on_all_sites(curve, settings["system"]["antennas"]):
            name, limit = f"discrete optimum, {exact.scheme}", exact.counted
        elif flat(curve.rows["bound_applies"]).all():
            name, limit = "WDMA bound", flat(curve.rows["bound"])
        else:
            entries.append((f"{names[curve.scheme]} (no limit)", {"linestyle": "none"}))
            continue
        gaps.setdefault(name, []).append((curve, np.maximum(limit - curve.counted, _SMALLEST)))
        entries.append((names[curve.scheme], palette.line(curve.scheme)))
    figure = column_figure(0.2 + 1.6 * max(len(gaps), 1))
    axes = figure.subplots(max(len(gaps), 1), squeeze=False)[:, 0]
    parts = [pd.DataFrame(columns=["limit", "scheme", "label", "x", "cumulative"])] * (not gaps)
    widest = max([1.0, *(gap.max() for some in gaps.values() for _, gap in some)])
    for ax, (name, some) in zip(axes, gaps.items(), strict=False):
        for curve, gap in some:
            steps = _steps(ax, gap, palette.line(curve.scheme), 100)
            parts.append(
                pd.DataFrame({"limit": name, "scheme": curve.scheme, "label": curve.label, **steps})
            )
        ax.set(xscale="log", xlim=(_SMALLEST * 0.8, 1.2 * widest), ylim=(-4, 104))
        ax.set(**labels_of(settings, f"Gap to the {name} (bit/s/Hz)", "Cumulative drops (%)"))
    legend_above(figure, entries, settings["title"])
    return figure, pd.concat(parts)


def _steps(ax: Axes, values: Floats, line: dict[str, Any], whole: float) -> dict[str, Floats]:
    x = np.sort(values[np.isfinite(values)])
    kept = np.unique(np.linspace(0, len(x) - 1, min(len(x), _MOST_STEPS)).round().astype(int))
    x, y = x[kept], whole * (kept + 1) / len(values)
    marked = np.unique(np.linspace(0.06, 0.94, 7) * len(x) // 1 + 1).astype(int)[: len(x)]
    ax.step([*x[:1], *x], [*0 * y[:1], *y], where="post", markevery=marked.tolist(), **line)
    return {"x": x, "cumulative": y}


def _on_all_sites(curve: Curve, antennas: int) -> bool:
    slots = slots_in(curve.rows)
    plain_wdma = slots.has("discrete") & ~slots.precoded & (slots.serving[:, 0] < 0)
    return bool(
        len(slots.drop) == len(curve.rows) and plain_wdma.all() and (slots.counts == antennas).all()
    )
