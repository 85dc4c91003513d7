"""Users files as spreadsheets, MATLAB, NumPy and pandas save them."""

import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

import numpy as np

from pass_sim.errors import PassSimError
from pass_sim.files.users_arrays import from_value
from pass_sim.files.users_header import NEEDED, columns_of, is_header, quoted
from pass_sim.files.users_points import Reading, assembled
from pass_sim.numerics.arrays import Floats

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_NUMBERS = re.compile(r"[\s,;|\"]*[+-]?[.,]?\d[-+\d\s.,;|\"eE]*", re.ASCII)  # a row of them
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_DASHES = str.maketrans(dict.fromkeys("\u2212\u2010\u2011\u2012\u2013", "-"))
_COMMENT = re.compile(r"%|#(?![A-Z/0]+[!?]|N/A)")  # but not a spreadsheet's #REF! or #N/A
_TITLE_LINES = 100
_DELIMITERS = ",;\t| "

Rows = Iterator[tuple[int, list[str]]]  # each with its line number


def read_csv(text: str, reading: Reading) -> Floats:
    found = _find_header(text)
    if found is None:
        return from_value(_matrix(text), reading)
    delimiter, line, header, rows = found
    try:
        columns = columns_of(header, title="\n".join(text.split("\n", line)[: line - 1]))
    except PassSimError as error:
        raise PassSimError(f"row {line}: {error}") from None
    delimiter, rows = _body(text, delimiter, line, len(header), rows)
    cells: dict[str, list[str]] = {name: [] for name in columns}
    lines = []
    width = max(place for place, cell in enumerate(header) if cell) + 1
    for line, row in rows:
        if not _holds_data(row) or row == header:
            continue
        if any(row[width:]):
            raise PassSimError(
                f"row {line} has more cells than the header; "
                "if numbers have decimal commas, separate the cells with semicolons"
            )
        lines.append(line)
        for name, column in columns.items():
            shown = header[column.place] if name == "user" else name  # it may be named target
            cells[name].append(_number(row[column.place :][:1], shown, line))
    _check_decimal_mark(cells, lines, delimiter)
    numbers = {
        name: np.array([float(cell.replace(",", ".")) for cell in column])
        for name, column in cells.items()
    }
    return assembled(header, columns, numbers, np.array(lines), reading)


def _find_header(text: str) -> tuple[str, int, list[str], Rows] | None:
    """The first row with all the columns, or else the first with some, whose fault is shown."""
    faulty = None
    for delimiter in _DELIMITERS:
        rows = _rows(text, delimiter)
        for line, row in rows:
            if line > _TITLE_LINES:
                break
            row = row[1:] if delimiter == " " and row[:1] in (["#"], ["%"]) else row
            if is_header(row):
                try:
                    columns_of(row)
                except PassSimError:
                    faulty = faulty or (delimiter, line, row, rows)
                else:
                    return delimiter, line, row, rows
    return faulty


def _body(text: str, delimiter: str, line: int, width: int, rows: Rows) -> tuple[str, Rows]:
    """The rows below the header, where they are not laid out quite as it is."""
    head = text.split("\n", line)[line - 1]
    if _COMMENT.match(head):  # np.savetxt writes its header as given, whatever the delimiter
        for other in delimiter + _DELIMITERS:
            below = ((n, row) for n, row in _rows(text, other) if n > line and _holds_data(row))
            if (first := next(below, None)) and len(first[1]) >= width:
                return other, chain([first], below)
    elif delimiter == " " and head.startswith(" "):  # pandas leaves its index without a name
        listed = [(n, row) for n, row in rows if _holds_data(row)]
        indexed = all(len(row) == width + 1 and row[-1] and row[0].isdecimal() for _, row in listed)
        indexed = indexed and len({row[0] for _, row in listed}) == len(listed)
        return delimiter, ((n, row[indexed:]) for n, row in listed)
    return delimiter, rows


def _matrix(text: str) -> Floats:
    """Numbers without a header, as np.savetxt and writematrix save them."""
    lines = [line for line in text.split("\n") if line.strip()]
    body = [line for line in lines if not _COMMENT.match(line.lstrip())]
    if body == lines:  # a comment that is not understood may name the columns otherwise
        for delimiter in (",", ";", None):
            with suppress(ValueError), warnings.catch_warnings(action="ignore"):
                if (matrix := np.loadtxt(body, delimiter=delimiter, ndmin=2)).size:
                    return matrix
    numeric = (i for i, line in enumerate(lines[:_TITLE_LINES]) if _NUMBERS.fullmatch(line))
    if (first := next(numeric, 0)) > 1 and len(names := lines[first - 1].strip()) >= 5:
        raise PassSimError(f"no header was found: {quoted(names)} is above the numbers; {NEEDED}")
    start = " ".join(" ".join(lines[: 9 if lines and len(lines[0]) < 5 else 1]).split())
    begins = f"it begins with {quoted(start)}" if lines else "it is empty"
    raise PassSimError(f"no header was found: {begins}; {NEEDED}")


def _holds_data(row: list[str]) -> bool:
    return any(row) and not _COMMENT.match(row[0])


def _rows(text: str, delimiter: str) -> Rows:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    try:
        for row in reader:
            yield reader.line_num, [cell.strip() for cell in row]
    except csv.Error as error:
        raise PassSimError(f"row {reader.line_num} is not CSV ({error})") from None


def _number(found: list[str], name: str, line: int) -> str:
    cell = found[0] if found else ""
    if not cell.isascii():
        visible = "".join(c for c in cell if unicodedata.category(c) != "Cf")
        cell = unicodedata.normalize("NFKC", visible).translate(_DASHES).strip()
    if not _NUMBER.fullmatch(cell):
        problem = f"'{cell[:40]}' is not a number" if cell else "the cell is empty"
        raise PassSimError(f"row {line}, column {name}: {problem}; correct it or remove the row")
    return cell


def _check_decimal_mark(cells: dict[str, list[str]], lines: list[int], delimiter: str) -> None:
    """Refuse a comma or point that could as well separate thousands."""
    marked = {
        mark: [
            (line, cell)
            for column in cells.values()
            for line, cell in zip(lines, column, strict=True)
            if mark in cell
        ]
        for mark in ",."
    }
    if marked[","] and marked["."]:
        line, cell = min(marked.values(), key=len)[0]
        raise PassSimError(f"row {line}: '{cell}' has another decimal mark than the rest; use one")
    mark = "." if delimiter == ";" else ","  # the one that is not usual with this delimiter
    if marked[mark] and all(_MAYBE_THOUSANDS.fullmatch(cell) for _, cell in marked[mark]):
        line, cell = marked[mark][0]
        raise PassSimError(
            f"row {line}: '{cell}' may have a decimal mark or a thousands separator; "
            f"write {cell}0 or {cell.replace(mark, '')}"
        )
