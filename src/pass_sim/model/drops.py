"""Drops of users, and every other source of randomness."""

from enum import IntEnum
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pass_sim.errors import PassSimError, suggest
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats
from pass_sim.numerics.streams import uniforms

MAX_DROPS = 1_000_000
DEFAULT_SEED = 1
RANDOM = "random"  # in place of a users file
DRAWN_FROM = ("waveguides", "user_count", "user_area", "length_m", "width_m")  # and from the seed
_CLEARANCE_M = 1e-4  # path loss is singular at an antenna
_FARTHEST_M = 1e6


class Stream(IntEnum):
    """Random numbers depend on nothing but the seed, one of these purposes and the drop."""

    USERS = 0
    SCHEME = 1
    PLACEMENT_ERROR = 2
    LOCATION_ERROR = 3
    BLOCKAGE = 4
    GLOBAL = 5
    TRAINING_USERS = 6  # which no run draws


_SPLITS = {"test": Stream.USERS, "train": Stream.TRAINING_USERS}


def check_seed(seed: int) -> None:
    if not isinstance(seed, Integral) or seed < 0:
        raise PassSimError(f"seed must be a whole number from 0 up, not {seed!r}.")


def draw_users(
    system: System, drops: int, seed: int = DEFAULT_SEED, *, first: int = 0, split: str = "test"
) -> Floats:
    """Users uniform in the system's `user_area`: (drops, U, 3), in metres.

    Drops count from `first`. Other geometries scale the same draws, so sweeps are paired.
    The `split` "test" is what a run draws. No run draws "train", whatever its seed.
    """
    if not isinstance(drops, Integral) or not 1 <= drops <= MAX_DROPS:
        raise PassSimError(f"drops must be a whole number from 1 to {MAX_DROPS:,}, not {drops!r}.")
    check_seed(seed)
    if split not in _SPLITS:
        raise PassSimError(f"there is no split '{split}'. {suggest(split, _SPLITS)}")
    count = system.user_count
    users = np.zeros((drops, count, 3))
    draws = uniforms(seed, _SPLITS[split], first + np.arange(drops), 2 * count)
    users[..., 0] = draws[:, ::2] * system.length_m
    across = (draws[:, 1::2] - 0.5) * system.width_m
    if system.user_area == "room":
        users[..., 1] = across * system.waveguides
    else:
        users[..., 1] = system.waveguide_y_m[np.arange(count) % system.waveguides] + across
    return users


def outside_share(system: System, users: Floats) -> float:
    """The share of users who are not in the L x KW room."""
    x, y = users[..., 0], users[..., 1]
    half = system.waveguides * system.width_m / 2
    return float(((x < 0) | (x > system.length_m) | (abs(y) > half)).mean())


def checked_users(system: System, users: ArrayLike) -> Floats:
    """One drop or many, with or without z, as (drops, U, 3)."""
    try:
        given = np.array(unnested(users), dtype=float, ndmin=3)
    except (TypeError, ValueError):
        raise PassSimError("users must be numbers of shape (drops, U, 3).") from None
    if given.ndim != 3 or given.shape[2] not in (2, 3) or not given.size:
        raise PassSimError(f"users must have shape (drops, U, 3), not {np.shape(unnested(users))}.")
    if given.shape[1] != system.user_count:
        key = "waveguides" if system.user_count == system.waveguides else "user_count"
        raise PassSimError(
            f"each drop has {given.shape[1]} users but system.{key} is {system.user_count}; "
            "set system.waveguides or system.user_count to match."
        )
    points = np.zeros((*given.shape[:2], 3))
    points[..., : given.shape[2]] = given
    _refuse(~(np.abs(points) <= _FARTHEST_M).all(axis=2), f"is not within {_FARTHEST_M:,.0f} m")
    level = np.abs(points[..., 2] - system.height_m) < _CLEARANCE_M
    lines = [(1, y) for y in system.waveguide_y_m]
    lines.append((1, 0.0) if system.array_axis == "x" else (0, system.array_x_m[0]))
    for axis, place in lines:
        in_line = level & (np.abs(points[..., axis] - place) < _CLEARANCE_M)
        _refuse(in_line, f"is in line with the antennas; change its {'xy'[axis]} or z")
    return points


def unnested(users: Any) -> Any:
    """A table's column holds lists, or arrays of arrays."""
    users = users.to_pylist() if hasattr(users, "to_pylist") else users
    nested = isinstance(users, list | tuple) or getattr(users, "dtype", None) == np.dtype(object)
    return [unnested(part) for part in users] if nested else users


def _refuse(bad: ArrayLike, problem: str) -> None:
    if np.any(bad):
        drop, user = np.argwhere(bad)[0]
        raise PassSimError(f"user {user} of drop {drop} (counting from 0) {problem}.")
