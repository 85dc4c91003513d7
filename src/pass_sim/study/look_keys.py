"""The keys for a figure's look. They are checked before a run, so that no figure fails after it.

Matplotlib is loaded only for the keys that need it, since a run with nothing to do must be quick.
"""

import re
from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from pass_sim.errors import suggest
from pass_sim.labels import from_user, parts_of
from pass_sim.model.keys.settings import Settings

WIDTHS_IN = {"column": 3.5, "page": 7.16}  # of an IEEE journal
LEGEND_PLACES = (
    *("above", "below", "none", "best", "center", "right"),
    *(f"{row} {column}" for row in ("upper", "lower") for column in ("left", "center", "right")),
    *("center left", "center right"),
)
LINE_KEYS = (
    *("color", "alpha", "zorder", "linestyle", "linewidth", "dashes", "drawstyle"),
    *("marker", "markersize", "markevery", "fillstyle"),
    *("markerfacecolor", "markeredgecolor", "markeredgewidth"),
)
_SHORT = {"c": "color", "ls": "linestyle", "lw": "linewidth", "ms": "markersize"}
_SHORT |= {"mfc": "markerfacecolor", "mec": "markeredgecolor", "mew": "markeredgewidth"}
_INCHES, _MOST_POINTS = (1, 20), 50


def line_properties(style: dict[str, Any]) -> dict[str, Any]:
    """As Matplotlib takes them: YAML has no tuples."""

    def as_tuple(value: Any) -> Any:
        return tuple(map(as_tuple, value)) if isinstance(value, list) else value

    return {key: value if key == "markevery" else as_tuple(value) for key, value in style.items()}


def _line_style(given: dict[str, Any]) -> dict[str, Any]:
    style = {_SHORT.get(key, key): value for key, value in given.items()}
    for key, value in style.items():
        if key not in LINE_KEYS:
            raise ValueError(f"{key} is no property of a line. {suggest(key, LINE_KEYS)}")
        if value is None:
            raise ValueError(f'{key} has no value. A colour such as "#0072B2" needs its quotes')
        is_size = key.endswith(("width", "size"))
        if is_size and not (type(value) in (int, float) and 0 <= value <= _MOST_POINTS):
            raise ValueError(f"{key} should be from 0 to {_MOST_POINTS} points, not {value!r}")
        if key == "markevery" and not (type(value) is int and value > 0):
            raise ValueError(f"markevery should be a whole number from 1 up, not {value!r}")
        _try_to_draw(key, value)
    return style


def _try_to_draw(key: str, value: Any) -> None:
    from matplotlib.backends.backend_agg import RendererAgg
    from matplotlib.lines import Line2D

    try:
        line = Line2D([0, 1], [0, 1], **line_properties({"marker": "o", key: value}))
        line.draw(RendererAgg(2, 2, 72))
        float(line.get_zorder())
    except Exception as error:  # Matplotlib raises many kinds
        raise ValueError(
            f"{key} cannot be {value!r}: {str(error).strip().splitlines()[0]}"
        ) from None


def _style_files(given: Any) -> Any:
    names = given if isinstance(given, list) else [given]
    if given is not None and not all(isinstance(name, str) for name in names):
        raise ValueError(f"give a file, or a list of files, not {given!r}")
    return given


StyleFiles = Annotated[str | list[str] | None, BeforeValidator(_style_files)]
LineStyle = Annotated[dict[str, Any], AfterValidator(_line_style)]
Limits = Annotated[list[float | None], Field(min_length=2, max_length=2)] | None
Ticks = Annotated[list[float], Field(max_length=100)] | None
Scale = Literal["linear", "log", "symlog"] | None


class AxesKeys(Settings):
    xlim: Limits = Field(None, description="[left, right]; null leaves an end as it is")
    ylim: Limits = Field(None, description="[bottom, top]")
    xscale: Scale = Field(None, description="linear, log or symlog")
    yscale: Scale = Field(None, description="the same")
    xticks: Ticks = Field(None, description="a list of numbers")
    yticks: Ticks = Field(None, description="the same")

    @model_validator(mode="after")
    def _can_be_drawn(self) -> Self:
        for axis in "xy":
            low, high = getattr(self, f"{axis}lim") or (None, None)
            if low is not None and low == high:
                raise ValueError(f"{axis}lim has the same number twice")
            for key in (f"{axis}lim", f"{axis}ticks"):
                numbers = [each for each in getattr(self, key) or () if each is not None]
                if getattr(self, f"{axis}scale") == "log" and min(numbers, default=1) <= 0:
                    raise ValueError(f"on a log axis, {key} must be above 0")
        return self


def _width(given: Any) -> Any:
    is_inches = type(given) in (int, float) and _INCHES[0] <= given <= _INCHES[1]
    if not (given is None or is_inches or given in list(WIDTHS_IN)):
        raise ValueError(f"give column, page, or from 1 to 20 inches, not {given!r}")
    return given


def _legend(given: Any) -> Any:
    place = "none" if given is False else str(given).replace("centre", "center")
    if place not in LEGEND_PLACES:
        raise ValueError(f"there is no place '{given}'. {suggest(given, LEGEND_PLACES)}")
    return place


class FigureKeys(Settings):
    width: Annotated[Any, BeforeValidator(_width)] = Field(
        None, description="column, which is the default; page; or inches"
    )
    height: float | None = Field(None, ge=_INCHES[0], le=_INCHES[1], description="in inches")
    legend: Annotated[Any, BeforeValidator(_legend)] = Field(
        "above", description="above, below, none, or a place inside such as upper left"
    )
    bands: bool = Field(True, description="false hides the 95% intervals")
    bound: bool = Field(True, description="false hides the bound")


def check_mathematics(texts: Iterable[tuple[str, str | None]]) -> None:
    """Of a study with `math: true`. Each text comes with its key."""
    from matplotlib.mathtext import MathTextParser

    for key, text in texts:
        if not text or "$" not in text:
            continue
        if from_user(text, has_math=True) != text:
            raise ValueError(rf"{key} has a lone $ in '{text}'; write \$ for a dollar sign")
        try:
            for mathematics in parts_of(text)[1::2]:
                MathTextParser("path").parse(f"${mathematics}$")
        except (ValueError, RecursionError) as error:
            cause = re.sub(r"^Parse\w+: |\s+\(at char.*", "", str(error).strip().splitlines()[-1])
            raise ValueError(
                f"{key} has mathematics that cannot be set: '{text}'. {cause}"
            ) from None
