"""Drops of users, and every other source of randomness."""

from enum import IntEnum
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from pass_sim.errors import PassSimError
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats

MAX_DROPS = 1_000_000
DEFAULT_SEED = 1
GEOMETRY = ("waveguides", "length_m", "width_m")  # all that random users depend on
_CLEARANCE_M = 1e-4  # path loss is singular at an antenna
_FARTHEST_M = 1e6


class Stream(IntEnum):
    USERS = 0
    SCHEME = 1
    PLACEMENT_ERROR = 2
    LOCATION_ERROR = 3


def generator(seed: int, stream: Stream, drop: int) -> np.random.Generator:
    """Random numbers that depend on nothing but the seed, their purpose and the drop."""
    if not isinstance(seed, Integral) or seed < 0:
        raise PassSimError(f"seed must be a whole number from 0 up, not {seed!r}.")
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int(stream), drop)))


def draw_users(system: System, drops: int, seed: int = DEFAULT_SEED, *, first: int = 0) -> Floats:
    """Users uniform in the strip under each waveguide: (drops, K, 3), in metres.

    Drops count from `first`. Other geometries scale the same draws, so sweeps are paired.
    """
    if not isinstance(drops, Integral) or not 1 <= drops <= MAX_DROPS:
        raise PassSimError(f"drops must be a whole number from 1 to {MAX_DROPS:,}, not {drops!r}.")
    users = np.zeros((drops, system.waveguides, 3))
    for i in range(drops):
        users[i, :, :2] = generator(seed, Stream.USERS, first + i).random((system.waveguides, 2))
    users[..., 0] *= system.length_m
    users[..., 1] = system.waveguide_y_m + (users[..., 1] - 0.5) * system.width_m
    return users


def checked_users(system: System, users: ArrayLike) -> Floats:
    """One drop or many, with or without z, as (drops, K, 3)."""
    try:
        given = np.array(users, dtype=float, ndmin=3)
    except (TypeError, ValueError):
        raise PassSimError("users must be numbers of shape (drops, K, 3).") from None
    if given.ndim != 3 or given.shape[2] not in (2, 3) or not given.size:
        raise PassSimError(f"users must have shape (drops, K, 3), not {np.shape(users)}.")
    if given.shape[1] != system.waveguides:
        raise PassSimError(
            f"each drop has {given.shape[1]} users but system.waveguides is {system.waveguides}; "
            "give one user per waveguide."
        )
    points = np.zeros((*given.shape[:2], 3))
    points[..., : given.shape[2]] = given
    _refuse(~(np.abs(points) <= _FARTHEST_M).all(axis=2), f"is not within {_FARTHEST_M:,.0f} m")
    level = np.abs(points[..., 2] - system.height_m) < _CLEARANCE_M
    for y in [*system.waveguide_y_m, 0.0]:
        in_line = level & (np.abs(points[..., 1] - y) < _CLEARANCE_M)
        _refuse(in_line, "is in line with the antennas; change its y or z")
    return points


def _refuse(bad: ArrayLike, problem: str) -> None:
    if np.any(bad):
        drop, user = np.argwhere(bad)[0]
        raise PassSimError(f"user {user} of drop {drop} (counting from 0) {problem}.")
