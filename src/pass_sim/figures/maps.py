"""Maps over the floor for the first drop: of each waveguide's gain, or of each stream's power."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from pass_sim.figures.canvas import Canvas, Drawn
from pass_sim.figures.floor_plan import (
    draw_obstacles,
    draw_waveguides,
    extent,
    waveguide_entries,
)
from pass_sim.figures.marks import ANTENNA, LISTENER, USER, in_decibels, mark_points
from pass_sim.harness.path import shown_slots
from pass_sim.harness.rows import listeners_in, users_in
from pass_sim.harness.slot_columns import slots_in
from pass_sim.model.designs.design import ACTIVATIONS
from pass_sim.model.designs.slots import Slots
from pass_sim.model.keys.forms import is_own
from pass_sim.model.numbers import decibels
from pass_sim.model.places.arrays import places_of
from pass_sim.model.scoring.design_outcomes import nominal_outcomes
from pass_sim.model.scoring.evaluate import channels
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats, Ints
from pass_sim.study.stored_curves import Curve, first_drop_at, first_rows

_PIXELS, _RANGE_DB = 360, 45
_OWN_PIXELS, _POINTS_A_CALL = 60, 200  # for a user's channel, which may trace rays
_LINKS_A_CALL = 2**21


class _Drop(NamedTuple):
    system: System
    users: Floats
    listeners: Floats
    slots: Slots

    @property
    def marked(self) -> Floats:
        return np.vstack([self.users, self.listeners])


class _Panel(NamedTuple):
    name: str
    drop: _Drop
    exact: Floats  # in decibels, at the users and then at the listeners
    floor: Floats  # the same, (y, x)
    slots: Ints  # whose antennas it shows
    rows: Ints  # and in which rows


def draw_gains(table: str, canvas: Canvas) -> Drawn:
    """The gain is |h^T g|^2 / N: what a point on the floor receives of the waveguide's power."""
    (curve,) = first_rows(table)
    drop = _drop_of(canvas, curve)
    kind = "Chain" if drop.slots.on_array[0] else "Waveguide"
    slots = shown_slots(drop.system, drop.slots)
    rows = np.split(np.arange(drop.slots.counts.shape[1]), drop.system.waveguides)
    panels = [
        _Panel(f"{kind} {k + 1}", drop, exact, floor, slots[:, k], rows[k])
        for k, (exact, floor) in enumerate(_mapped(drop, partial(_gains_db, drop)))
    ]
    numbers = [_numbers(panel, {"waveguide": k + 1}, "gain_db") for k, panel in enumerate(panels)]
    return _drawn(canvas, panels, "Channel gain", "dB"), pd.concat(numbers, ignore_index=True)


def draw_beams(table: str, canvas: Canvas) -> Drawn:
    """Each stream's power with its precoder, as a mean over any time slots and band."""
    panels, numbers = [], []
    for curve in first_rows(table):
        drop = _drop_of(canvas, curve)
        everything = [np.arange(size) for size in drop.slots.counts.shape]
        scheme = f"{canvas.fitted(canvas.scheme_labels[curve.scheme], 30)}\n"
        scheme = scheme if len(canvas.scheme_labels) > 1 else ""
        maps = _mapped(drop, partial(_stream_powers_dbm, drop))
        for stream, (exact, floor) in zip(_stream_names(drop), maps, strict=True):
            panels.append(_Panel(scheme + stream, drop, exact, floor, *everything))
            about = {"scheme": curve.scheme, "label": curve.label, "stream": stream}
            numbers.append(_numbers(panels[-1], about, "power_dbm"))
    return _drawn(canvas, panels, "Received power", "dBm"), pd.concat(numbers, ignore_index=True)


def _drop_of(canvas: Canvas, curve: Curve) -> _Drop:
    system, rows = first_drop_at(canvas.settings, curve), curve.rows
    return _Drop(system, users_in(rows)[0], listeners_in(rows)[0], slots_in(rows))


def _stream_names(drop: _Drop) -> list[str]:
    own = [f"Stream of user {u + 1}" for u in range(len(drop.users))]
    extra = [f"Extra stream {e + 1}" for e in range(drop.slots.extras.max())]
    return [*own, *(["Common stream"] if drop.slots.commons else []), *extra]


def _mapped(drop: _Drop, values_at: Callable[[Floats], Floats]) -> list[tuple[Floats, Floats]]:
    """For each row of `values_at(points)`: its values at the marked points, and over the floor."""
    system = drop.system
    pixels = _OWN_PIXELS if is_own(system.channel) else _PIXELS
    x, y = np.meshgrid(
        *(np.linspace(low, high, pixels) for low, high in extent(system, drop.marked))
    )
    floor = np.column_stack([x.ravel(), y.ravel(), np.zeros(x.size)])
    links = len(system.frequencies_hz) * drop.slots.layout.size
    size = _POINTS_A_CALL if is_own(system.channel) else max(_LINKS_A_CALL // links, 1)
    maps = np.hstack([values_at(floor[at : at + size]) for at in range(0, len(floor), size)])
    return list(zip(values_at(drop.marked), maps.reshape(-1, pixels, pixels), strict=True))


def _gains_db(drop: _Drop, points: Floats) -> Floats:
    """(K, P), with each waveguide in the slot that `positions_m` shows, averaged over any band.

    If a waveguide's segments or a row of the digital array have a feed each, it shows their mean.
    """
    system, guides = drop.system, np.arange(drop.system.waveguides)
    gains = (abs(channels(system, points[None], drop.slots)) ** 2).mean(axis=1)
    gains = gains.reshape(len(gains), len(guides), -1, len(points))
    gains = gains.sum(axis=2) / np.maximum((gains > 0).sum(axis=2), 1)
    shown = gains[shown_slots(system, drop.slots)[0], guides]
    return decibels(shown) - (system.power_dbm - system.noise_dbm)


def _stream_powers_dbm(drop: _Drop, points: Floats) -> Floats:
    """(streams, P)."""
    outcomes = nominal_outcomes(drop.system, drop.users[None], drop.slots)
    return decibels(abs(outcomes.field_at(points, np.zeros(1, int))[0].T) ** 2) + 30


def _drawn(canvas: Canvas, panels: list[_Panel], quantity: str, unit: str) -> Figure:
    top = max(panel.floor.max() for panel in panels)
    top = top if np.isfinite(top) else 0.0
    titles = [_title(panel, unit) for panel in panels]
    height = 1.75 + 0.125 * max(title.count("\n") for title in titles)
    figure, axes = canvas.panels(len(panels), height, 0.85, sharey=True)
    labels = canvas.axis_labels("$x$ (m)", "$y$ (m)")
    for ax, panel, title in zip(axes, panels, titles, strict=True):
        system, users, listeners, slots = panel.drop
        image = ax.imshow(
            np.fmax(panel.floor, top - _RANGE_DB),
            origin="lower",
            extent=extent(system, panel.drop.marked).ravel(),
            vmin=top - _RANGE_DB,
            vmax=top,
            aspect="auto",
        )
        if not slots.on_array[0]:
            draw_waveguides(ax, system, panel.rows)
        places = places_of(system, ACTIVATIONS[slots.activation[0]], slots.layout[panel.slots])
        ax.plot(*places[:, panel.rows].reshape(-1, 3)[:, :2].T, clip_on=False, **ANTENNA)
        obstacles = draw_obstacles(ax, system)
        mark_points(ax, users, listeners, on_a_map=True)
        ax.set_title(title, linespacing=1.1)
        ax.set_xlabel(labels["xlabel"])
        ax.set_ylabel(labels["ylabel"] if ax.get_subplotspec().is_first_col() else "")
        ax.locator_params(nbins=6, steps=[1, 2, 5, 10])
        ax.grid(False)
    bar: dict[str, Any] = {"location": "bottom", "aspect": 35, "extend": "min"}
    figure.colorbar(image, ax=figure.axes, label=f"{quantity} ({unit})", **bar)
    pinching = [panel.drop.system for panel in panels if not panel.drop.slots.on_array[0]]
    entries = waveguide_entries(pinching) if pinching else []
    entries += [("antennas", ANTENNA), ("users", USER)]
    if len(panels[0].drop.listeners):
        entries.append(("listeners", LISTENER))
    canvas.finish(figure, axes, entries + obstacles)
    return figure


def _points(drop: _Drop) -> list[tuple[str, int]]:
    users = [("user", u + 1) for u in range(len(drop.users))]
    return users + [("listener", t + 1) for t in range(len(drop.listeners))]


def _title(panel: _Panel, unit: str) -> str:
    """The pattern is finer than a pixel, so this gives the exact values."""
    lines = [
        f"at {kind} {number}: {in_decibels(value, unit)}".replace("-", "\N{MINUS SIGN}")
        for (kind, number), value in zip(_points(panel.drop), panel.exact, strict=True)
    ]
    return "\n".join([panel.name, *lines])


def _numbers(panel: _Panel, about: dict[str, Any], column: str) -> pd.DataFrame:
    rows = [
        {**about, kind: number, column: value}
        for (kind, number), value in zip(_points(panel.drop), panel.exact, strict=True)
    ]
    return pd.DataFrame(rows).astype({kind: "Int64" for kind, _ in _points(panel.drop)})
