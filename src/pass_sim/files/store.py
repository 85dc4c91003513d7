"""Parquet files that carry their format version, their settings and the package version."""

import json
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from pass_sim import __version__
from pass_sim.errors import PassSimError
from pass_sim.files.atomic import atomic

FORMAT_VERSION = 1  # to raise it, teach `read` to migrate, and keep tests/data/format-1 opening
_KEY = b"pass_sim"
_VECTOR = pa.list_(pa.float64())
_MATRIX = pa.list_(_VECTOR)
_SLOT = pa.struct(
    {
        "share": pa.float64(),
        "activation": pa.string(),
        "positions_m": _MATRIX,
        "powers_w": _VECTOR,
        "precoder_re": _MATRIX,
        "precoder_im": _MATRIX,
    }
)
DROPS = pa.schema({"drop": pa.int64(), "users_m": _MATRIX})
RESULTS = pa.schema(
    {
        "drop": pa.int64(),
        "scheme": pa.string(),
        "feasible": pa.bool_(),
        "sum_rate": pa.float64(),
        "rates": _VECTOR,
        "powers_w": _VECTOR,
        "positions_m": _MATRIX,
        "users_m": _MATRIX,
        "bound": pa.float64(),
        "iterations": pa.int64(),
        "seconds": pa.float64(),
        "violations": pa.list_(pa.string()),
        "slots": pa.list_(_SLOT),
        "trace": _VECTOR,
        "inner_trace": _VECTOR,
    }
)


def write(path: str | Path, parts: Iterable[pa.Table], settings: dict[str, Any]) -> None:
    """Write tables of one schema in turn, so that only one need be in memory."""
    about = {"format_version": FORMAT_VERSION, "package_version": __version__, "settings": settings}
    parts = iter(parts)
    first = next(parts)
    schema = first.schema.with_metadata({_KEY: json.dumps(about)})
    with (
        atomic(path) as temporary,
        temporary.open("wb") as file,
        pq.ParquetWriter(file, schema, write_page_checksum=True) as writer,
    ):
        for part in chain([first], parts):
            writer.write_table(part)


def read(path: str | Path, columns: Sequence[str] | None = None) -> pa.Table:
    about(path)
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            return file.read(columns, use_threads=False)
    except (pa.ArrowException, OSError) as error:
        raise _damaged(path) from error


def about(path: str | Path) -> dict[str, Any]:
    """A file's `format_version`, `package_version` and `settings`."""
    if not Path(path).is_file():
        raise PassSimError(f"{path} is not a file.")
    try:
        with pq.ParquetFile(path) as file:
            found = json.loads((file.schema_arrow.metadata or {})[_KEY])
    except KeyError:
        raise PassSimError(f"{path} was not written by pass-sim.") from None
    except (pa.ArrowException, OSError, ValueError) as error:
        raise _damaged(path) from error
    if found["format_version"] > FORMAT_VERSION:
        raise PassSimError(
            f"{path} is from pass-sim {found['package_version']}; upgrade to read it."
        )
    return found


def _damaged(path: str | Path) -> PassSimError:
    return PassSimError(
        f"{Path(path).absolute()} is damaged or is not Parquet. "
        "If a run made it, delete it and run again."
    )
