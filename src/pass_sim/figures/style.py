"""One look for every figure: an IEEE column, and a colour, marker and dash for each scheme."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

COLUMN_IN = 3.5
RATE_LABEL = "Sum rate (bit/s/Hz)"
BOUND: dict[str, Any] = {"color": "black", "linestyle": (0, (1, 1.2)), "linewidth": 1.0}
_AXIS_LABELS = {
    "waveguides": "Waveguides and users, $K$",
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
    "attenuation_db_per_m": "Waveguide attenuation (dB/m)",
    "placement_error_mm": "Antenna placement error, standard deviation (mm)",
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
    "tdma": Look("#8C6D31", "p", "-."),
    "multiplexing": Look("#3AA5DC", "*", "-."),
}
_CUSTOM_COLORS = ("#E7298A", "#66A61E", "#17306B", "#7F3B08", "#01665E")
_CUSTOM_MARKERS = "PXhd12"


class Palette:
    """`custom` lists the run's other schemes, so that each looks the same in all its figures."""

    def __init__(self, custom: Sequence[str] = ()) -> None:
        self._looks = _LOOKS | {
            name: Look(_CUSTOM_COLORS[i % 5], _CUSTOM_MARKERS[i % 6], (0, (5, 1, 1, 1, 1, 1)))
            for i, name in enumerate(custom)
        }

    def line(self, scheme: str) -> dict[str, Any]:
        look = self._looks[scheme]
        return look._asdict() | {"markerfacecolor": "none", "markeredgecolor": look.color}


def apply_theme() -> None:
    sizes = ["font.size", "axes.labelsize", "axes.titlesize", "xtick.labelsize", "ytick.labelsize"]
    sns.set_theme(
        context="paper",
        style="ticks",
        font="STIXGeneral",
        rc=dict.fromkeys([*sizes, "legend.fontsize"], 8)
        | {
            "font.family": ["STIXGeneral", "DejaVu Sans"],
            "mathtext.fontset": "stix",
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
            "savefig.dpi": 300,
        },
    )


def axis_label(key: str) -> str:
    return _AXIS_LABELS.get(key, key)


def column_figure(height_in: float) -> Figure:
    return Figure(figsize=(COLUMN_IN, height_in), layout="constrained")


def legend_above(figure: Figure, entries: dict[str, dict[str, Any]]) -> None:
    """Outside the axes, so that it hides no data. The figure grows to make room."""
    longest = max(map(len, entries))
    columns = min(3 if longest <= 14 else 2 if longest <= 28 else 1, len(entries))
    figure.set_figheight(figure.get_figheight() + 0.15 * -(-len(entries) // columns))
    legend = figure.legend(
        [Line2D([], [], **style) for style in entries.values()],
        list(entries),
        loc="outside upper center",
        ncols=columns,
        frameon=False,
        handlelength=2.8,
        columnspacing=1.2,
        labelspacing=0.25,
        borderpad=0,
    )
    for text in legend.get_texts():
        text.set_parse_math(False)  # a user's scheme name is text, whatever it holds
