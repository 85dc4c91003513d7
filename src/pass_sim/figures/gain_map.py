"""The gain of each waveguide over the floor (Fig. 8)."""

import numpy as np
import seaborn as sns
from matplotlib.figure import Figure

from pass_sim.figures.style import Palette, column_figure, legend_above
from pass_sim.files import store
from pass_sim.harness.rows import slots_of
from pass_sim.model.channel import gains_of, scene_of
from pass_sim.model.design import layout_of
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats

_PIXELS, _RANGE_DB = 360, 45
_MARK = {"linestyle": "none", "markerfacecolor": "white", "markeredgecolor": "black"}
_ANTENNA, _USER = (
    _MARK | {"marker": "v", "markersize": 5},
    _MARK | {"marker": "o", "markersize": 4.5},
)
_GUIDE = {"color": "0.6", "linewidth": 0.8}


def draw(table: str, palette: Palette) -> Figure:
    """The gain is |h^T g|^2 / N: what a point on the floor receives of the waveguide's power."""
    row = store.read(table).to_pylist()[0]
    system = System(**store.about(table)["settings"]["system"])
    users, fixed = np.array(row["users_m"]), slots_of(row)[0].activation == "fixed"
    layout, half = layout_of(row["positions_m"]), system.waveguides * system.width_m / 2
    x = np.linspace(min(0, *users[:, 0]), max(system.length_m, *users[:, 0]), _PIXELS)
    y = np.linspace(min(-half, *users[:, 1]), max(half, *users[:, 1]), _PIXELS)
    floor = np.column_stack([*(axis.ravel() for axis in np.meshgrid(x, y)), np.zeros(_PIXELS**2)])

    snr_db = system.power_dbm - system.noise_dbm

    def decibels(points: Floats) -> Floats:
        return 10 * np.log10(gains_of(scene_of(system, points, fixed), layout) + 1e-300) - snr_db

    exact, maps = decibels(users), decibels(floor)
    rows, columns = -(-len(users) // 2), min(len(users), 2)
    figure = column_figure(0.75 + rows * (1.85 + 0.125 * len(users)))
    axes = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    for k, ax in enumerate(axes[: len(users)]):
        image = ax.imshow(
            maps[k].reshape(_PIXELS, _PIXELS),
            origin="lower",
            extent=(x[0], x[-1], y[0], y[-1]),
            cmap=sns.color_palette("rocket", as_cmap=True),
            vmin=maps.max() - _RANGE_DB,
            vmax=maps.max(),
            aspect="auto",
        )
        guide_y = 0.0 if fixed else system.waveguide_y_m[k]
        ax.plot([0, system.length_m], [guide_y] * 2, **_GUIDE)
        ax.plot(layout[k], np.full(layout.shape[1], guide_y), clip_on=False, **_ANTENNA)
        ax.plot(users[:, 0], users[:, 1], clip_on=False, **_USER)
        box = {"boxstyle": "round,pad=0.12", "facecolor": "white", "linewidth": 0}
        for j, at in enumerate(users):
            ax.annotate(str(j + 1), at[:2], (5, -2), textcoords="offset points", bbox=box, size=7)
        lines = [f"user {j + 1}: {gain:.1f} dB" for j, gain in enumerate(exact[k])]
        ax.set_title("\n".join([f"Waveguide {k + 1}", *lines]).replace("-", "\N{MINUS SIGN}"))
        ax.set(xlabel="$x$ (m)", ylabel="" if k % 2 else "$y$ (m)")
        ax.locator_params(nbins=6, steps=[1, 2, 5, 10])
        ax.grid(False)
    for ax in axes[len(users) :]:
        ax.remove()
    label = "Channel gain (dB)"
    figure.colorbar(image, ax=figure.axes, location="bottom", label=label, aspect=35, extend="min")
    legend_above(figure, {"waveguide": _GUIDE, "antennas": _ANTENNA, "users": _USER})
    return figure
