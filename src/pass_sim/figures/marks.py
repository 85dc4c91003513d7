"""The marks that figures share: for antennas, users and the bound, and for values off an axis."""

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
NO_POWER, BEYOND = "no power", "beyond the axis"
_MOST_ARROWHEADS = 12  # of one curve
_ARROWHEAD = {"linestyle": "none", "markerfacecolor": "auto"}  # filled, unlike a curve's markers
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
            look: Any = _ARROWHEAD | {"marker": markers[sideways], "color": color}
            ax.plot(*points, transform=transform, clip_on=False, zorder=6, **look)


def infinite_entries(values: Any, unit: str, sideways: bool = False) -> list[tuple[str, Any]]:
    """What a legend must say of those arrowheads."""
    names = {-np.inf: NO_POWER if unit == "dBm" else "\N{MINUS SIGN}∞", np.inf: "+∞"}
    return [
        (names[infinity], _ARROWHEAD | {"marker": markers[sideways], "color": "0.3"})
        for infinity, markers in _ARROWHEADS.items()
        if (np.asarray(values) == infinity).any()
    ]


def mark_hidden(ax: Axes) -> list[tuple[str, Any]]:
    """The same arrowheads for points that would leave no trace, and what a legend must say of them.

    Those are the points from 0 down on a log axis, and any beyond a limit that no line leads to.
    """
    entries = {}
    low, high = np.sort([ax.get_xlim(), ax.get_ylim()]).T
    is_log = np.array([ax.get_xscale(), ax.get_yscale()]) == "log"
    for line in [each for each in ax.lines if not str(each.get_label()).startswith("_")]:
        points = np.asarray(line.get_xydata())
        points = points[np.isfinite(points).all(axis=1)]
        slack = 1e-9 * abs(points)
        beyond = (points - slack > high) * 1 - (points + slack < low)
        leads_there = line.get_linestyle() != "None" and (beyond == 0).all(axis=1).any()
        for axis in range(2) if line.get_transform() == ax.transData else ():
            is_lost = (beyond[:, axis] != 0) & (beyond[:, 1 - axis] == 0)
            is_lost &= (is_log[axis] & (points[:, axis] <= 0)) | (not leads_there)
            lost = np.flatnonzero(is_lost)[:: -1 - is_lost.sum() // _MOST_ARROWHEADS]
            if len(lost):
                ends = beyond[lost, axis] * np.inf
                mark_infinite(ax, points[lost, 1 - axis], ends, line.get_color(), not axis)
                entries[BEYOND] = infinite_entries(ends, "", not axis)[0][1]
    return list(entries.items())


def mark_upper_limits(ax: Axes, along: Any, limits: Any, line: Any, sideways: bool = False) -> None:
    """The curve's own marker, with an arrow towards 0."""
    look = line | {"label": "_limits", "linestyle": "none", "markevery": None}
    look = {key: value for key, value in look.items() if key not in ("dashes", "drawstyle")}
    ax.plot(*(along, limits)[:: -1 if sideways else 1], **look)
    arrow = {
        "arrowstyle": "<-",
        "color": line["color"],
        "linewidth": 0.7,
        "shrinkA": 0,
        "shrinkB": 2,
    }
    for point in zip(*(along, limits)[:: -1 if sideways else 1], strict=True):
        tip = (-11, 0) if sideways else (0, -11)
        ax.annotate("", point, tip, textcoords="offset points", arrowprops=arrow)


def upper_limit_entry(sideways: bool) -> tuple[str, Any]:
    marker = r"$\leftarrow$" if sideways else r"$\downarrow$"
    look = {"marker": marker, "markersize": 7, "markeredgewidth": 0.3, "markerfacecolor": "0.3"}
    return "no outage seen: upper limit", look | {"color": "0.3", "linestyle": "none"}


def in_decibels(value: float, unit: str) -> str:
    return f"{value:.1f} {unit}" if value > -np.inf else NO_POWER
