"""How far each scheme falls short of its limit, as a distribution over drops."""

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from pass_sim.figures.style import Palette, column_figure, legend_above
from pass_sim.study.tables import read_scores

_SMALLEST = 1e-3  # bit/s/Hz; smaller gaps are drawn here, as the axis is logarithmic


def draw(table: str, palette: Palette) -> Figure:
    """The limit is `es` for designs that it searches over, if the study has it; else the bound."""
    frame, settings = read_scores(table, "slots")
    optimum = frame.rate[frame.scheme == "es"].to_numpy()
    panels: dict[str, dict[str, np.ndarray]] = {}
    for scheme, rows in frame.groupby("scheme", sort=False):
        if scheme == "es" and len(settings["schemes"]) > 1:
            continue
        exact = len(optimum) and _searched_by_es(rows.slots, settings["system"]["antennas"])
        limit, name = (optimum, "discrete optimum, es") if exact else (rows.bound, "WDMA bound")
        panels.setdefault(name, {})[str(scheme)] = np.maximum(limit - rows.rate, _SMALLEST)
    figure = column_figure(0.2 + 1.6 * len(panels))
    axes = figure.subplots(len(panels), squeeze=False)[:, 0]
    for ax, (name, gaps) in zip(axes, panels.items(), strict=True):
        for scheme, gap in gaps.items():
            line = palette.line(scheme) | {"markevery": (0.03, 0.12)}
            sns.ecdfplot(x=np.asarray(gap), ax=ax, stat="percent", **line)
        ax.set(
            xscale="log", xlim=(_SMALLEST * 0.8, 1.2 * max(frame.bound.max(), 1)), ylim=(-4, 104)
        )
        ax.set(xlabel=f"Gap to the {name} (bit/s/Hz)", ylabel="Cumulative drops (%)")
    legend_above(figure, {s: palette.line(s) for gaps in panels.values() for s in gaps})
    return figure


def _searched_by_es(designs: pd.Series, antennas: int) -> bool:
    return all(
        len(slots) == 1
        and slots[0]["activation"] == "discrete"
        and slots[0]["powers_w"] is not None
        and all(len(row) == antennas for row in slots[0]["positions_m"])
        for slots in designs
    )
