"""What layouts and maps share: the room from above, with its waveguides and obstacles."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Ellipse, Rectangle

from pass_sim.figures.marks import GUIDE
from pass_sim.model.places.geometry import room_of, rows_of
from pass_sim.model.places.obstacles import obstacles_of
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats, Ints

FEED = {"linestyle": "none", "marker": "s", "markersize": 2.5, "color": GUIDE["color"]}
_EDGE, _OPAQUE, _LOSSY = "0.35", "0.7", "0.92"


def extent(system: System, *points: Floats) -> Floats:
    """[[x0, x1], [y0, y1]] around the waveguides, those points (n, 3), and any room."""
    lines = rows_of(system)
    flat = [each[:, :2] for each in (lines.feeds, lines.ends, *points)]
    if system.waveguide_ends_m is None or system.room_m is not None:
        flat.append(room_of(system).T)
    else:  # the strips under the waveguides
        half = lines.sideways[:, :2] * system.width_m / 2
        flat += [end[:, :2] + side for end in (lines.feeds, lines.ends) for side in (half, -half)]
    return np.column_stack([np.nanmin(np.vstack(flat), axis=0), np.nanmax(np.vstack(flat), axis=0)])


def draw_waveguides(ax: Axes, system: System, rows: Ints | slice = slice(None)) -> None:
    """Those of some rows of a design, each with a mark at its feed."""
    lines = rows_of(system)
    for feed, end in zip(lines.feeds[rows], lines.ends[rows], strict=True):
        ax.plot([feed[0], end[0]], [feed[1], end[1]], **GUIDE)
    if system.waveguide_model is None:  # a user's model may be fed anywhere
        ax.plot(*lines.feeds[rows, :2].T, clip_on=False, **FEED)


def waveguide_entries(systems: Iterable[System]) -> list[tuple[str, Any]]:
    """For the legend."""
    has_feeds = any(system.waveguide_model is None for system in systems)
    return [("waveguide", GUIDE), *[("feed", FEED)] * has_feeds]


def draw_obstacles(ax: Axes, system: System) -> list[tuple[str, Any]]:
    """Returns the legend's entries. They leave the axes' limits alone."""
    entries = {}
    for x0, x1, y0, y1, is_round, height, passes in obstacles_of(system):
        is_low = height < rows_of(system).feeds[:, 2].max()
        name = "low or lossy obstacle" if passes or is_low else "obstacle"
        face = _OPAQUE if name == "obstacle" else _LOSSY
        place = ((x0 + x1) / 2, (y0 + y1) / 2) if is_round else (x0, y0)
        shape = (Ellipse if is_round else Rectangle)(place, x1 - x0, y1 - y0)
        shape.set(facecolor=face, edgecolor=_EDGE, linewidth=0.6, zorder=1.5)
        ax.add_artist(shape)
        entries[name] = FEED | {"markersize": 6, "markerfacecolor": face, "markeredgecolor": _EDGE}
    return sorted(entries.items(), reverse=True)
