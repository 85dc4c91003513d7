"""From arrays and named columns to drops. Whatever has to be assumed is noted."""

import math
from itertools import permutations
from typing import Any

import numpy as np

from pass_sim.errors import PassSimError, suggest
from pass_sim.files.users_binary import Variable, check_size
from pass_sim.files.users_header import COLUMNS, columns_of, is_header
from pass_sim.files.users_points import (
    Reading,
    assembled,
    check_count,
)
from pass_sim.numerics.arrays import Floats

AXES = ("drop", "user", "xyz")
NEEDED = (
    "an array of size drops x users x 3 (or 2); a matrix with the columns drop, user, x, y and "
    "optionally z; or vectors with those names"
)


def from_variables(variables: dict[str, Variable], chosen: str | None, reading: Reading) -> Floats:
    listed = [f"{name} ({_size(v.shape)} {v.kind})" for name, v in variables.items()]
    found = ", ".join(listed[:20]) + (", ..." if len(listed) > 20 else "") or "no variables"
    arrays = [n for n, v in variables.items() if math.prod(v.shape) > 1 or v.kind == "struct"]
    arrays = [name for name in arrays if variables[name].kind not in ("char", "string", "datetime")]
    if chosen is None and is_header(list(variables)):
        try:
            names = list(variables)
            used = [names[column.place] for column in columns_of(names).values()]
            check_size(sum(8 * math.prod(variables[name].shape) for name in used))
            named = [(n, np.squeeze(variables[n].load()) if n in used else None) for n in names]
            return from_value(named, reading)
        except PassSimError as error:
            raise PassSimError(f"{error}. It holds {found}") from None
    usual = f"{reading.kind}s"
    chosen = chosen or (usual if usual in variables else arrays[0] if len(arrays) == 1 else None)
    if chosen is None:
        example = f"name one, as in file.mat:{arrays[0]}. It must be" if arrays else "save"
        raise PassSimError(f"it holds {found}; {example} {NEEDED}")
    if chosen not in variables:
        raise PassSimError(
            f"it has no variable '{chosen}', but {found}. {suggest(chosen, variables)}"
        )
    reading.notes.append(f"variable {chosen}")
    try:
        return from_value(variables[chosen].load(), reading)
    except PassSimError as error:
        raise PassSimError(f"{listed[list(variables).index(chosen)]}: {error}") from None


def from_value(value: Any, reading: Reading) -> Floats:
    """An array, or a list of named columns."""
    if isinstance(value, list):
        return _from_named(value, reading)
    if not isinstance(value, np.ndarray) or value.dtype.kind not in "iuf":
        raise PassSimError(
            f"it does not hold real numbers; save {NEEDED}. Convert a table with table2struct"
        )
    if not value.size:
        raise PassSimError(f"it holds no {reading.kind}s")
    if not np.isfinite(value).all():
        place = ", ".join(str(i + 1) for i in np.argwhere(~np.isfinite(value))[0])
        raise PassSimError(f"element ({place}), counting from 1, is not a finite number")
    if value.ndim == 4 and value.shape[-1] in (2, 3):
        reading.notes.append(f"{_size(value.shape)}, as drop x step x user x xyz")
        return np.pad(value.astype(float), [(0, 0)] * 3 + [(0, 3 - value.shape[-1])])
    if value.ndim == 2 and not reading.axes:
        return _from_matrix(value.astype(float), reading)
    if value.ndim not in (2, 3):
        raise PassSimError(f"its size is {_size(value.shape)}; save {NEEDED}")
    return _from_axes(value, reading)


def _from_matrix(matrix: Floats, reading: Reading) -> Floats:
    (rows, width), count = matrix.shape, reading.user_count
    if width in (4, 5) and (matrix[:, :2] == np.round(matrix[:, :2])).all():
        drops = _from_named(list(zip(COLUMNS, matrix.T, strict=False)), reading)
        reading.notes[-1] += ", by their order"
        if not _is_numbered(matrix[:, :2]):
            reading.doubts.append(
                f"its columns have no names, and were taken to be {', '.join(COLUMNS[:width])}. "
                "If they are x1, y1, x2, y2 or anything else, give it a header."
            )
        return drops
    if count and count > 1 and width in (2 * count, 3 * count):
        names = [f"{axis}{u + 1}" for u in range(count) for axis in "xyz"[: width // count]]
        reading.doubts.append(
            f"its columns have no names, and were taken to be {', '.join(names)}. If they are "
            "not, give it a header, or save an array of size drops x users x 3."
        )
        return _from_named(list(zip(names, matrix.T, strict=True)), reading)
    if (
        count
        and width not in (2, 3)
        and rows > 3
        and (fits := [width // n for n in (2, 3) if width % n == 0])
    ):
        raise PassSimError(
            f"its {width} columns fit drops of {' or '.join(map(str, fits))} "
            f"{reading.unlike_the_system}"
        )
    if not count and rows in (2, 3) and width > 3:
        reading.doubts.append(
            f"it has no names, and each of its {width} columns was taken to be one {reading.kind}. "
            "If each row is a drop, give it the header x1, y1, x2, y2 and so on."
        )
    if not count and width > 3 and rows not in (2, 3):
        raise PassSimError(
            f"its {width} columns have no names; give it a header, such as x1, y1, x2, y2 if each "
            "row is a drop"
        )
    if count == 1 and min(rows, width) > 1:
        return _from_axes(matrix[:, None], reading)
    return _from_axes(matrix, reading)


def _is_numbered(columns: Floats) -> bool:
    """Whether each counts up from 0 or 1, as positions in whole metres would hardly do."""
    counted = [np.unique(column) for column in columns.T]
    return len(columns) > 1 and all(n[0] in (0, 1) and (np.diff(n) == 1).all() for n in counted)


def _from_axes(array: Any, reading: Reading) -> Floats:
    """A matrix is one drop."""
    names, size, count = AXES[-array.ndim :], _size(array.shape), reading.user_count

    def arranged(order: tuple[str, ...]) -> Any:
        return np.array(array.transpose([order.index(name) for name in names]), float, ndmin=3)

    orders = [order for order in permutations(names) if array.shape[order.index("xyz")] in (2, 3)]
    if reading.axes:
        stated, reading.axes = tuple(reading.axes.replace(" ", "").split(",")), None
        if stated not in orders:
            raise PassSimError(
                f"its size is {size}, so axes must name {', '.join(names)} in the file's order, "
                "with 2 or 3 numbers along xyz"
            )
        orders = [stated]
    else:
        count = count or (array.shape[-2] if names in orders else None)
        counts = [array.shape[order.index("user")] for order in orders]
        orders = [order for order, n in zip(orders, counts, strict=True) if count in (None, n)]
        if not orders and counts:
            raise PassSimError(
                f"its size, {size}, fits drops of {counts[0]} {reading.unlike_the_system}"
            )
        if not orders:
            users = f" of {count} {reading.kind}s, as the system has" if count else ""
            raise PassSimError(f"its size is {size}, which fits no drops{users}; save {NEEDED}")
        others = [o for o in orders[1:] if not np.array_equal(arranged(o), arranged(orders[0]))]
        if others:
            remedy = f"To state the order, name the file as FILE:axes={','.join(others[0])}"
            if orders[0] != names:
                raise PassSimError(f"its size, {size}, fits several orders of axes. {remedy}")
            reading.doubts.append(
                f"its size, {size}, is ambiguous, and was read as {' x '.join(names)}. {remedy}"
            )
    reading.notes.append(f"{size}, as {' x '.join(orders[0])}")
    drops = arranged(orders[0])
    check_count(len(drops))
    return np.pad(drops, [(0, 0), (0, 0), (0, 3 - drops.shape[2])])


def _from_named(named: list[tuple[str, Any]], reading: Reading) -> Floats:
    header = [name for name, _ in named]
    columns, numbers = columns_of(header), {}
    for name, column in columns.items():
        try:
            values = np.array(named[column.place][1], ndmin=1)
            numbers[name] = values.astype(
                float, casting="same_kind" if values.dtype.kind == "c" else "unsafe"
            )
        except (TypeError, ValueError):
            raise PassSimError(f"column {name} must hold real numbers") from None
        if numbers[name].shape != (length := len(next(iter(numbers.values()))),):
            raise PassSimError(f"{name} must be a vector as long as the other columns")
    return assembled(header, columns, numbers, np.arange(length) + 1, reading)


def _size(shape: tuple[int, ...]) -> str:
    return " x ".join(map(str, shape)) or "1"
