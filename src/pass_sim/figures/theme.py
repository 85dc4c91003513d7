"""seaborn's part of the look: the theme under ours, and the colours that palette.py names."""

from typing import Any

import seaborn as sns

from pass_sim.figures.palette import COLORS

_STROKES = 0.6  # of those for a paper, whose figures are about two columns wide
_LENGTHS = ("width", "major.size", "minor.size")


def seaborn_theme() -> dict[str, Any]:
    """With its colours for maps. Fonts are left out, so that one size in a style sets them all."""
    sizes = sns.plotting_context("paper").items()
    strokes = {key: _STROKES * size for key, size in sizes if key.endswith(_LENGTHS)}
    return {key: v for key, v in sns.axes_style("ticks").items() if "font" not in key} | strokes


def color_of(name: str) -> str:
    if name not in COLORS:
        return name
    palette, place = COLORS[name]
    return sns.color_palette(palette).as_hex()[place]


def graded_colors(count: int) -> list[str]:
    """For values that have an order."""
    return sns.color_palette("viridis", count).as_hex()
