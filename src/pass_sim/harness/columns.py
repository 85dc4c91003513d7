"""Between NumPy's arrays and Arrow's columns of nested lists."""

import math
from typing import Any

import numpy as np
import pyarrow as pa

from pass_sim.numerics.arrays import Bools, Floats, Ints


def by_stream(values: Floats, has_stream: Bools) -> pa.Array:
    """(drops, streams) or (drops, T, streams), without the streams that a drop lacks."""
    if values.ndim == 2:
        return lists(values[has_stream], has_stream.sum(axis=1))
    each = by_stream(
        values.reshape(-1, values.shape[2]), has_stream.repeat(values.shape[1], axis=0)
    )
    return lists(each, np.full(len(values), values.shape[1]))


def sums(column: pa.Array) -> Floats:
    """Of lists of numbers, none of which is empty."""
    lengths = column.value_lengths().to_numpy()
    return np.add.reduceat(flat(column), lengths.cumsum() - lengths)


def layouts_column(layout: Floats, counts: Ints) -> pa.Array:
    rows = lists(layout[np.arange(layout.shape[2]) < counts[..., None]], counts.ravel())
    return lists(rows, np.full(len(counts), counts.shape[1]))


def nested(array: Any, present: Bools | None = None) -> pa.Array:
    """An array's rows as nested lists; null where not `present`."""
    present = np.ones(len(array), bool) if present is None else present
    column = pa.array(array[present].ravel())
    for axis in range(array.ndim - 1, 1, -1):
        count = int(present.sum()) * math.prod(array.shape[1:axis])
        column = lists(column, np.full(count, array.shape[axis]))
    return lists(column, present * array.shape[1], ~present)


def lists(values: Any, lengths: Ints, null: Bools | None = None) -> pa.Array:
    offsets = np.zeros(len(lengths) + 1, np.int32)
    offsets[1:] = lengths.cumsum()
    return pa.ListArray.from_arrays(offsets, values, mask=None if null is None else pa.array(null))


def flat(column: Any) -> Any:
    """All the numbers of a column, however nested, in a new array."""
    column = column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
    while pa.types.is_list(column.type):
        column = column.flatten()
    return column.to_numpy(zero_copy_only=False, writable=True)


def ragged(vectors: list[Any]) -> pa.Array:
    lengths = np.fromiter(map(len, vectors), np.int64, len(vectors))
    return lists(np.concatenate(vectors) if lengths.any() else np.empty(0), lengths)
