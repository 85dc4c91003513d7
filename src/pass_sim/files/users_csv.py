"""Users files as spreadsheets and MATLAB save them."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator

import numpy as np

from pass_sim.errors import PassSimError
from pass_sim.files.users_header import Column, columns_of, is_header
from pass_sim.numerics.arrays import Floats, Ints

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_DASHES = str.maketrans(dict.fromkeys("\u2212\u2010\u2011\u2012\u2013", "-"))
_COMMENT = re.compile(r"%|#(?![A-Z/0]+[!?]|N/A)")  # but not a spreadsheet's #REF! or #N/A
_TITLE_LINES = 100

Rows = Iterator[tuple[int, list[str]]]  # each with its line number


def read_csv(text: str) -> tuple[dict[str, Column], dict[str, Floats], Ints]:
    """The header's columns, their numbers, and each row's line in the file."""
    delimiter, line, header, rows = _find_header(text)
    try:
        columns = columns_of(header, title="\n".join(text.split("\n", line)[: line - 1]))
    except PassSimError as error:
        raise PassSimError(f"row {line}: {error}") from None
    cells: dict[str, list[str]] = {name: [] for name in columns}
    lines = []
    width = max(place for place, cell in enumerate(header) if cell) + 1
    for line, row in rows:
        if not any(row) or _COMMENT.match(row[0]) or row == header:
            continue
        if any(row[width:]):
            raise PassSimError(
                f"row {line} has more cells than the header; "
                "if numbers have decimal commas, separate the cells with semicolons"
            )
        lines.append(line)
        for name, column in columns.items():
            cells[name].append(_number(row[column.place :][:1], name, line))
    _check_decimal_mark(cells, lines, delimiter)
    numbers = {
        name: np.array([float(cell.replace(",", ".")) for cell in column])
        for name, column in cells.items()
    }
    return columns, numbers, np.array(lines)


def _find_header(text: str) -> tuple[str, int, list[str], Rows]:
    """The first row with all the columns, or else the first with some, whose fault is shown."""
    faulty = None
    for delimiter in ",;\t| ":
        rows = _rows(text, delimiter)
        for line, row in rows:
            if line > _TITLE_LINES:
                break
            if is_header(row):
                try:
                    columns_of(row)
                except PassSimError:
                    faulty = faulty or (delimiter, line, row, rows)
                else:
                    return delimiter, line, row, rows
    if faulty is None:
        raise PassSimError("no header was found; begin the table with the row drop,user,x,y")
    return faulty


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
