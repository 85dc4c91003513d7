"""One drop from above: each scheme's waveguides, antennas, users and listeners, with a close-up."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from pass_sim.figures.canvas import Canvas, Drawn
from pass_sim.figures.floor_plan import (
    draw_obstacles,
    draw_waveguides,
    extent,
    waveguide_entries,
)
from pass_sim.figures.marks import ANTENNA, GUIDE, LISTENER, USER, in_decibels, mark_points
from pass_sim.harness.rows import listeners_in
from pass_sim.model.designs.design import layout_of
from pass_sim.model.goals.goal_keys import has_listener_goal
from pass_sim.model.goals.objectives import Listeners
from pass_sim.model.numbers import decibels
from pass_sim.model.places.arrays import ARRAYS, places_of
from pass_sim.model.places.geometry import waveguides_of
from pass_sim.model.system import System, objective_of
from pass_sim.numerics.arrays import Floats
from pass_sim.study.stored_curves import first_drop_at, first_rows

_CROWDED = 0.04  # of the longest waveguide; marks that are closer than this overlap
_COLUMNS = ["scheme", "label", "what", "slot", "number", "x_m", "y_m"]


def draw(table: str, canvas: Canvas) -> Drawn:
    settings, found = canvas.settings, first_rows(table)
    system, labels = first_drop_at(settings, found[0]), canvas.axis_labels("$x$ (m)", "$y$ (m)")
    figure = canvas.figure(0.15 + len(found) * max(1.45, 0.5 + 0.24 * system.waveguides))
    axes = figure.subplots(len(found), 2, squeeze=False, width_ratios=[1.1, 1])
    numbers: list[tuple[Any, ...]] = []
    for (room, close), curve in zip(axes, found, strict=True):
        (row,), system = curve.rows.to_pylist(), first_drop_at(settings, curve)
        mark = ANTENNA | {"markeredgecolor": canvas.line(curve.scheme)["color"]}
        placed = [
            (s, k, *place, x)
            for s, slot in enumerate(row["slots"])
            for k, x, place in _antennas(system, slot)
        ]
        antennas, users = np.array(placed).reshape(-1, 5), np.array(row["users_m"])
        fixed = all(slot["activation"] in ARRAYS for slot in row["slots"])
        listeners = listeners_in(curve.rows)[0]
        _room(room, system, antennas, np.vstack([users, listeners]), fixed, mark)
        obstacles = draw_obstacles(room, system)
        mark_points(room, users, listeners)
        _close_up(close, system, antennas, fixed, mark)
        room.set(**labels)
        result = _result(system, row) if row["feasible"] else "outage"
        room.set_title(
            canvas.fitted(f"{canvas.scheme_labels[curve.scheme]}: {result}", 56), loc="left"
        )
        who = curve.scheme, curve.label
        numbers += [(*who, "antenna", s + 1, k + 1, x, y) for s, k, x, y, _ in placed]
        for what, points in (("user", users), ("listener", listeners)):
            numbers += [(*who, what, None, i + 1, x, y) for i, (x, y, _) in enumerate(points)]
    systems = (first_drop_at(settings, curve) for curve in found)
    entries = [*waveguide_entries(systems), ("antennas", ANTENNA), ("users", USER)]
    if system.listener_count:
        entries.append(("listeners", LISTENER))
    canvas.finish(figure, axes[:, 0], entries + obstacles)
    return figure, pd.DataFrame(numbers, columns=_COLUMNS).astype({"slot": "Int64"})


def _result(system: System, row: dict[str, Any]) -> str:
    if objective_of(system).listeners == Listeners.AVOIDED:
        return f"{row['secrecy_rate']:.1f} bit/s/Hz in secret"
    said = f"{row['sum_rate']:.1f} bit/s/Hz"
    if has_listener_goal(system):
        said += ", " + in_decibels(decibels(min(map(sum, row["listener_power_w"]))) + 30, "dBm")
    return said.replace("-", "\N{MINUS SIGN}")


def _antennas(system: System, slot: dict[str, Any]) -> list[tuple[int, float, Floats]]:
    """Each one's row, its position, and its x and y."""
    layout = layout_of(slot["positions_m"])
    places = places_of(system, slot["activation"], layout)
    return [(k, layout[k, n], places[k, n, :2]) for k, n in np.argwhere(np.isfinite(layout))]


def _room(
    ax: Axes, system: System, antennas: Floats, points: Floats, fixed: bool, mark: Any
) -> None:
    if not fixed:
        draw_waveguides(ax, system)
    ax.plot(antennas[:, 2], antennas[:, 3], **mark)
    ax.update_datalim(extent(system, points).T)
    ax.autoscale_view()
    ax.locator_params(nbins=5, steps=[1, 2, 5, 10])
    ax.grid(False)


def _close_up(ax: Axes, system: System, antennas: Floats, fixed: bool, mark: Any) -> None:
    """Each waveguide's largest crowd of antennas, in the first time slot."""
    first, names = antennas[antennas[:, 0] == 0], list[str]()
    longest = waveguides_of(system).lengths.max()
    is_compact = fixed and system.array_place != "spread"
    guides, segments = np.divmod(first[:, 1], system.segments)
    for k in range(int(is_compact) if fixed else system.waveguides):
        along = first[:, 4] + segments * system.lengths_m[k * system.segments]
        x = np.sort(first[:, 2 + (system.array_axis == "y")] if fixed else along[guides == k])
        crowd = max(np.split(x, np.flatnonzero(np.diff(x) > _CROWDED * longest) + 1), key=len)
        if len(crowd) > 1:
            ax.axhline(len(names), **GUIDE)
            ax.plot(1000 * (crowd - crowd[0]), np.full(len(crowd), len(names)), **mark)
            names.append(f"{'array' if fixed else f'waveguide {k + 1}'}, from {crowd[0]:.3f} m")
            place: Any = {"xycoords": ("axes fraction", "data"), "textcoords": "offset points"}
            ax.annotate(names[-1], (0.03, len(names) - 1), (0, 5), size="small", **place)
    if not names:
        ax.remove()
        return
    ax.set(xlabel="Close-up (mm)", yticks=[], ylim=(-0.4, len(names) - 0.2))
    ax.locator_params("x", nbins=5, steps=[1, 2, 5, 10])
    ax.grid(False)
