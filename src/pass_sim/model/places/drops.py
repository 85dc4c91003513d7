"""Drops of users and of listeners, and every other source of randomness."""

from enum import IntEnum
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pass_sim.errors import PassSimError, suggest
from pass_sim.model.keys.fields import MOST_LISTENERS
from pass_sim.model.keys.geometry_forms import FARTHEST_M
from pass_sim.model.keys.given_system import checked_system
from pass_sim.model.numbers import real
from pass_sim.model.places.geometry import Lines, array_places, room_of, waveguides_of
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats
from pass_sim.numerics.streams import uniforms

MAX_DROPS = 1_000_000
DEFAULT_SEED = 1
RANDOM = "random"  # in place of a users file
# The drops follow from these keys, and from the seed.
DRAWN_FROM = (
    *("waveguides", "user_count", "user_area"),
    *("length_m", "width_m", "waveguide_ends_m", "room_m"),
)
_CLEARANCE_M = 1e-4  # path loss is singular at an antenna


class Stream(IntEnum):
    """Random numbers depend on nothing but the seed, one of these purposes and the drop."""

    USERS = 0
    SCHEME = 1
    PLACEMENT_ERROR = 2
    LOCATION_ERROR = 3
    BLOCKAGE = 4
    GLOBAL = 5
    TRAINING_USERS = 6  # which no run draws
    LISTENERS = 7
    TRAINING_LISTENERS = 8
    LISTENER_LOCATION_ERROR = 9
    LISTENER_BLOCKAGE = 10
    PILOT_NOISE = 11
    LISTENER_PILOT_NOISE = 12
    OUTAGE_CHECK = 13
    SIGNAL = 14  # for a scheme that chooses it again


_USERS = {"test": Stream.USERS, "train": Stream.TRAINING_USERS}  # by split
_LISTENERS = {"test": Stream.LISTENERS, "train": Stream.TRAINING_LISTENERS}


def check_seed(seed: int) -> None:
    if not isinstance(seed, Integral) or seed < 0:
        raise PassSimError(f"seed must be a whole number from 0 up, not {seed!r}.")


def draw_users(
    system: System, drops: int, seed: int = DEFAULT_SEED, *, first: int = 0, split: str = "test"
) -> Floats:
    """Draw users, uniformly in the system's `user_area`.

    Another geometry scales the same random numbers, so comparisons along a sweep are paired.

    Args:
        system: The `System`.
        drops: How many drops.
        seed: With the default seed, these are the drops of a default run.
        first: The number of the first drop, counting from 0.
        split: `"test"` is what a run draws. No run draws `"train"`, whatever its seed.

    Returns:
        (drops, U, 3), in metres.
    """
    system = checked_system(system)
    draws = _draws(system.user_count, drops, seed, first, split, _USERS)
    return _in_the_room(system, draws) if system.user_area == "room" else _in_strips(system, draws)


def draw_listeners(
    system: System, drops: int, seed: int = DEFAULT_SEED, *, first: int = 0, split: str = "test"
) -> Floats:
    """Draw listeners, uniformly in the room.

    They leave the users where they are, and one more listener leaves the others where they are.

    Args:
        system: The `System`. Its `listener_count` is T.
        drops: How many drops.
        seed: As for `draw_users`.
        first: Likewise.
        split: Likewise.

    Returns:
        (drops, T, 3), in metres.
    """
    system = checked_system(system)
    return _in_the_room(
        system, _draws(system.listener_count, drops, seed, first, split, _LISTENERS)
    )


def _in_strips(system: System, draws: Floats) -> Floats:
    """Each is W wide, on the floor under a waveguide."""
    lines, points = waveguides_of(system), np.zeros((*draws.shape[:2], 3))
    own = np.arange(draws.shape[1]) % system.waveguides
    along, across = draws[..., 0] * lines.lengths[own], (draws[..., 1] - 0.5) * system.width_m
    for axis in range(2):
        points[..., axis] = along * lines.directions[own, axis] + across * lines.sideways[own, axis]
        points[..., axis] += lines.feeds[own, axis]
    return points


def _in_the_room(system: System, draws: Floats) -> Floats:
    room, points = room_of(system), np.zeros((*draws.shape[:2], 3))
    points[..., :2] = room[:, 0] + draws * (room[:, 1] - room[:, 0])
    return points


def _draws(
    count: int, drops: int, seed: int, first: int, split: str, streams: dict[str, Stream]
) -> Floats:
    """(drops, count, 2), uniform from 0 to 1."""
    if not isinstance(drops, Integral) or not 1 <= drops <= MAX_DROPS:
        raise PassSimError(f"drops must be a whole number from 1 to {MAX_DROPS:,}, not {drops!r}.")
    if not isinstance(first, Integral) or first < 0:
        raise PassSimError(f"first must be a whole number from 0 up, not {first!r}.")
    check_seed(seed)
    if split not in streams:
        raise PassSimError(f"there is no split '{split}'. {suggest(split, streams)}")
    if not count:
        return np.zeros((drops, 0, 2))
    return uniforms(seed, streams[split], first + np.arange(drops), 2 * count).reshape(drops, -1, 2)


def checked_users(system: System, users: ArrayLike) -> Floats:
    """One drop or many, with or without z, as (drops, U, 3)."""
    given = _as_drops(users, "user", "U")
    if given.shape[1] != system.user_count:
        key = "waveguides" if system.user_count == system.waveguides else "user_count"
        raise PassSimError(
            f"each drop has {given.shape[1]} users but system.{key} is {system.user_count}; "
            "set system.waveguides or system.user_count to match."
        )
    return _placed(system, given, "user")


def with_listeners(system: System, listeners: ArrayLike) -> tuple[System, Floats]:
    """The system with that many listeners, if it has none; and them, as (drops, T, 3)."""
    given = _as_drops(listeners, "listener", "T")
    if system.link == "uplink":
        raise PassSimError("listeners are modelled on the downlink alone, and link is uplink.")
    if (count := given.shape[1]) > MOST_LISTENERS:
        raise PassSimError(f"each drop has {count} listeners, over the limit of {MOST_LISTENERS}.")
    if system.listener_count not in (0, count):
        raise PassSimError(
            f"each drop has {count} listener{'s' if count > 1 else ''} "
            "but system.listener_count is "
            f"{system.listener_count}; set it to match, or leave it out."
        )
    return system.model_copy(update={"listener_count": count}), _placed(system, given, "listener")


def for_each_drop(listeners: Floats, drops: int) -> Floats:
    """One drop of listeners stands in every drop of users. Of more, the first are used."""
    if 1 < len(listeners) < drops:
        raise PassSimError(
            f"there are listeners for {len(listeners)} drops, but users for {drops}; "
            "give listeners for each drop, or one drop of them for all."
        )
    return np.broadcast_to(listeners[:drops], (drops, *listeners.shape[1:]))


def _as_drops(points: ArrayLike, kind: str, count: str) -> Floats:
    try:
        given = real(unnested(points), f"{kind}s", 3)
    except (TypeError, ValueError):
        raise PassSimError(
            f"{kind}s must be numbers, real and of shape (drops, {count}, 3)."
        ) from None
    if given.ndim != 3 or given.shape[2] not in (2, 3) or not given.size:
        shape = np.shape(unnested(points))
        raise PassSimError(f"{kind}s must have shape (drops, {count}, 3), not {shape}.")
    return given


def _placed(system: System, given: Floats, kind: str) -> Floats:
    """With z, and where a channel can be worked out."""

    def refuse(bad: ArrayLike, problem: str) -> None:
        if np.any(bad):
            drop, point = np.argwhere(bad)[0]
            raise PassSimError(f"{kind} {point} of drop {drop} (counting from 0) {problem}.")

    points = np.zeros((*given.shape[:2], 3))
    points[..., : given.shape[2]] = given
    refuse(~(np.abs(points) <= FARTHEST_M).all(axis=2), f"is not within {FARTHEST_M:,.0f} m")
    lines, fixed = waveguides_of(system), array_places(system, 1)[0]
    if system.array_place != "spread":
        direction = np.eye(3)[["xy".index(system.array_axis)]]
        lines = Lines(
            np.vstack([lines.feeds, fixed]),
            np.vstack([lines.directions, direction]),
            np.append(lines.lengths, 0.0),
        )
    heights = np.concatenate([lines.feeds, lines.ends])[:, 2]
    is_level = np.ptp(heights) == 0  # users are rarely at that height, which is quick to see
    if not is_level or (abs(points[..., 2] - heights[0]) < _CLEARANCE_M).any():
        for line in range(len(lines.lengths)):
            in_line = lines.seen_from(line, points)[1] < _CLEARANCE_M**2
            refuse(in_line, "is in line with the antennas; change its x, y or z")
    return points


def unnested(users: Any) -> Any:
    """A table's column holds lists, or arrays of arrays."""
    users = users.to_pylist() if hasattr(users, "to_pylist") else users
    nested = isinstance(users, list | tuple) or getattr(users, "dtype", None) == np.dtype(object)
    return [unnested(part) for part in users] if nested else users
