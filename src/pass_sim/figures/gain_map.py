"""The gain of each waveguide over the floor."""

import numpy as np
import pandas as pd
import seaborn as sns

from pass_sim.figures.style import (
    ANTENNA,
    GUIDE,
    USER,
    Drawn,
    Palette,
    labels_of,
    legend_above,
    panels,
)
from pass_sim.harness.rows import slots_in
from pass_sim.model.arrays import ARRAYS, antenna_y_m, chain_fields
from pass_sim.model.channel import antenna_fields, gains_of, scene_of
from pass_sim.model.design import Design, layout_of
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats
from pass_sim.study.tables import curves, settings_of, system_at

_PIXELS, _RANGE_DB = 360, 45


def draw(table: str, palette: Palette) -> Drawn:
    """The gain is |h^T g|^2 / N: what a point on the floor receives of the waveguide's power."""
    settings, (curve,) = settings_of(table), curves(table, "users_m", "positions_m", "slots")
    system, (row,) = system_at(settings, curve), curve.rows.to_pylist()
    users, (first, *_) = np.array(row["users_m"]), slots_in(curve.rows).designs()[0]
    layout, half = layout_of(row["positions_m"]), system.waveguides * system.width_m / 2
    on_array, antenna_y = first.activation in ARRAYS, antenna_y_m(system, first.activation)
    x = np.linspace(min(0, *users[:, 0]), max(system.length_m, *users[:, 0]), _PIXELS)
    y = np.linspace(min(-half, *users[:, 1]), max(half, *users[:, 1]), _PIXELS)
    floor = np.column_stack([*(axis.ravel() for axis in np.meshgrid(x, y)), np.zeros(_PIXELS**2)])

    snr_db = system.power_dbm - system.noise_dbm

    def decibels(points: Floats) -> Floats:
        if on_array:
            gains = _array_gains(system, points, first)
        else:
            gains = gains_of(scene_of(system, points), layout)
        return 10 * np.log10(gains + 1e-300) - snr_db

    exact, maps = decibels(users), decibels(floor)
    figure, axes = panels(len(layout), 1.85 + 0.125 * len(users), 0.75, sharey=True)
    labels = labels_of(settings, "$x$ (m)", "$y$ (m)")
    for k, ax in enumerate(axes):
        image = ax.imshow(
            maps[k].reshape(_PIXELS, _PIXELS),
            origin="lower",
            extent=(x[0], x[-1], y[0], y[-1]),
            cmap=sns.color_palette("rocket", as_cmap=True),
            vmin=maps.max() - _RANGE_DB,
            vmax=maps.max(),
            aspect="auto",
        )
        if not on_array:
            ax.plot([0, system.length_m], [antenna_y[k, 0]] * 2, **GUIDE)
        ax.plot(layout[k], np.resize(antenna_y[k], layout.shape[1]), clip_on=False, **ANTENNA)
        ax.plot(users[:, 0], users[:, 1], clip_on=False, **USER)
        box = {"boxstyle": "round,pad=0.12", "facecolor": "white", "linewidth": 0}
        for j, at in enumerate(users):
            ax.annotate(str(j + 1), at[:2], (5, -2), textcoords="offset points", bbox=box, size=7)
        lines = [f"user {j + 1}: {gain:.1f} dB" for j, gain in enumerate(exact[k])]
        ax.set_title(
            "\n".join([f"{'Chain' if on_array else 'Waveguide'} {k + 1}", *lines]).replace(
                "-", "\N{MINUS SIGN}"
            )
        )
        ax.set(xlabel=labels["xlabel"], ylabel="" if k % 2 else labels["ylabel"])
        ax.locator_params(nbins=6, steps=[1, 2, 5, 10])
        ax.grid(False)
    label = "Channel gain (dB)"
    figure.colorbar(image, ax=figure.axes, location="bottom", label=label, aspect=35, extend="min")
    entries = [("waveguide", GUIDE), ("antennas", ANTENNA), ("users", USER)][on_array:]
    legend_above(figure, entries, settings["title"])
    numbers = [(k + 1, u + 1, gain) for (k, u), gain in np.ndenumerate(exact)]
    return figure, pd.DataFrame(numbers, columns=["waveguide", "user", "gain_db"])


def _array_gains(system: System, points: Floats, design: Design) -> Floats:
    """Of each chain. The digital array has one an antenna, so N adjacent ones show their mean."""
    links = antenna_fields(system, points, design.activation)
    if design.phases_rad is None:
        return (abs(links) ** 2).mean(axis=1)
    return np.square(abs(chain_fields(links, design.phases_rad)))
