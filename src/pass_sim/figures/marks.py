"""The marks that figures share: for antennas, users and the bound, and for infinite values."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pass_sim.numerics.arrays import Floats

BOUND: dict[str, Any] = {"color": "black", "linestyle": (0, (1, 1.2)), "linewidth": 1.0}
_MARK: dict[str, Any] = {
    "linestyle": "none",
    "markerfacecolor": "white",
    "markeredgecolor": "black",
}
ANTENNA: dict[str, Any] = _MARK | {"marker": "v", "markersize": 5}
USER: dict[str, Any] = _MARK | {"marker": "o", "markersize": 4.5}
LISTENER: dict[str, Any] = _MARK | {"marker": "X", "markersize": 6}
GUIDE: dict[str, Any] = {"color": "0.6", "linewidth": 0.8}
NO_POWER = "no power"
_ARROWHEADS = {-np.inf: "v<", np.inf: "^>"}  # for values along y, and along x


def mark_points(ax: Axes, users: Floats, listeners: Floats, on_a_map: bool = False) -> None:
    """Users are numbered from 1, and listeners from L1."""
    box = {"boxstyle": "round,pad=0.12", "facecolor": "white", "linewidth": 0} if on_a_map else None
    for points, mark, prefix, beside in (
        (listeners, LISTENER, "L", (5, -8)),
        (users, USER, "", (5, -2)),
    ):
        if len(points):
            ax.plot(points[:, 0], points[:, 1], clip_on=False, **mark)
        for i, at in enumerate(points):
            name = f"{prefix}{i + 1}"
            ax.annotate(name, at[:2], beside, textcoords="offset points", bbox=box, size="small")


def mark_infinite(ax: Axes, along: Any, values: Any, color: Any, sideways: bool = False) -> None:
    """An arrowhead at the axes' edge for each infinite value. The values are y, or else x."""
    for edge, (infinity, markers) in enumerate(_ARROWHEADS.items()):
        if len(at := np.asarray(along)[np.asarray(values) == infinity]):
            points = (at, np.full(len(at), edge))[:: -1 if sideways else 1]
            transform = ax.get_yaxis_transform() if sideways else ax.get_xaxis_transform()
            look: Any = {"marker": markers[sideways], "color": color, "linestyle": "none"}
            ax.plot(*points, transform=transform, clip_on=False, zorder=6, **look)


def infinite_entries(values: Any, unit: str, sideways: bool = False) -> list[tuple[str, Any]]:
    """What a legend must say of those arrowheads."""
    names = {-np.inf: NO_POWER if unit == "dBm" else "\N{MINUS SIGN}∞", np.inf: "+∞"}
    return [
        (names[infinity], {"marker": markers[sideways], "color": "0.3", "linestyle": "none"})
        for infinity, markers in _ARROWHEADS.items()
        if (np.asarray(values) == infinity).any()
    ]


def in_decibels(value: float, unit: str) -> str:
    return f"{value:.1f} {unit}" if value > -np.inf else NO_POWER
