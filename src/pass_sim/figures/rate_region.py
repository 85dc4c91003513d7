"""Two users' mean rates against each other, along a sweep such as one of their weights."""

import numpy as np
import pandas as pd

from pass_sim.figures.style import Curves, Drawn, Palette, column_figure, labels_of, legend_above
from pass_sim.harness.rows import flat
from pass_sim.study.intervals import interval_from_zero
from pass_sim.study.tables import Curve, curves, settings_of


def draw(table: str, palette: Palette) -> Drawn:
    settings = settings_of(table)
    numbers, looks = pd.DataFrame(map(_point, curves(table, "rates"))), Curves(settings, palette)
    figure = column_figure(3.2)
    ax = figure.subplots()
    for scheme, rows in numbers.groupby("scheme", sort=False):
        line = looks.line(str(scheme), None)
        ax.hlines(rows.rate_2, rows.rate_1_low, rows.rate_1_high, color=line["color"], lw=0.5)
        ax.vlines(rows.rate_1, rows.rate_2_low, rows.rate_2_high, color=line["color"], lw=0.5)
        ax.plot(rows.rate_1, rows.rate_2, clip_on=False, **line)
    ax.set(**labels_of(settings, *(f"Rate of user {user} (bit/s/Hz)" for user in (1, 2))))
    most = 1.05 * np.nanmax(numbers[["rate_1", "rate_2", "rate_1_high", "rate_2_high"]]) or 1
    ax.set(xlim=(0, most), ylim=(0, most))
    legend_above(figure, looks.legend(), settings["title"])
    return figure, numbers


def _point(curve: Curve) -> dict[str, object]:
    feasible = flat(curve.rows["feasible"])
    rates = np.where(feasible[:, None], flat(curve.rows["rates"]).reshape(-1, 2), 0)
    found: dict[str, object] = {"value": curve.value, "scheme": curve.scheme, "label": curve.label}
    for user, (mean, low, high) in enumerate(map(interval_from_zero, rates.T), 1):
        found |= {f"rate_{user}": mean, f"rate_{user}_low": low, f"rate_{user}_high": high}
    return found | {"outage": 1 - feasible.mean()}
