"""The gain of each waveguide over the floor."""

import numpy as np
import pandas as pd
import seaborn as sns

from pass_sim.figures.floor_plan import FEED, draw_waveguides, extent
from pass_sim.figures.style import (
    ANTENNA,
    GUIDE,
    LISTENER,
    USER,
    Drawn,
    Palette,
    in_decibels,
    labels_of,
    legend_above,
    mark_points,
    panels,
)
from pass_sim.harness.path import shown_slots
from pass_sim.harness.rows import listeners_in, slots_in
from pass_sim.model.arrays import ARRAYS, places_of
from pass_sim.model.design import layout_of
from pass_sim.model.evaluate import channels
from pass_sim.model.key_checks import is_own
from pass_sim.model.numbers import decibels
from pass_sim.model.slots import Slots
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats
from pass_sim.study.tables import curves, settings_of, system_at

_PIXELS, _RANGE_DB = 360, 45
_OWN_PIXELS, _POINTS_A_CALL = 60, 200  # for a user's channel, which may trace rays


def draw(table: str, palette: Palette) -> Drawn:
    """The gain is |h^T g|^2 / N: what a point on the floor receives of the waveguide's power."""
    settings = settings_of(table)
    (curve,) = curves(table, "users_m", "positions_m", "slots", "listeners_m")
    system, (row,) = system_at(settings, curve), curve.rows.to_pylist()
    users, listeners = np.array(row["users_m"]), listeners_in(curve.rows)[0]
    slots = slots_in(curve.rows)
    marked = np.vstack([users, listeners])
    names = [f"user {u + 1}" for u in range(len(users))]
    names += [f"listener {t + 1}" for t in range(len(listeners))]
    activation = row["slots"][0]["activation"]
    layout, on_array = layout_of(row["positions_m"]), activation in ARRAYS
    antennas = places_of(system, activation, layout)
    pixels = _OWN_PIXELS if is_own(system.channel) else _PIXELS
    x, y = (np.linspace(low, high, pixels) for low, high in extent(system, marked))
    floor = np.column_stack([*(axis.ravel() for axis in np.meshgrid(x, y)), np.zeros(pixels**2)])

    exact, maps = (_decibels(system, points, slots) for points in (marked, floor))
    top = maps.max() if np.isfinite(maps.max()) else 0.0
    figure, axes = panels(system.waveguides, 1.85 + 0.125 * len(marked), 0.75, sharey=True)
    labels = labels_of(settings, "$x$ (m)", "$y$ (m)")
    for k, ax in enumerate(axes):
        image = ax.imshow(
            np.maximum(maps[k], top - _RANGE_DB).reshape(pixels, pixels),
            origin="lower",
            extent=(x[0], x[-1], y[0], y[-1]),
            cmap=sns.color_palette("rocket", as_cmap=True),
            vmin=top - _RANGE_DB,
            vmax=top,
            aspect="auto",
        )
        own = np.split(np.arange(len(layout)), system.waveguides)[k]
        if not on_array:
            draw_waveguides(ax, system, own)
        ax.plot(*antennas[own].reshape(-1, 3)[:, :2].T, clip_on=False, **ANTENNA)
        mark_points(ax, users, listeners, on_a_map=True)
        lines = [
            f"{name}: {in_decibels(gain, 'dB')}" for name, gain in zip(names, exact[k], strict=True)
        ]
        title = "\n".join([f"{'Chain' if on_array else 'Waveguide'} {k + 1}", *lines])
        ax.set_title(title.replace("-", "\N{MINUS SIGN}"))
        ax.set(xlabel=labels["xlabel"], ylabel="" if k % 2 else labels["ylabel"])
        ax.locator_params(nbins=6, steps=[1, 2, 5, 10])
        ax.grid(False)
    label = "Channel gain (dB)"
    figure.colorbar(image, ax=figure.axes, location="bottom", label=label, aspect=35, extend="min")
    entries = [] if on_array else [("waveguide", GUIDE), ("feed", FEED)]
    entries += [("antennas", ANTENNA), ("users", USER)]
    if len(listeners):
        entries.append(("listeners", LISTENER))
    legend_above(figure, entries, settings["title"])
    tables = [
        pd.DataFrame(
            [(k + 1, i + 1, gain) for (k, i), gain in np.ndenumerate(gains)],
            columns=["waveguide", kind, "gain_db"],
        ).astype({kind: "Int64"})
        for kind, gains in zip(("user", "listener"), np.hsplit(exact, [len(users)]), strict=True)
        if gains.size
    ]
    return figure, pd.concat(tables, ignore_index=True)


def _decibels(system: System, points: Floats, slots: Slots) -> Floats:
    """(K, P), with each waveguide in the slot that `positions_m` shows, averaged over any band.

    If a waveguide's segments or a row of the digital array have a feed each, it shows their mean.
    """
    links = len(system.frequencies_hz) * slots.layout.size
    size = _POINTS_A_CALL if is_own(system.channel) else max(2**21 // links, 1)
    gains = []
    for start in range(0, len(points), size):
        fields = channels(system, points[None, start : start + size], slots)
        gains.append((abs(fields) ** 2).mean(axis=1))
    each, guides = np.concatenate(gains, axis=-1), np.arange(system.waveguides)
    each = each.reshape(len(each), len(guides), -1, len(points))
    each = each.sum(axis=2) / np.maximum((each > 0).sum(axis=2), 1)
    shown = each[shown_slots(system, slots)[0], guides]
    return decibels(shown) - (system.power_dbm - system.noise_dbm)
