"""Sum rate against iteration (Fig. 6): the mean over drops, and one drop as in the paper."""

import numpy as np
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pass_sim.figures.style import RATE_LABEL, Palette, column_figure, legend_above
from pass_sim.study.summary import interval
from pass_sim.study.tables import read_scores

_SYMBOLS = {"antennas": "$N$", "positions": "$A$", "waveguides": "$K$"}
_ONE_DROP = {"linewidth": 0.5, "linestyle": "-", "marker": ""}


def draw(table: str, palette: Palette) -> Figure:
    """One panel for each value. A scheme without a trace, such as `es`, is a level line."""
    frame, settings = read_scores(table, "trace", "inner_trace")
    placement = settings["trace"] == "placement"
    frame["steps"] = frame.inner_trace if placement else frame.trace
    lengths = frame.steps.map(len)
    # A few drops run on for long after the mean is flat.
    usual = int(np.percentile(lengths[lengths > 0], 90)) if lengths.any() else 0
    shown = max(usual, min(lengths.max(), 10), 3)
    points = frame.groupby("value", dropna=False)
    figure = column_figure(0.9 + 1.4 * -(-len(points) // 2))
    rows, columns = -(-len(points) // 2), min(len(points), 2)
    axes = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    for ax, (value, point) in zip(axes, points, strict=False):
        for scheme, drops in point.groupby("scheme", sort=False):
            line = palette.line(str(scheme))
            held = np.array(
                [_held(t, r, shown) for t, r in zip(drops.steps, drops.sum_rate, strict=True)]
            )
            mean, low, high = np.array([interval(step) for step in held.T]).T
            x = np.arange(shown)
            sns.lineplot(x=x, y=mean, ax=ax, markevery=max(shown // 10, 1), mew=0.8, **line)
            ax.fill_between(x, low, high, color=line["color"], alpha=0.2, lw=0)
            ax.plot(x, held[0], **line | _ONE_DROP)
        ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        ax.set(xlabel=_x_label(settings["schemes"], placement), ylabel=RATE_LABEL)
        if settings["vary"]:
            ax.set_title(f"{_SYMBOLS.get(settings['vary'], settings['vary'])} = {value:g}")
    for ax in axes[len(points) :]:
        ax.remove()
    entries = {f"{scheme}, mean": palette.line(scheme) for scheme in settings["schemes"]}
    legend_above(figure, entries | {"first drop": {"color": "0.3"} | _ONE_DROP})
    return figure


def _held(trace: np.ndarray, final: float, length: int) -> np.ndarray:
    """A trace at a given length: it stays at its last value once it has stopped."""
    return (
        trace[np.minimum(np.arange(length), len(trace) - 1)]
        if len(trace)
        else np.full(length, final)
    )


def _x_label(schemes: list[str], placement: bool) -> str:
    if not placement:
        return "Round of Algorithm 5" if set(schemes) <= {"gaa", "matching", "es"} else "Iteration"
    names = {"gaa": "Gradient step of Algorithm 3", "matching": "Round of Algorithm 4"}
    labels = [names[scheme] for scheme in schemes if scheme in names]
    return labels[0] if len(labels) == 1 else "Iteration"
