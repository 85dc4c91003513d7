"""Parquet files that carry their format version, their settings and the package version."""

import json
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate, chain
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from pass_sim import __version__
from pass_sim.errors import PassSimError
from pass_sim.files.atomic import atomic

FORMAT_VERSION = 5  # see old_formats.py
_KEY, _MADE = b"pass_sim", b"pass_sim_made"


def write(
    path: str | Path,
    parts: Iterable[pa.Table],
    settings: dict[str, Any],
    made: Callable[[], dict[str, Any]] = dict,
) -> None:
    """Write tables of one schema in turn, so that only one need be in memory.

    `made` is asked at the end for what a later run needs to tell whether the file is up to date.
    """
    about = {"format_version": FORMAT_VERSION, "package_version": __version__, "settings": settings}
    parts = iter(parts)
    first = next(parts)
    schema = first.schema.with_metadata({_KEY: json.dumps(about)})
    with (
        atomic(path) as temporary,
        temporary.open("wb") as file,
        # Nearly all values are distinct floats, for which a dictionary costs time and space.
        pq.ParquetWriter(file, schema, write_page_checksum=True, use_dictionary=False) as writer,
    ):
        for part in chain([first], parts):
            writer.write_table(part)
        writer.add_key_value_metadata({_MADE: json.dumps(made())})


def made_of(path: str | Path) -> dict[str, Any] | None:
    """What `write` was told; None for a file that is missing, cut short or was told nothing."""
    try:
        return json.loads(pq.read_metadata(path).metadata[_MADE])
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError):
        return None


def blocks(path: str | Path, columns: Sequence[str], sizes: Iterable[int]) -> Iterator[pa.Table]:
    """Those of the `columns` that the file has, with each of those numbers of rows in turn."""
    with _opened(path) as file:
        present = [name for name in columns if name in file.schema_arrow.names]
        groups, held = iter(range(file.num_row_groups)), list[pa.Table]()
        for size in sizes:
            while sum(map(len, held)) < size:
                held.append(file.read_row_group(next(groups), present, use_threads=False))
            table = pa.concat_tables(held)
            held = [table[size:]]
            yield table[:size]


def column_names(path: str | Path) -> list[str]:
    with _opened(path) as file:
        return file.schema_arrow.names


def read(path: str | Path, columns: Sequence[str] | None = None) -> pa.Table:
    with _opened(path) as file:
        return file.read(columns, use_threads=False)


def read_rows(path: str | Path, start: int, stop: int) -> pa.Table:
    """Rows `start` to `stop` - 1, from only the row groups that hold them."""
    with _opened(path) as file:
        sizes = [file.metadata.row_group(i).num_rows for i in range(file.num_row_groups)]
        firsts = [0, *accumulate(sizes)]
        first = bisect_right(firsts, start) - 1
        groups = range(first, min(bisect_left(firsts, stop), len(sizes)))
        table = file.read_row_groups(groups, use_threads=False)
        return table[start - firsts[first] : stop - firsts[first]]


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


@contextmanager
def _opened(path: str | Path) -> Iterator[pq.ParquetFile]:
    about(path)
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            yield file
    except (pa.ArrowException, OSError) as error:
        raise _damaged(path) from error


def _damaged(path: str | Path) -> PassSimError:
    return PassSimError(
        f"{Path(path).absolute()} is damaged or is not Parquet. "
        "If a run made it, delete it and run again."
    )
