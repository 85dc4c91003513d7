"""Designs whose arrays have a leading axis of drops, as a batched scheme returns them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from pass_sim.errors import PassSimError
from pass_sim.model.designs.design import AXES, Design, axes_of
from pass_sim.model.designs.fit import check_fit
from pass_sim.model.designs.slots import Slots, copies
from pass_sim.model.designs.variables import check_variables, in_system, sizes_of
from pass_sim.model.numbers import real
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Ints

_COMPLEX = ("precoder", "common_precoder", "extra_precoder")
_IN_SLOTS = {"positions_m": "layout", "phases_rad": "phases"}
_IN_SLOTS |= dict.fromkeys(["common_precoder", "extra_precoder"], "others")
_MOST_SHARED = 4  # numbers of a drop


class Batch:
    """The time slots of so many drops. An array without that axis is the same for all of them."""

    def __init__(self, system: System, designs: Sequence[Design], drops: int) -> None:
        self._system, self._designs, self._drops = system, designs, drops
        self._arrays = [self._of_each_drop(design) for design in designs]
        self._variables = self._variables_of(designs[0].variables or {})

    def of_drop(self, drop: int) -> list[Design]:
        try:
            designs = [
                replace(design, **_of_drop(arrays, drop), variables=_of_drop(self._variables, drop))
                for design, arrays in zip(self._designs, self._arrays, strict=True)
            ]
            for design in designs:
                check_fit(self._system, design)
            check_variables(self._system, designs[0].variables, needs_all=True)
        except ValueError as error:
            raise PassSimError(
                f"{str(error).rstrip('.')}. That is for one drop: under ps.batched, positions_m is "
                "(drops, K, N), powers_w is (drops, U), and so on."
            ) from None
        return designs

    def notes(self, name: str) -> Any:
        """One of the first slot's `NOTES`, for each drop."""
        values = self._arrays[0].get(name, getattr(self._designs[0], name))
        return np.broadcast_to(values, (self._drops, *np.shape(values)[-1:][: AXES[name]]))

    def slots(self) -> Slots:
        """They are like the first drop's, but for their numbers."""
        first, count = Slots.of(self._system, [self.of_drop(0)]), self._drops
        varying = {_IN_SLOTS.get(name, name) for arrays in self._arrays for name in arrays}
        fields: dict[str, Any] = {"drop": _numbers(count, len(self._designs))}
        for name in Slots.__match_args__[1:-1]:
            if name in varying or (values := getattr(first, name)).size > _MOST_SHARED:
                fields[name] = copies(getattr(first, name), 1, count)
            else:
                fields[name] = _shared(values.tobytes(), values.dtype, values.shape, count)
        variables = in_system(self._system, np.empty(count, []))
        for key, values in self._variables.items():
            variables[key] = values
        slots = Slots(**fields, variables=variables.repeat(len(self._designs)))
        for s, arrays in enumerate(self._arrays):
            for key, values in arrays.items():
                _fill(slots[s :: len(self._arrays)], key, values)
        self._check_the_numbers_of_streams(slots)
        return slots

    def _variables_of(self, given: dict[str, Any]) -> dict[str, Any]:
        """Each as (drops, size). One of size 1 may come as (drops,)."""
        found, sizes = {}, sizes_of(self._system)
        for name, values in given.items():
            is_a_column = values.shape == (self._drops,) and sizes.get(name) == 1
            is_of_each = is_a_column or (values.ndim == 2 and len(values) == self._drops)
            each = values if is_of_each else np.broadcast_to(values, (self._drops, *values.shape))
            found[name] = each[:, None] if is_a_column else each
        return found

    def _of_each_drop(self, design: Design) -> dict[str, Any]:
        found = {}
        for name, axes in AXES.items():
            if axes_of(given := getattr(design, name)) <= axes:
                continue
            values = np.asarray(given, complex) if name in _COMPLEX else real(given, name)
            if len(values) == self._drops:
                found[name] = values
            elif not (name in _COMPLEX and self._system.bandwidth_mhz):
                raise PassSimError(
                    f"{name} has shape {values.shape}, for {self._drops} drops. Under ps.batched "
                    "the first axis runs over drops."
                )
        return found

    def _check_the_numbers_of_streams(self, slots: Slots) -> None:
        """A drop whose numbers are out of range raises the error that it would alone."""
        for s, arrays in enumerate(self._arrays):
            if (serving := arrays.get("serving")) is not None:
                is_odd = ~np.isin(serving, np.arange(slots.feeds[s])).all(axis=1)
                self.of_drop(int(is_odd.argmax()))
            if (order := arrays.get("sic_order")) is not None:
                is_odd = (np.sort(order) != np.arange(order.shape[1])).any(axis=1)
                self.of_drop(int(is_odd.argmax()))


def _of_drop(arrays: dict[str, Any], drop: int) -> dict[str, Any]:
    return {name: values[drop] for name, values in arrays.items()}


@lru_cache(maxsize=32)
def _shared(data: bytes, dtype: np.dtype, shape: tuple[int, ...], drops: int) -> Any:
    """Most fields are the same in every batch. Nothing writes to a scored design."""
    return copies(np.frombuffer(data, dtype).reshape(shape), 1, drops)


@lru_cache(maxsize=2)
def _numbers(drops: int, slots: int) -> Ints:
    return np.arange(drops).repeat(slots)


def _fill(slots: Slots, name: str, values: Any) -> None:
    """Write a design's field into the slots, which are views. NaN there would mean none."""
    if name in ("weights", "common_shares"):
        values = np.where(np.isnan(values), np.inf, values)
    if name in _COMPLEX:
        values = values[..., None] if name == "common_precoder" else values
        sent = getattr(slots, _IN_SLOTS.get(name, name))
        first, (feeds, streams) = slots.commons * (name == "extra_precoder"), values.shape[-2:]
        sent[:, :, :feeds, first : first + streams] = values.reshape(len(sent), -1, feeds, streams)
    elif name in ("positions_m", "weights", "phases_rad"):
        getattr(slots, _IN_SLOTS.get(name, name))[..., : values.shape[2]] = values
    elif hasattr(slots, name):
        getattr(slots, name)[:] = values
