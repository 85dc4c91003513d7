"""Sum rate against iteration: the mean over drops, and the first drop."""

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from pass_sim.figures.style import Drawn, Palette, labels_of, legend_above, panels, plain, setting
from pass_sim.harness.entry import BLIND
from pass_sim.model.system import has_errors
from pass_sim.schemes.registry import BUILT_IN
from pass_sim.study.metrics import BUILT_IN as METRICS
from pass_sim.study.tables import curves, legend_labels, settings_of, system_at

_ONE_DROP = {"linewidth": 0.5, "linestyle": "-", "marker": ""}
_SCORED = {"linewidth": 1.2, "linestyle": (0, (1, 1.2)), "marker": ""}
_VISIBLE = 0.005  # relative; a smaller difference from the score is within a line's width


def draw(table: str, palette: Palette) -> Drawn:
    """One panel for each value. A scheme without a trace is a level line, at its score.

    A trace is the scheme's own account. Where its design scores otherwise, that is drawn too.
    """
    settings = settings_of(table)
    inner = settings["trace"] == "placement"
    column = "inner_trace" if inner else "trace"
    found = [(curve, curve.rows[column].to_numpy()) for curve in curves(table, column)]
    lengths = np.array([len(trace) for _, traces in found for trace in traces])
    # A few drops run on for long after the mean is flat.
    usual = int(np.percentile(lengths[lengths > 0], 90)) if lengths.any() else 0
    x = np.arange(max(usual, min(lengths.max(), 10), 3))
    traced = [BUILT_IN.get(curve.scheme) for curve, traces in found if any(map(len, traces))]
    steps = {scheme.steps[inner] if scheme and scheme.steps else "Iteration" for scheme in traced}
    labels = labels_of(
        settings, steps.pop() if len(steps) == 1 else "Iteration", METRICS["sum_rate"].label
    )
    figure, axes = panels(len(settings["values"]), 1.4, 0.9, sharey=True)
    parts, notes = [], dict(zip(settings["schemes"], settings["notes"], strict=True))
    shows_scores = False
    for curve, traces in found:
        place, line = settings["values"].index(curve.value), palette.line(curve.scheme)
        finals = curve.counted
        held = np.array([_held(t, final, len(x)) for t, final in zip(traces, finals, strict=True)])
        mean, low, high = np.array([METRICS["sum_rate"].estimate(step) for step in held.T]).T
        ax = axes[place]
        ax.plot(x, mean, markevery=max(len(x) // 10, 1), **line)
        ax.fill_between(x, low, high, color=line["color"], alpha=0.2, lw=0)
        ax.plot(x, held[0], **line | _ONE_DROP)
        # The first placement ends before the search does, so its last value is not the score.
        reported = np.mean([t[-1] if len(t) else v for t, v in zip(traces, finals, strict=True)])
        differs = not inner and not np.isclose(reported, finals.mean(), _VISIBLE)
        unseen = BLIND in notes[curve.scheme] or has_errors(system_at(settings, curve))
        if differs or (unseen and any(map(len, traces))):
            ax.plot(x, np.full(len(x), finals.mean()), **line | _SCORED)
            shows_scores = True
        ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        ax.set(xlabel=labels["xlabel"], ylabel="" if place % 2 else labels["ylabel"])
        if settings["vary"]:
            ax.set_title(plain(setting(settings["vary"], curve.value), 30))
        about = {"value": curve.value, "scheme": curve.scheme, "label": curve.label, "step": x}
        parts.append(
            pd.DataFrame(
                {**about, "mean": mean, "ci_low": low, "ci_high": high, "first_drop": held[0]}
            ).assign(scored=finals.mean())
        )
    entries = [(label, palette.line(scheme)) for scheme, label in legend_labels(settings).items()]
    entries.append(("first drop", {"color": "0.3"} | _ONE_DROP))
    if shows_scores:
        entries.append(("final design, as scored", {"color": "0.3"} | _SCORED))
        for ax in axes[::2] if not settings["ylabel"] else []:
            ax.set_ylabel("Sum rate as the scheme\nsees it (bit/s/Hz)")
    legend_above(figure, entries, settings["title"])
    return figure, pd.concat(parts)


def _held(trace: np.ndarray, final: float, length: int) -> np.ndarray:
    """A trace at a given length: it stays at its last value once it has stopped."""
    if not len(trace):
        return np.full(length, final)
    return trace[np.minimum(np.arange(length), len(trace) - 1)]
