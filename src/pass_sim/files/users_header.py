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
_LISTENERS = {"listener", "target", "harvester", "eavesdropper"}  # in place of a user column
_NOTES = {"name", "label", "note", "notes", "comment", "comments", "remark", "remarks"}
_OTHER_UNITS = "|".join(unit for unit, metres in _METRES.items() if metres != 1 and unit != "in")
_UNIT_IN_TITLE = re.compile(rf"(?:\bin |\bunits?\W+|[(\[])({_OTHER_UNITS})\b(?!.?wave)", re.I)
_HEIGHT = re.compile(
    r"[hz](|ue|ut|u|r|rx|user|pos|coord|val|[cmk]?m|ft)|(user|ue|rx|pos|loc)[hz]|ht|hgt|agl|up|var"
    r"|.*(height|hight|heigth|höhe|hoehe|hauteur|altura|altezza|высот|高|높이).*"
    r"|alt(itude.*)?|elev.*|vert.*"
)
NEEDED = (
    "the columns must be drop, user, x, y and optionally z; or x1, y1, x2, y2 and so on; "
    "or for one drop, x and y alone"
)


class Column(NamedTuple):
    place: int
    metres: float | None  # in one unit of the column; None if the header names no unit


def words(cell: str) -> list[str]:
    plain = unicodedata.normalize("NFKC", cell).lower()
    return [word for word in re.findall(r"[^\W_]+|[\"'′%\ufffd]", plain.strip(" '\"%")) if word]


def is_header(cells: Sequence[str]) -> bool:
    names = {found[0] for found in map(words, cells) if found}
    numbered = {found[0] for found in map(_numbered, cells) if found}
    return {"x", "y"} <= names or {"drop", "user"} <= names or {"x", "y"} <= numbered


def columns_of(cells: Sequence[str], title: str = "") -> dict[str, Column]:
    """`title` is any text above the header. With a row for each drop, the names are as in x1."""
    plain = {found[0] for found in map(words, cells) if found and not _numbered(" ".join(found))}
    wide = any(map(_numbered, cells)) and not {"x", "y"} <= plain
    has_users = any(word.removesuffix("id") == "user" for cell in cells for word in words(cell))
    columns: dict[str, Column] = {}
    unclear: dict[str, str] = {}
    for place, cell in enumerate(cells):
        axis, number, rest = (wide and _numbered(cell)) or ("", "", [])
        name, *rest = (
            [axis, *rest] if axis else [w for w in words(cell) if w not in _FILLERS] or [""]
        )
        name = name.removesuffix("id")
        name, rest = ("step", []) if "".join([name, *rest]) == "timestep" else (name, rest)
        name = "user" if name in _LISTENERS and not wide and not has_users else name
        rest = rest[1:] if len(rest) == 2 and rest[0] == "in" else rest
        is_unit = name in COLUMNS[2:] and len(rest) == 1 and rest[0] in _METRES
        if name in (*COLUMNS, "step") and (is_unit or not rest):
            if name + number in columns:
                raise PassSimError(f"two columns are named {name}{number}; remove one")
            columns[name + number] = Column(place, _METRES[rest[0]] if rest else None)
        elif name in ("unit", "units") or (not rest and _METRES.get(name, 1) != 1):
            raise PassSimError(f"'{cell}' gives a unit apart; put it in each header, as 'x (cm)'")
        elif name in COLUMNS[2:] or (name in COLUMNS and not _may_be_height(cell)):
            unclear[name + number] = cell
        elif _may_be_height(cell):
            unclear["z"] = cell
    users = sorted({name[1:] for name in [*columns, *unclear] if name[1:].isdecimal()})
    has_z = "z" in columns or any(f"z{user}" in columns for user in users)
    needed = [
        a + user for user in users for a in "xy" + ("z" if has_z and "z" not in columns else "")
    ]
    for name, cell in unclear.items():
        if (
            name not in columns
            and name[0] in ("xyz" if wide else "duxyz")
            and not (name == "z" and has_z)
        ):
            units = " or give its unit as m, cm, mm, km, ft or in" if name[0] in "xyz" else ""
            doubt = "may be a height" if name == "z" else "is not understood"
            other = "; if it is something else, remove it" if name == "z" else ""
            raise PassSimError(f"column '{cell}' {doubt}; name it {name}{units}{other}")
    # Another column may be the drop or the user under a name that we do not know.
    optional = ("drop", "user") if all(map(_is_a_note, unused(cells, columns))) else ()
    for name in needed if wide else COLUMNS[:4]:
        if name not in columns and name not in optional:
            raise PassSimError(f"there is no column {name} in {quoted(', '.join(cells))}; {NEEDED}")
    if wide and "user" in columns:
        raise PassSimError(f"it has both a user column and numbered columns; {NEEDED}")
    _check_units([column.metres for name, column in columns.items() if name[0] in "xyz"], title)
    return columns


def unused(cells: Sequence[str], columns: dict[str, Column]) -> list[str]:
    used = {column.place for column in columns.values()}
    return [cell for place, cell in enumerate(cells) if cell and place not in used]


def quoted(text: str) -> str:
    return repr(text[:80] + ("..." if len(text) > 80 else ""))


def _numbered(cell: str) -> tuple[str, str, list[str]] | None:
    """The axis, the user's number and the other words of a cell such as x1, x_1 (cm) or user1_x."""
    parts = [part for word in words(cell) for part in re.findall(r"\d+|\D+", word)]
    parts = [part for part in parts if part not in _FILLERS | {"user", "u", "ue"}]
    if len(parts) > 1 and parts[0].isdecimal():
        parts[:2] = parts[1::-1]
    if len(parts) > 1 and parts[0] in ("x", "y", "z") and parts[1].isdecimal():
        return parts[0], str(int(parts[1])), parts[2:]
    return None


def _is_a_note(cell: str) -> bool:
    return set(words(cell)) <= _NOTES


def _may_be_height(cell: str) -> bool:
    parts = words(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=\D)(?=\d)", " ", cell))
    return any(map(_HEIGHT.fullmatch, parts))


def _check_units(units: list[float | None], title: str) -> None:
    if None in units and set(units) - {None, 1.0}:
        raise PassSimError("only some of x, y and z have a unit; give each its own, as in 'y (cm)'")
    if None in units and (found := _UNIT_IN_TITLE.search(title)):
        raise PassSimError(
            f"the title mentions {found[1]}; put the unit in the header, as 'x (cm)'"
        )
