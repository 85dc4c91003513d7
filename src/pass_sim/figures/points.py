"""One curve's points, each with its interval, where no line joins them."""

from typing import Any

import matplotlib
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes

from pass_sim.numerics.arrays import Floats


def draw_points(
    ax: Axes, places: Floats, rows: pd.DataFrame, line: Any, bars: bool, sideways: bool = False
) -> None:
    """The intervals are the summary's. seaborn gets each as three samples, which it spans."""
    samples = rows[["ci_low", "mean", "ci_high"]].to_numpy(float)
    samples = np.where(np.isfinite(samples), samples, samples[:, 1:2])
    shown = np.isfinite(samples[:, 1])
    if not shown.any():
        ax.plot([], [], **line)
        return
    x, y = (places[shown].repeat(3), samples[shown].ravel())[:: -1 if sideways else 1]
    sizes = {  # seaborn's own would follow from the width of the line
        "markersize": matplotlib.rcParams["lines.markersize"],
        "markeredgewidth": matplotlib.rcParams["lines.markeredgewidth"],
    }
    sns.pointplot(
        x=x,
        y=y,
        orient="y" if sideways else "x",
        native_scale=True,
        estimator="median",
        errorbar=("pi", 100) if bars else None,
        err_kws={"linewidth": 0.7, "marker": "", "linestyle": "-"},
        legend=False,
        ax=ax,
        **sizes | line,
    )
