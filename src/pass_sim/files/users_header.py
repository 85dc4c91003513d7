"""Which column of a users file is which, and in what unit."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from pass_sim.errors import PassSimError

COLUMNS = ("drop", "user", "x", "y", "z")
_METRES = {
    unit: metres
    for metres, units in {
        1.0: "m metre metres meter meters",
        0.01: "cm centimetre centimetres centimeter centimeters",
        0.001: "mm millimetre millimetres millimeter millimeters",
        1000.0: "km kilometre kilometres kilometer kilometers",
        0.3048: "ft foot feet",
        0.0254: "in inch inches",
    }.items()
    for unit in units.split()
}
_FILLERS = {"id", "index", "idx", "no", "nr", "number", "pos", "position", "coord", "coordinate"}
_OTHER_UNITS = "|".join(unit for unit, metres in _METRES.items() if metres != 1 and unit != "in")
_UNIT_IN_TITLE = re.compile(rf"(?:\bin |\bunits?\W+|[(\[])({_OTHER_UNITS})\b(?!.?wave)", re.I)


class Column(NamedTuple):
    place: int
    metres: float | None  # in one unit of the column; None if the header names no unit


def words(cell: str) -> list[str]:
    plain = unicodedata.normalize("NFKC", cell).lower()
    return [word for word in re.findall(r"[^\W_]+|[\"'′%\ufffd]", plain.strip(" '\"%")) if word]


def is_header(cells: Sequence[str]) -> bool:
    names = {found[0] for found in map(words, cells) if found}
    return {"x", "y"} <= names or {"drop", "user"} <= names


def columns_of(cells: Sequence[str], title: str = "") -> dict[str, Column]:
    """`title` is any text above the header."""
    columns: dict[str, Column] = {}
    unclear: dict[str, str] = {}
    for place, cell in enumerate(cells):
        name, *rest = [word for word in words(cell) if word not in _FILLERS] or [""]
        name = name.removesuffix("id")
        rest = rest[1:] if len(rest) == 2 and rest[0] == "in" else rest
        is_unit = name in COLUMNS[2:] and len(rest) == 1 and rest[0] in _METRES
        if name in COLUMNS and (is_unit or not rest):
            if name in columns:
                raise PassSimError(f"two columns are named {name}; remove one")
            columns[name] = Column(place, _METRES[rest[0]] if rest else None)
        elif name in ("unit", "units") or (not rest and _METRES.get(name, 1) != 1):
            raise PassSimError(f"'{cell}' gives a unit apart; put it in each header, as 'x (cm)'")
        elif name in COLUMNS:
            unclear[name] = cell
        elif {"z", "height"} & {name, *rest} or (name[1:] in _METRES and name[0] == "z"):
            unclear["z"] = cell
    for name in COLUMNS:
        if name not in columns and name in unclear:
            units = " or give its unit as m, cm, mm, km, ft or in" if name in "xyz" else ""
            raise PassSimError(f"column '{unclear[name]}' is not understood; name it {name}{units}")
        if name not in columns and name != "z":
            raise PassSimError(f"there is no column {name}; the columns are drop, user, x, y, z")
    _check_units([columns[name].metres for name in "xyz" if name in columns], title)
    return columns


def _check_units(units: list[float | None], title: str) -> None:
    if None in units and set(units) - {None, 1.0}:
        raise PassSimError("only some of x, y and z have a unit; give each its own, as in 'y (cm)'")
    if None in units and (found := _UNIT_IN_TITLE.search(title)):
        raise PassSimError(
            f"the title mentions {found[1]}; put the unit in the header, as 'x (cm)'"
        )
