"""A colour, marker and dash for each scheme. It is the same in all the figures of a run."""

import re
import zlib
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import product
from typing import Any, NamedTuple


class Look(NamedTuple):
    color: str
    marker: str
    linestyle: Any


# Each is a place in one of seaborn's palettes. Planning uses only the names, which is quick.
COLORS = {
    name: (palette, place)
    for palette, names in {
        "colorblind": "blue orange green vermilion orchid tan - grey - sky",
        "dark": "navy - forest maroon purple brown - charcoal ochre teal",
        "bright": "- - - red violet - pink",
    }.items()
    for place, name in enumerate(names.split())
    if name != "-"
}
# Continuous schemes are solid, discrete ones dashed, and other architectures dash-dotted.
_LOOKS = {
    "gaa": Look("blue", "o", "-"),
    "mrt": Look("orange", "^", "-"),
    "nulling": Look("maroon", "D", "-"),
    "matching": Look("green", "s", "--"),
    "gaa-discrete": Look("orchid", "v", "--"),
    "es": Look("charcoal", "+", "--"),
    "discrete-search": Look("vermilion", "<", "--"),
    "discrete-adaptive": Look("purple", ">", "--"),
    "conventional": Look("grey", "x", "-."),
    "digital-array": Look("charcoal", "s", "-."),
    "hybrid-array": Look("forest", "^", "-."),
    "tdma": Look("tan", "p", "-."),
    "multiplexing": Look("sky", "*", "-."),
    "discrete-multiplexing": Look("teal", "d", "--"),
    "noma": Look("ochre", "h", "-."),
    "robust": Look("red", "P", "-"),
    "robust-multiplexing": Look("navy", "X", "-."),
    # The strongest fixed antennas, which most comparisons have.
    "digital-array(array_place=spread)": Look("charcoal", "o", (0, (6, 2))),
    "hybrid-array(array_place=spread)": Look("green", "v", (0, (6, 2))),
    "digital-array(array_axis=y)": Look("pink", "s", (0, (3, 1))),
    "hybrid-array(array_axis=y)": Look("ochre", "<", (0, (3, 1))),
}
_SPARE = ("pink", "navy", "green", "orange", "violet", "brown", "sky", "ochre")
_MARKERS = "oD^svPX<>p*hd"
_DASHES = ((0, (5, 1, 1, 1, 1, 1)), "-", (0, (6, 2)), (0, (3, 1)))
_BLIND = re.compile(r"knows_\w+=false(, )?")  # as it stands in an entry's name
_DOTTED = (0, (1, 2))


def palette_of(studies: Iterable[Sequence[str]]) -> dict[str, dict[str, Any]]:
    """By an entry's name, from the names in each study.

    A built-in scheme has its own look, and any other entry starts from one that follows from its
    name. It takes another only if it would look like one with which it shares a figure.
    """
    beside: dict[str, set[str]] = {}
    for names in studies:
        for name in names:
            beside.setdefault(name, set()).update(names)
    looks = {name: _LOOKS[name] for name in beside if name in _LOOKS}
    for name in sorted(
        beside.keys() - looks.keys(), key=lambda name: (bool(_BLIND.search(name)), name)
    ):
        taken = [looks[other] for other in beside[name] if other in looks]
        looks[name] = min(_choices(name, looks), key=partial(_likeness, others=taken))
    return {name: look._asdict() for name, look in looks.items()}


def _choices(name: str, known: dict[str, Look]) -> list[Look]:
    """In the order of preference. A blind entry is dotted, and in the colour of its aware twin."""
    number, scheme = zlib.crc32(name.encode()), name.partition("(")[0]
    colors, markers = _turned(_SPARE, number), _turned(_MARKERS, number // len(_SPARE))
    if _BLIND.search(name):
        aware = _BLIND.sub("", name).replace(", )", ")")
        twin = known.get(aware) or _LOOKS.get(scheme)
        colors = [twin.color, *colors] if twin else colors
        return [Look(color, marker, _DOTTED) for color, marker in product(colors, markers)]
    if scheme in _LOOKS:  # with options or system keys, it keeps its scheme's colour if it can
        colors = [_LOOKS[scheme].color, *colors]
        markers = [marker for marker in markers if marker != _LOOKS[scheme].marker]
    dashes = _turned(_DASHES, number // 1000) if scheme in _LOOKS else _DASHES
    return [Look(*each) for each in product(colors, markers, dashes)]


def _likeness(look: Look, others: list[Look]) -> tuple[int, ...]:
    """To be least. Dashes come last, since a second key overrides them."""
    same_color = [other for other in others if other.color == look.color]
    is_twin = look.linestyle == _DOTTED
    return (
        sum(other[:2] == look[:2] for other in others),
        sum(other.marker == look.marker for other in same_color),
        0 if is_twin else len(same_color),
        sum(other.marker == look.marker for other in others),
        sum(other.linestyle == look.linestyle for other in same_color),
    )


def _turned(choices: Sequence[Any], by: int) -> list[Any]:
    first = by % len(choices)
    return [*choices[first:], *choices[:first]]
