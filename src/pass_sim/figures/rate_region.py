"""Two users' mean rates against each other, along a sweep such as one of their weights."""

import numpy as np
import pandas as pd

from pass_sim.figures.canvas import Canvas, Drawn
from pass_sim.figures.curves import Curves
from pass_sim.harness.columns import flat
from pass_sim.study.intervals import interval_from_zero
from pass_sim.study.stored_curves import Curve, curves


def draw(table: str, canvas: Canvas) -> Drawn:
    numbers, looks = pd.DataFrame(map(_point, curves(table, "rates"))), Curves(canvas)
    figure = canvas.figure(3.2)
    ax = figure.subplots()
    for scheme, rows in numbers.groupby("scheme", sort=False):
        line = looks.line(str(scheme), None)
        if canvas.keys["bands"]:
            ax.hlines(rows.rate_2, rows.rate_1_low, rows.rate_1_high, color=line["color"], lw=0.5)
            ax.vlines(rows.rate_1, rows.rate_2_low, rows.rate_2_high, color=line["color"], lw=0.5)
        ax.plot(rows.rate_1, rows.rate_2, clip_on=any(canvas.settings["axes"].values()), **line)
    ax.set(**canvas.axis_labels(*(f"Rate of user {user} (bit/s/Hz)" for user in (1, 2))))
    most = 1.05 * np.nanmax(numbers[["rate_1", "rate_2", "rate_1_high", "rate_2_high"]]) or 1
    ax.set(xlim=(0, most), ylim=(0, most))
    canvas.finish(figure, [ax], looks.legend())
    return figure, numbers


def _point(curve: Curve) -> dict[str, object]:
    feasible = flat(curve.rows["feasible"])
    rates = np.where(feasible[:, None], flat(curve.rows["rates"]).reshape(-1, 2), 0)
    found: dict[str, object] = {"value": curve.value, "scheme": curve.scheme, "label": curve.label}
    of_drops = rates.reshape(-1, curve.steps, 2).mean(axis=1)
    for user, (mean, low, high) in enumerate(map(interval_from_zero, of_drops.T), 1):
        found |= {f"rate_{user}": mean, f"rate_{user}_low": low, f"rate_{user}_high": high}
    return found | {"outage": 1 - feasible.mean()}
