"""A user's own variables. Many designs hold them as one array of records, with a field for each."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.recfunctions import structured_to_unstructured
from numpy.typing import NDArray

from pass_sim.errors import PassSimError, suggest
from pass_sim.model.keys.fields import SystemKeys
from pass_sim.numerics.arrays import Bools, Floats

Records = NDArray[np.void]


class Ranges(NamedTuple):
    """Of all the numbers in a row, (V,)."""

    low: Floats
    high: Floats
    is_integer: Bools


def sizes_of(system: SystemKeys) -> dict[str, int]:
    """In alphabetical order: a cached design must serve however a config lists them."""
    counts = {"users": system.user_count, "listeners": system.listener_count}
    sizes = {name: system.variables[name]["size"] for name in sorted(system.variables)}
    return {name: counts.get(size, size) for name, size in sizes.items()}


def ranges_of(system: SystemKeys) -> Ranges:
    sizes = sizes_of(system)
    each = [[*v["range"], v["integer"]] for v in map(system.variables.__getitem__, sizes)]
    low, high, is_integer = np.reshape(each, (-1, 3)).repeat([*sizes.values()], axis=0).T
    return Ranges(low, high, is_integer > 0)


def as_records(sizes: Mapping[str, int], numbers: Floats) -> Records:
    """From (designs, V)."""
    kind = np.dtype([(name, float, (size,)) for name, size in sizes.items()])
    if not kind.itemsize:
        return np.empty(len(numbers), kind)
    return np.ascontiguousarray(numbers, float).view(kind)[:, 0]


def numbers_in(records: Records) -> Floats:
    """(designs, V)."""
    return structured_to_unstructured(records) if records.itemsize else np.empty((len(records), 0))


def records_of(system: SystemKeys, given: Sequence[Mapping[str, Any] | None]) -> Records:
    """For each design. What it does not give stands in the middle of its range."""
    found = _middles(system, len(given))
    for i, values in enumerate(given if system.variables else ()):
        for name in (values or {}).keys() & system.variables.keys():
            found[name][i] = values[name]  # type: ignore[index]
    return found


def in_system(system: SystemKeys, records: Records) -> Records:
    """The designs of a scheme that knows no variables have them in the middle of their ranges."""
    has_them = records.dtype.names or not system.variables
    return records if has_them else _middles(system, len(records))


def as_dict(record: Any) -> dict[str, Floats] | None:
    return {name: record[name].copy() for name in record.dtype.names} or None


def check_variables(
    system: SystemKeys, given: Mapping[str, Floats] | None, needs_all: bool
) -> None:
    sizes, given = sizes_of(system), given or {}
    for name, values in given.items():
        if name not in sizes:
            hint = suggest(name, sizes) if sizes else "Declare it under the system key variables."
            raise PassSimError(f"the system has no variable '{name}'. {hint}")
        if values.shape != (sizes[name],):
            raise PassSimError(f"{name} must have shape ({sizes[name]},), not {values.shape}.")
    for name in (name for name in sizes if needs_all and name not in given):
        raise PassSimError(
            f"the design has no value for the system's variable {name}; "
            f'give Design(..., variables={{"{name}": ...}}).'
        )


def allowed(system: SystemKeys, records: Records) -> Floats:
    """The nearest numbers that are in range, and whole where they must be."""
    ranges, numbers = ranges_of(system), numbers_in(records)
    return np.clip(np.where(ranges.is_integer, numbers.round(), numbers), ranges.low, ranges.high)


def distances(system: SystemKeys, records: Records) -> Floats:
    """From those numbers: as a share of the range, or in units for an integer."""
    low, high, is_integer = ranges_of(system)
    units = np.where(is_integer | (low == high), 1, high - low)
    return np.nan_to_num(abs(numbers_in(records) - allowed(system, records)) / units, nan=np.inf)


def _middles(system: SystemKeys, count: int) -> Records:
    if not system.variables:
        return np.empty(count, [])
    low, high, is_integer = ranges_of(system)
    middles = np.where(is_integer, (low + high) // 2, (low + high) / 2)
    return as_records(sizes_of(system), np.tile(middles, (count, 1)))
