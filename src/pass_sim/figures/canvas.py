"""What every kind of figure is drawn on: its theme, its size, its labels and its legend."""

import io
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from itertools import cycle
from typing import Any

import matplotlib
import matplotlib.style
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.rcsetup import cycler
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, NullFormatter

from pass_sim.figures.fonts import fonts_for
from pass_sim.figures.marks import mark_hidden
from pass_sim.figures.palette import palette_of
from pass_sim.figures.run_looks import THEME, text_of
from pass_sim.figures.style_files import settings_of
from pass_sim.figures.theme import color_of, seaborn_theme
from pass_sim.labels import (
    as_text,
    from_user,
    literal,
    meaning_of,
    parts_of,
    scheme_labels,
    setting,
    wrapped,
)
from pass_sim.study.look_keys import WIDTHS_IN, line_properties

Drawn = tuple[Figure, pd.DataFrame]  # a figure, and the numbers that it plots
Entries = Sequence[tuple[str, dict[str, Any]]]  # of a legend: labels, with their lines' properties
_COLUMN_IN, _FONT_SIZE = WIDTHS_IN["column"], 8  # for which the sizes in these files are given
_MOST_LEGEND_COLUMNS = 4  # in a figure of one column


class _ThemedFigure(Figure):
    """It keeps its look wherever it is saved, and shows in a notebook without pyplot."""

    styles: list[Any]

    def savefig(self, *arguments: Any, **keywords: Any) -> None:
        with matplotlib.style.context(self.styles):
            super().savefig(*arguments, **keywords)

    def _repr_png_(self) -> bytes:
        self.savefig(picture := io.BytesIO(), format="png", dpi=150)
        return picture.getvalue()


class Canvas:
    """For one study, from its settings and its look. Draw on it within `themed()`."""

    def __init__(self, settings: dict[str, Any]) -> None:
        self.settings, self.keys = settings, settings["figure"]
        self.scheme_labels, own = scheme_labels(settings), settings_of(settings["mplstyle"])
        self._fonts = fonts_for(text_of(settings), [THEME, own])
        cycled = own.pop("axes.prop_cycle", [{}])
        self._styles: list[Any] = ["default", seaborn_theme(), THEME, own, self._last_word(cycled)]
        width, height = own.get("figure.figsize", (_COLUMN_IN, None))
        self.width = WIDTHS_IN.get(self.keys["width"], self.keys["width"]) or width
        self._height = self.keys["height"] or height
        self._font_scale = own.get("font.size", _FONT_SIZE) / _FONT_SIZE

        palette = settings.get("palette") or palette_of([settings["schemes"]])
        styles = map(line_properties, settings["styles"])
        self._own = dict(zip(settings["schemes"], styles, strict=True))
        filled = {"fillstyle": own["markers.fillstyle"]} if "markers.fillstyle" in own else {}
        self._usual = {}
        for name, properties in zip(settings["schemes"], cycle(cycled)):
            look = line_properties(palette[name]) | {"color": color_of(palette[name]["color"])}
            self._usual[name] = look | filled | properties

    def _last_word(self, cycled: Any) -> dict[str, Any]:
        """What goes over a user's style. Of its cycle only the colours stay, as C0 and so on."""
        found: dict[str, Any] = {"font.family": self._fonts.families}
        if colors := [each["color"] for each in cycled if "color" in each]:
            found["axes.prop_cycle"] = cycler(color=colors)
        if not self._fonts.is_truetype:
            found |= {"pdf.fonttype": 3, "ps.fonttype": 3}
        if self.keys["width"] or self.keys["height"]:
            found["savefig.bbox"] = "standard"
        return found

    def themed(self) -> AbstractContextManager:
        return matplotlib.style.context(self._styles)

    def line(self, scheme: str, usual: dict[str, Any] | None = None, **fixed: Any) -> Any:
        """Its properties. The entry's own `style` goes over the `usual` ones, but not `fixed`."""
        found = {"label": self.fitted(self.scheme_labels[scheme])} | self._usual[scheme]
        found |= (usual or {}) | self._own[scheme]
        if not (found | fixed).get("linewidth", matplotlib.rcParams["lines.linewidth"]):
            fixed["linestyle"] = "none"  # dashes of no width are an error
        if "linestyle" in fixed:
            found.pop("dashes", None)
        if "fillstyle" in found | fixed and matplotlib.rcParams["lines.markerfacecolor"] == "none":
            found.setdefault("markerfacecolor", "auto")  # or there is nothing to fill with
        return found | fixed

    def fitted(self, label: str, characters: int = 58) -> str:
        """Wrapped at so many characters, or as many as fit in that share of this figure."""
        if not self._font_for(label):
            label = literal(as_text(label))  # plain text may mix fonts
        return wrapped(label, round(characters * self.width / _COLUMN_IN / self._font_scale))

    def setting(self, key: str, value: Any) -> str:
        return setting(meaning_of(key, self.settings), value, self.settings["math"])

    def axis_labels(self, x: str, y: str) -> dict[str, str]:
        """The study's own, or else these."""
        x, y = (
            from_user(own, self.settings["math"]) if (own := self.settings[key]) else usual
            for key, usual in (("xlabel", x), ("ylabel", y))
        )
        return {"xlabel": self.fitted(x, 64), "ylabel": wrapped(y, round(40 / self._font_scale))}

    def figure(self, height_in: float) -> Figure:
        """That height is for one column. A wider figure is a little higher."""
        height = height_in * (self.width / _COLUMN_IN) ** 0.3
        figure = _ThemedFigure(figsize=(self.width, height), layout="constrained")
        figure.styles = self._styles
        return figure

    def panels(self, count: int, height_in: float, extra_in: float = 0.5, **shared: Any) -> Any:
        """A figure and so many axes, of which two fit in a column's width."""
        columns = min(max(round(2 * self.width / _COLUMN_IN), 1), count)
        rows = -(-count // columns)
        figure = self.figure(extra_in + rows * height_in)
        axes = figure.subplots(rows, columns, squeeze=False, **shared).ravel()
        for ax in axes[count:]:
            ax.remove()
        return figure, axes[:count]

    def finish(self, figure: Figure, axes: Iterable[Axes], entries: Entries = ()) -> None:
        """Apply the study's keys to the main `axes`, and add the legend and the title."""
        axes = list(axes)
        for ax in axes:
            _set_axes(ax, self.settings["axes"])
        entries = [*entries, *(entry for ax in axes for entry in mark_hidden(ax))]
        title = self.settings["title"] and from_user(self.settings["title"], self.settings["math"])
        title, place = title and self.fitted(title, 54), self.keys["legend"]
        handles = {label: Line2D([], [], **line) for label, line in entries}
        is_outside = bool(handles) and place in ("above", "below")
        if title and not (is_outside and place == "above"):
            self._set_fonts_beside_mathematics(heading := figure.suptitle(title))
            _grow(figure, heading)
        if is_outside:
            _grow(figure, self._outer_legend(figure, handles, title if place == "above" else None))
        elif handles and place != "none":
            axes[0].legend(list(handles.values()), list(handles), loc=place)
        if self._height:
            figure.set_figheight(self._height)
        self._set_fonts_beside_mathematics(figure)

    def _outer_legend(self, figure: Figure, handles: dict[str, Line2D], title: str | None) -> Any:
        """It hides no data, and has as many columns as fit. Above, it holds the title too."""
        keys: dict[str, Any] = {"title": title, "frameon": False, "borderpad": 0}
        keys["loc"] = f"outside {'upper' if self.keys['legend'] == 'above' else 'lower'} center"
        keys["title_fontproperties"] = {
            "size": matplotlib.rcParams["figure.titlesize"],
            "weight": matplotlib.rcParams["figure.titleweight"],
        }
        most = min(round(_MOST_LEGEND_COLUMNS * self.width / _COLUMN_IN), len(handles))
        for columns in range(max(most, 1), 0, -1):
            legend = figure.legend(list(handles.values()), list(handles), ncols=columns, **keys)
            self._set_fonts_beside_mathematics(legend)
            if columns == 1 or legend.get_window_extent().width < 0.97 * figure.bbox.width:
                break
            legend.remove()
        return legend

    def _set_fonts_beside_mathematics(self, artist: Any) -> None:
        for text in artist.findobj(Text):
            if (family := self._font_for(text.get_text())) not in (None, self._fonts.families[0]):
                text.set_fontfamily(family)

    def _font_for(self, label: str) -> str | None:
        """In a text with mathematics, Matplotlib falls back on no font: it uses only the first."""
        parts = parts_of(label)
        words = "".join(parts[::2])
        is_plain = len(parts) == 1 or words.isascii()
        return self._fonts.families[0] if is_plain else self._fonts.one_for(words)


def _grow(figure: Figure, to_hold: Any) -> None:
    figure.set_figheight(figure.get_figheight() + to_hold.get_window_extent().height / figure.dpi)


def _set_axes(ax: Axes, keys: dict[str, Any]) -> None:
    for name, axis in (("x", ax.xaxis), ("y", ax.yaxis)):
        scale = keys[f"{name}scale"]
        given = [*(keys[f"{name}ticks"] or ()), *(keys[f"{name}lim"] or ())]
        if axis.get_scale() == "log" and any(each is not None and each <= 0 for each in given):
            scale = "linear"  # the log scale was our own choice
        if scale and scale != axis.get_scale():
            ax.set(**{f"{name}scale": scale})
            ax.autoscale(axis=name)  # type: ignore[arg-type]
        if (ticks := keys[f"{name}ticks"]) is not None:
            axis.set_ticks(ticks)
            axis.set_major_formatter(FuncFormatter(_tick))
            axis.set_minor_formatter(NullFormatter())
        if limits := keys[f"{name}lim"]:
            ax.set(**{f"{name}lim": limits})


def _tick(value: float, place: int) -> str:
    return f"{value:g}".replace("-", "\N{MINUS SIGN}")
