"""The toolkit's arguments, checked and brought to the same leading axes."""

import math
from typing import Any, NamedTuple

import numpy as np

from pass_sim.errors import PassSimError
from pass_sim.model.designs.design import Design, layout_of
from pass_sim.model.designs.fit import check_fit
from pass_sim.model.designs.slots import Slots
from pass_sim.model.numbers import real
from pass_sim.model.places.given import unnested
from pass_sim.model.places.segments import row_count
from pass_sim.model.system import System, other_physics, serves_one_each
from pass_sim.numerics.arrays import Floats


class Batch(NamedTuple):
    """B cases in a row, which came with the leading axes `shape`."""

    shape: tuple[int, ...]
    users: Floats  # (B, U, 3); or (U, 3), if all the cases share one drop
    layouts: Floats  # (B, K, N)
    powers_w: Any  # (B, U), or None
    precoder: Any  # (B, 1 or F, K, U), or None

    @property
    def shares_a_drop(self) -> bool:
        return self.users.ndim == 2

    @property
    def users_of_each(self) -> Floats:
        return np.broadcast_to(self.users, (len(self.layouts), *self.users.shape[-2:]))

    def shaped(self, found: Any) -> Any:
        return found.reshape(*self.shape, *found.shape[1:])


def batch_of(
    system: System, users: Any, positions_m: Any, powers_w: Any = None, precoder: Any = None
) -> Batch:
    given = {
        "users": (points_of(system, users, powers_w is None and precoder is None), 2),
        "positions_m": (layouts_of(system, positions_m), 2),
    }
    if powers_w is not None:
        powers = real(powers_w, "powers_w", 1)
        if powers.shape[-1] != system.user_count or not ((powers >= 0) & (powers < np.inf)).all():
            raise PassSimError(f"powers_w must be {system.user_count} finite numbers from 0 up.")
        given["powers_w"] = powers, 1
    if precoder is not None:
        sent = np.array(precoder, dtype=complex, ndmin=2)
        by_subcarrier = system.bandwidth_mhz and sent.ndim > 2
        given["precoder"] = sent if by_subcarrier else sent[..., None, :, :], 3
    try:
        leading = {array.shape[:-axes] for array, axes in given.values()} - {()}
        shape = np.broadcast_shapes(*leading) if len(leading) > 1 else next(iter(leading), ())
    except ValueError:
        sizes = [
            f"{name} {array.shape}" for name, (array, axes) in given.items() if array.ndim > axes
        ]
        raise PassSimError(f"the batches of {' and '.join(sizes)} differ.") from None
    layouts = given["positions_m"][0]
    if shape and layouts.ndim == 2 and np.isnan(layouts).any():
        raise PassSimError("a batch needs the same number of antennas on every waveguide.")

    def in_a_row(name: str) -> Any:
        if name not in given:
            return None
        array, axes = given[name]
        last = array.shape[-axes:]
        if array.shape[:-axes] != shape:
            array = np.broadcast_to(array, shape + last).copy()
        return array.reshape(math.prod(shape), *last)

    points = given["users"][0] if given["users"][0].ndim == 2 else in_a_row("users")
    return Batch(shape, points, *map(in_a_row, ("positions_m", "powers_w", "precoder")))


def points_of(system: System, users: Any, any_number: bool = False) -> Floats:
    """(..., U, 3); or (..., P, 3), for `any_number` of points."""
    is_plain = isinstance(users, np.ndarray) and users.dtype != object
    points = real(users if is_plain else unnested(list(users)), "users")
    count = (
        points.shape[-2] if any_number and points.ndim > 1 and points.size else system.user_count
    )
    if points.shape[-2:] == (count, 2):
        points = np.concatenate([points, np.zeros((*points.shape[:-1], 1))], axis=-1)
    if points.shape[-2:] != (count, 3):
        raise PassSimError(f"users must have shape (..., {count}, 3), not {points.shape}.")
    return points


def one_drop(system: System, users: Any, needed_by: str) -> Floats:
    if (points := points_of(system, users)).ndim > 2:
        raise PassSimError(f"{needed_by} takes one drop, not a batch.")
    return points


def layouts_of(system: System, positions_m: Any) -> Floats:
    """(..., K, N). Only a single layout may have rows of different lengths, which end in NaN."""
    if isinstance(positions_m, str):
        raise PassSimError(
            f"positions_m cannot be the name '{positions_m}' here; give positions, or a Design."
        )
    if isinstance(positions_m, np.ndarray) and positions_m.ndim > 1 and positions_m.dtype != object:
        layouts = real(positions_m, "positions_m")
        finite = bool(np.isfinite(layouts).all())
    else:
        rows = [real(list(row) if np.ndim(row) else row, "positions_m", 1) for row in positions_m]
        finite = bool(rows) and all(np.isfinite(row).all() for row in rows)
        layouts = layout_of(rows) if finite and rows[0].ndim == 1 else np.array(rows, ndmin=2)
    count = row_count(system)
    if not finite or layouts.shape[-2] != count or not layouts.shape[-1]:
        raise PassSimError(
            f"positions_m must be {count} sequences of finite x, "
            f"or a batch of shape (..., {count}, N)."
        )
    return layouts


def checked_design(*arguments: Any, **keywords: Any) -> Design:
    try:
        return Design(*arguments, **keywords)
    except (TypeError, ValueError) as error:
        raise PassSimError(f"{error}".rstrip(".") + ".") from None


def is_design(given: Any) -> bool:
    first = given[0] if isinstance(given, list | tuple) and given else given
    return isinstance(first, Design)


def one_design(given: Any, needed_by: str) -> Design:
    if not isinstance(given, Design) and len(given) > 1:
        raise PassSimError(
            f"{needed_by} takes one design, not a list of {len(given)}; call it for each time slot."
        )
    return given if isinstance(given, Design) else given[0]


def slots_of(system: System, given: Any) -> Slots:
    return Slots.of(system, [checked_designs(system, given)])


def checked_designs(system: System, given: Any) -> list[Design]:
    slots = [given] if isinstance(given, Design) else list(given)
    for slot in slots:
        if not isinstance(slot, Design):
            raise PassSimError(f"a list of designs cannot hold a {type(slot).__name__}.")
        check_fit(system, slot)
    return slots


def is_plain_wdma(system: System) -> bool:
    """Whether it has one user a whole waveguide, on the downlink and in the paper's physics."""
    return serves_one_each(system) and not other_physics(system) and system.segments == 1
