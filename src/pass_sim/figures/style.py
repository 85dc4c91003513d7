"""One look for every figure: an IEEE column, and a colour, marker and dash for each scheme."""

import io
import textwrap
from collections.abc import Sequence
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, NamedTuple

import matplotlib
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pass_sim.code_names import name_of, names_python
from pass_sim.harness.entry import WITHOUT_PHYSICS, named
from pass_sim.numerics.arrays import Floats
from pass_sim.study.tables import legend_labels
from pass_sim.study.values import shown

COLUMN_IN = 3.5
BOUND: dict[str, Any] = {"color": "black", "linestyle": (0, (1, 1.2)), "linewidth": 1.0}
DASHES = ["-", (0, (4, 1.6)), (0, (5, 1.2, 1, 1.2)), (0, (1.8, 1.8))]  # for the values of `by`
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
Drawn = tuple[Figure, pd.DataFrame]  # a figure, and the numbers that it plots
_UNITS = {"m": "m", "mm": "mm", "dbm": "dBm", "ghz": "GHz", "mhz": "MHz"}
_SYMBOLS = {
    "antennas": "N",
    "positions": "A",
    "waveguides": "K",
    "user_count": "U",
    "listener_count": "T",
}
_AXIS_LABELS = {
    "waveguides": "Waveguides, $K$",
    "antennas": "Antennas per waveguide, $N$",
    "positions": "Sites per waveguide, $A$",
    "length_m": "Waveguide length, $L$ (m)",
    "width_m": "Waveguide spacing, $W$ (m)",
    "height_m": "Waveguide height, $d$ (m)",
    "frequency_ghz": "Carrier frequency, $f$ (GHz)",
    "n_eff": r"Effective refractive index, $n_\mathrm{eff}$",
    "min_spacing_wavelengths": r"Least antenna spacing, $\Delta$ (wavelengths)",
    "power_dbm": r"Transmit power, $P_\mathrm{max}$ (dBm)",
    "noise_dbm": r"Noise power, $\sigma^2$ (dBm)",
    "min_rate": "Minimum rate (bit/s/Hz)",
    "feed_power_dbm": "Cap on each feed's power (dBm)",
    "user_weights": "Weights of the users",
    "chain_power_w": "Power that a chain draws (W)",
    "static_power_w": "Static power (W)",
    "amplifier_efficiency": "Amplifier efficiency",
    "attenuation_db_per_m": "Waveguide attenuation (dB/m)",
    "placement_error_mm": "Antenna placement error, standard deviation (mm)",
    "user_area": "Where the users are",
    "radiation": "Radiation",
    "radiated_share": "Share of the power that is radiated",
    "bandwidth_mhz": "Bandwidth, $B$ (MHz)",
    "subcarriers": "Subcarriers, $F$",
    "channel": "Channel",
    "channel_options.k_db": "Rician factor (dB)",
    "array_axis": "Direction of the fixed array",
    "array_place": "Place of the fixed array",
    "csi": "Channel knowledge",
    "pilot_dbm": "Pilot power (dBm)",
    "user_count": "Users, $U$",
    "listener_count": "Listeners, $T$",
    "min_listener_dbm": "Power that each listener must receive (dBm)",
    "blockage_per_m": r"Blockage, $\phi$ (1/m)",
    "location_error_mm": "User location error, standard deviation (mm)",
}


class Look(NamedTuple):
    color: str
    marker: str
    linestyle: Any


# Continuous schemes are solid, discrete ones dashed, and other architectures dash-dotted.
_LOOKS = {
    "gaa": Look("#0072B2", "o", "-"),
    "mrt": Look("#E69F00", "^", "-"),
    "nulling": Look("#B2182B", "D", "-"),
    "matching": Look("#009E73", "s", "--"),
    "gaa-discrete": Look("#CC79A7", "v", "--"),
    "es": Look("#000000", "+", "--"),
    "discrete-search": Look("#D55E00", "<", "--"),
    "discrete-adaptive": Look("#5E3C99", ">", "--"),
    "conventional": Look("#666666", "x", "-."),
    "digital-array": Look("#000000", "s", "-."),
    "hybrid-array": Look("#1B7837", "^", "-."),
    "tdma": Look("#8C6D31", "p", "-."),
    "multiplexing": Look("#3AA5DC", "*", "-."),
    "discrete-multiplexing": Look("#00797C", "d", "--"),
    "noma": Look("#7A9A01", "h", "-."),
    "robust": Look("#F0643C", "P", "-"),
    "robust-multiplexing": Look("#332288", "X", "-."),
}
_CUSTOM_COLORS = ("#E7298A", "#17306B", "#1B9E77", "#E08214", "#8073AC", "#7F3B08", "#4393C3")
_CUSTOM_MARKERS = "s^PvX<p>"


class Palette:
    """`custom` lists the run's other schemes, so that each looks the same in all its figures."""

    def __init__(self, custom: Sequence[str] = ()) -> None:
        self._looks = _LOOKS | {
            name: Look(_CUSTOM_COLORS[i % 7], _CUSTOM_MARKERS[i % 8], (0, (5, 1, 1, 1, 1, 1)))
            for i, name in enumerate(custom)
        }
        for name, look in _LOOKS.items():  # a blind twin is told apart by its dots alone
            self._looks[named(name, WITHOUT_PHYSICS)] = look._replace(linestyle=(0, (1, 2)))

    def line(self, scheme: str, **changes: Any) -> dict[str, Any]:
        look = self._looks[scheme]._asdict() | changes
        return look | {"markerfacecolor": "none", "markeredgecolor": look["color"]}


def theme() -> AbstractContextManager:
    return matplotlib.rc_context(_theme())


@cache
def _theme() -> Any:
    sizes = ["font.size", "axes.labelsize", "axes.titlesize", "xtick.labelsize", "ytick.labelsize"]
    return {
        **sns.plotting_context("paper"),
        **{key: value for key, value in sns.axes_style("ticks").items() if key != "image.cmap"},
        **dict.fromkeys([*sizes, "legend.fontsize"], 8),
        "figure.titlesize": 9,
        "font.family": ["STIXGeneral", "DejaVu Sans"],
        "mathtext.fontset": "stix",
        "text.usetex": False,
        "pdf.fonttype": 42,
        "axes.grid": True,
        "axes.linewidth": 0.6,
        "grid.color": "0.9",
        "grid.linewidth": 0.5,
        "lines.linewidth": 1.0,
        "lines.markersize": 4.2,
        "lines.markeredgewidth": 0.8,
        "xtick.major.size": 3,
        "ytick.major.size": 3,
        "xtick.minor.size": 1.5,
        "ytick.minor.size": 1.5,
        "savefig.dpi": 300,
        "savefig.bbox": None,
    }


class _ThemedFigure(Figure):
    """It keeps its look wherever it is saved, and shows in a notebook without pyplot."""

    def savefig(self, *arguments: Any, **keywords: Any) -> None:
        with theme():
            super().savefig(*arguments, **keywords)

    def _repr_png_(self) -> bytes:
        self.savefig(picture := io.BytesIO(), format="png", dpi=150)
        return picture.getvalue()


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
            ax.annotate(name, at[:2], beside, textcoords="offset points", bbox=box, size=7)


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


def axis_label(key: str) -> str:
    return _AXIS_LABELS.get(key, key.rpartition(".")[2])


def setting(key: str, value: Any) -> str:
    """As in "N = 4" or "placement error = 0.5 mm"."""
    name, _, unit = key.rpartition("_")
    if key in _AXIS_LABELS and unit in _UNITS and "_per_" not in key:
        return f"{name.replace('_', ' ')} = {shown(value)} {_UNITS[unit]}"
    value = name_of(value) if names_python(value) else value
    return f"{_SYMBOLS.get(key, key.rpartition('.')[2])} = {shown(value)}"


def plain(text: str, width: int = 60) -> str:
    """A user's text, wrapped, in a form that Matplotlib shows as it is."""
    return textwrap.fill(text, width).replace("$", r"\$")


def column_figure(height_in: float) -> Figure:
    return _ThemedFigure(figsize=(COLUMN_IN, height_in), layout="constrained")


def panels(
    count: int, height_in: float, extra_in: float = 0.5, **shared: Any
) -> tuple[Figure, Any]:
    """A figure with so many axes, two to a row."""
    rows = -(-count // 2)
    figure = column_figure(extra_in + rows * height_in)
    axes = figure.subplots(rows, min(count, 2), squeeze=False, **shared).ravel()
    for ax in axes[count:]:
        ax.remove()
    return figure, axes[:count]


def legend_above(
    figure: Figure, entries: Sequence[tuple[str, dict[str, Any]]], title: str | None
) -> None:
    """Outside the axes, so that it hides no data, and under any title. The figure grows for it."""
    labels = [plain(label, 58) for label, _ in entries]
    longest = max(map(len, labels))
    columns = min(3 if longest <= 16 else 2 if longest <= 28 else 1, len(entries))
    heading = plain(title, 58) if title else None
    texts = [*labels, f"{heading}\n"] if title else labels
    lines = -(-len(labels) // columns) + "".join(texts).count("\n")
    figure.set_figheight(figure.get_figheight() + 0.15 * lines)
    figure.legend(
        [Line2D([], [], **style) for _, style in entries],
        labels,
        loc="outside upper center",
        title=heading,
        title_fontproperties={"size": 9, "weight": "bold"},
        ncols=columns,
        frameon=False,
        handlelength=2.6,
        handletextpad=0.5,
        columnspacing=1.0,
        labelspacing=0.25,
        borderpad=0,
    )


def labels_of(settings: dict[str, Any], x: str, y: str) -> dict[str, str]:
    """The axes' labels: the study's own, or else these."""
    given = {"xlabel": (settings["xlabel"], x, 64), "ylabel": (settings["ylabel"], y, 40)}
    return {key: plain(own, width) if own else usual for key, (own, usual, width) in given.items()}


class Curves:
    """How a study's curves are told apart: schemes by colour and marker, and `by` by dashes.

    A lone scheme has a colour for each value instead. Too many curves get a panel for each value.
    """

    def __init__(self, settings: dict[str, Any], palette: Palette) -> None:
        self.palette, self.by, self.values = palette, settings["by"], settings["by_values"]
        self.schemes = legend_labels(settings)
        self.alone = len(self.schemes) == 1 and bool(self.by)
        crowded = len(self.values) > len(DASHES) or len(self.values) * len(self.schemes) > 10
        self.in_panels = len(self.values) > 1 and crowded and not self.alone

    def line(self, scheme: str, value: Any) -> dict[str, Any]:
        place = self.values.index(value)
        if not self.by or self.in_panels:
            return self.palette.line(scheme)
        dashes = DASHES[place % len(DASHES)]
        if not self.alone:
            return self.palette.line(scheme, linestyle=dashes)
        color = matplotlib.colormaps["viridis"](0.85 * place / max(len(self.values) - 1, 1))
        return self.palette.line(
            scheme, linestyle=dashes, color=color, marker="os^vD<>ph*PX"[place]
        )

    def legend(self) -> list[tuple[str, dict[str, Any]]]:
        if self.alone:
            ((scheme, label),) = self.schemes.items()
            return [(f"{label}, {setting(self.by, v)}", self.line(scheme, v)) for v in self.values]
        if not self.by or self.in_panels:
            return [(label, self.palette.line(scheme)) for scheme, label in self.schemes.items()]
        marks = [
            (label, self.palette.line(s, linestyle="none")) for s, label in self.schemes.items()
        ]
        dashes = zip(self.values, DASHES, strict=False)
        return marks + [(setting(self.by, v), {"color": "0.3", "linestyle": d}) for v, d in dashes]
