"""Read a users file, in CSV, Parquet or MATLAB format, as drops."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from pass_sim.errors import PassSimError
from pass_sim.files.text import decode, read_bytes
from pass_sim.files.users_csv import read_csv
from pass_sim.files.users_header import COLUMNS, Column, columns_of, is_header
from pass_sim.model.drops import MAX_DROPS
from pass_sim.numerics.arrays import Floats, Ints

MAX_USERS_MB = 100
_MAX_ROWS = 8 * MAX_DROPS


def read_users(path: str | Path) -> Floats:
    """(drops, K, 3) in metres, in ascending order of `drop` and of `user`."""
    data = read_bytes(Path(path), MAX_USERS_MB)
    suffix = Path(path).suffix.lower()
    try:
        if data.startswith(b"PAR1") or suffix == ".parquet":
            return _from_named(_parquet_columns(data))
        if (data.startswith(b"MATLAB ") and b"MAT-file" in data[:20]) or suffix == ".mat":
            return _from_mat(data)
        if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise PassSimError("this is a workbook; save the sheet as CSV")
        return _assembled(*read_csv(decode(data)))
    except PassSimError as error:
        raise PassSimError(f"{path}: {error}.") from None


def _parquet_columns(data: bytes) -> list[tuple[str, Any]]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        if file.metadata.num_rows > _MAX_ROWS:
            raise PassSimError(f"it has more than the limit of {_MAX_ROWS:,} rows")
        table = file.read()
    except (pa.ArrowException, OSError) as error:
        raise PassSimError(f"this is not a whole Parquet file ({error})") from None
    return [(name, table.column(i).to_pylist()) for i, name in enumerate(table.column_names)]


def _from_mat(data: bytes) -> Floats:
    """Vectors named as the columns, alone or in a struct, or one matrix or array of drops."""
    from scipy.io import loadmat

    try:
        raw = loadmat(io.BytesIO(data))
    except Exception as error:  # SciPy raises many kinds on a damaged file
        raise PassSimError(f"it cannot be read; in MATLAB, save it with -v7 ({error})") from None
    variables = {name: value for name, value in raw.items() if not name.startswith("__")}
    only = variables.get("users", next(iter(variables.values())) if len(variables) == 1 else None)
    if isinstance(only, np.ndarray) and only.dtype.names:
        variables = {
            name: np.concatenate([np.ravel(part) for part in only[name].ravel()])
            for name in only.dtype.names
        }
    if is_header(list(variables)):
        return _from_named([(name, np.squeeze(value)) for name, value in variables.items()])
    if isinstance(only, np.ndarray) and only.ndim == 2 and only.shape[1] in (4, 5):
        return _from_named(list(zip(COLUMNS, only.T, strict=False)))
    if isinstance(only, np.ndarray) and only.ndim == 3 and only.shape[2] in (2, 3):
        drop, user = np.indices(only.shape[:2]).reshape(2, -1)
        columns = [drop, user, *only.reshape(-1, only.shape[2]).T]
        return _from_named(list(zip(COLUMNS, columns, strict=False)))
    raise PassSimError(
        "save vectors named drop, user, x, y and optionally z; or one matrix with those columns; "
        "or one array of size drops x K x 3. Convert a MATLAB table with table2struct"
    )


def _from_named(named: list[tuple[str, Any]]) -> Floats:
    columns = columns_of([name for name, _ in named])
    numbers = {}
    for name, column in columns.items():
        try:
            values = np.array(named[column.place][1], ndmin=1)
            numbers[name] = values.astype(
                float, casting="same_kind" if values.dtype.kind == "c" else "unsafe"
            )
        except (TypeError, ValueError):
            raise PassSimError(f"column {name} must hold real numbers") from None
        if numbers[name].shape != (len(next(iter(numbers.values()))),):
            raise PassSimError(f"{name} must be a vector as long as the other columns")
    return _assembled(columns, numbers, np.arange(len(numbers["x"])) + 1)


def _assembled(columns: dict[str, Column], numbers: dict[str, Floats], rows: Ints) -> Floats:
    if not len(rows):
        raise PassSimError("it holds no users")
    for name, values in numbers.items():
        whole = name in ("drop", "user")
        bad = ~np.isfinite(values) | (whole & (values != np.round(values)))
        if bad.any():
            kind = "whole" if whole else "finite"
            raise PassSimError(f"row {rows[bad.argmax()]}, column {name}: give a {kind} number")
    order = np.lexsort((numbers["user"], numbers["drop"]))
    drop, user, rows = numbers["drop"][order], numbers["user"][order], rows[order]
    for i in np.flatnonzero((np.diff(drop) == 0) & (np.diff(user) == 0))[:1]:
        raise PassSimError(
            f"rows {rows[i]} and {rows[i + 1]} both give user {user[i]:.0f} of drop {drop[i]:.0f}; "
            "remove one"
        )
    _, firsts, counts = np.unique(drop, return_index=True, return_counts=True)
    usual = np.bincount(counts).argmax()
    for i in np.flatnonzero(counts != usual)[:1]:
        raise PassSimError(
            f"row {rows[firsts[i]]}: drop {drop[firsts[i]]:.0f} has {counts[i]} users, "
            f"but others have {usual}; give every drop the same number"
        )
    if len(counts) > MAX_DROPS:
        raise PassSimError(f"it has more than the limit of {MAX_DROPS:,} drops")
    users = np.zeros((len(rows), 3))
    for axis, name in enumerate("xyz"):
        if name in columns:
            users[:, axis] = numbers[name][order] * (columns[name].metres or 1.0)
    return users.reshape(len(counts), usual, 3)
