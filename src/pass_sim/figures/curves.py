"""How a study's curves are told apart: schemes by colour and marker, and `by` by dashes.

A lone scheme has a colour for each value instead. Too many curves get a panel for each value.
"""

from typing import Any

from pass_sim.figures.canvas import Canvas, Entries
from pass_sim.figures.theme import graded_colors
from pass_sim.study.values import are_numbers

_DASHES = ["-", (0, (4, 1.6)), (0, (5, 1.2, 1, 1.2)), (0, (1.8, 1.8))]
_MARKERS = "os^vD<>ph*PX"  # one for each of the most values that `by` may have
_FILLS = ("none", "full", "left", "bottom")  # which tell the values apart where no line is drawn
_UNFILLED = ("x", "+")
_MOST_CURVES = 10


class Curves:
    def __init__(self, canvas: Canvas) -> None:
        self.canvas, self.schemes = canvas, canvas.settings["schemes"]
        self.by, self.values = canvas.settings["by"], canvas.settings["by_values"]
        self.formulas = canvas.settings["formulas"]
        # A formula looks like the curve that it checks, so the two count as one. A curve's further
        # formulas differ in their dashes, or in their colours if dashes cannot tell them apart.
        self._leader, x = {name: name for name in self.schemes}, canvas.settings["values"]
        has_dashes = len(self.values) == 1 and len(x) > 1 and are_numbers(x)
        for name, formula in self.formulas.items():
            if has_dashes or [*self._leader.values()].count(formula["checks"]) == 1:
                self._leader[name] = formula["checks"] or name
        self.checked = {leader for name, leader in self._leader.items() if leader != name}
        self._is_alone = len(leaders := set(self._leader.values())) == 1
        count = len(self.values) * len(leaders)
        is_crowded = len(self.values) > len(_DASHES) or count > _MOST_CURVES
        self.in_panels = len(self.values) > 1 and is_crowded and not self._is_alone

    def line(self, scheme: str, value: Any, joined: bool = True) -> Any:
        """Its properties, with its label. Unless it is `joined`, it has markers alone."""
        joined &= scheme not in self.checked
        fixed: dict[str, Any] = {} if joined else {"linestyle": "none"}
        place, usual, is_formula = self.values.index(value), {}, scheme in self.formulas
        if self.by and not self.in_panels:
            if self._is_alone:
                usual = {"color": graded_colors(len(self.values))[place], "marker": _MARKERS[place]}
            if joined and len(self.values) > 1 and not (self._is_alone and is_formula):
                fixed["linestyle"] = _DASHES[place % len(_DASHES)]
            if not joined and not self._is_alone and place:
                fixed["fillstyle"] = _FILLS[place]
                if self.canvas.line(scheme)["marker"] in _UNFILLED:
                    usual["marker"] = _MARKERS[-place]
            label = f"{self.canvas.scheme_labels[scheme]}, {self.canvas.setting(self.by, value)}"
            fixed["label"] = self.canvas.fitted(label)
        if is_formula:
            usual = self._of_a_formula(scheme, usual, joined)
        return self.canvas.line(scheme, usual, **fixed)

    def _of_a_formula(self, name: str, usual: dict[str, Any], joined: bool) -> dict[str, Any]:
        """A line alone; or where there is none, a stroke. A curve's further ones have dashes."""
        leader = self._leader[name]
        rank = [each for each in self.formulas if self._leader[each] == leader].index(name)
        stroke = "|" if len(self.canvas.settings["values"]) == 1 else "_"
        return {
            "color": self.canvas.line(leader, usual)["color"],
            "linestyle": _DASHES[rank % len(_DASHES)],
            **({"marker": "none"} if joined else {"marker": stroke, "markersize": 9}),
        }

    def panel_title(self, value: Any) -> str:
        return self.canvas.fitted(self.canvas.setting(self.by, value), 30) if self.in_panels else ""

    def legend(self, joined: bool = True) -> Entries:
        values = self.values[:1] if self.in_panels else self.values
        lines = [self.line(scheme, value, joined) for scheme in self.schemes for value in values]
        return [(line["label"], line) for line in lines]
