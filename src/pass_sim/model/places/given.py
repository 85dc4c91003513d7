"""Users and listeners that are given as arrays: their shapes, and where they may stand."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pass_sim.errors import PassSimError
from pass_sim.model.keys.fields import MOST_LISTENERS
from pass_sim.model.keys.geometry_forms import FARTHEST_M
from pass_sim.model.numbers import real
from pass_sim.model.places.geometry import Lines, array_places, waveguides_of
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats

_CLEARANCE_M = 1e-4  # path loss is singular at an antenna


def checked_users(system: System, users: ArrayLike) -> Floats:
    """One drop or many, with or without z, as (drops, U, 3)."""
    return _of_the_system(system, _as_drops(users, "user", "U"))


def checked_drops_or_paths(system: System, users: ArrayLike) -> Floats:
    """The same; or with an axis of steps after the drops, as (drops, steps, U, 3)."""
    return _of_the_system(system, _as_drops(users, "user", "U", most_axes=4))


def _of_the_system(system: System, given: Floats) -> Floats:
    if given.shape[-2] != system.user_count:
        key = "waveguides" if system.user_count == system.waveguides else "user_count"
        raise PassSimError(
            f"each drop has {given.shape[-2]} users but system.{key} is {system.user_count}; "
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


def _as_drops(points: ArrayLike, kind: str, count: str, most_axes: int = 3) -> Floats:
    try:
        given = real(unnested(points), f"{kind}s", 3)
    except (TypeError, ValueError):
        raise PassSimError(
            f"{kind}s must be numbers, real and of shape (drops, {count}, 3)."
        ) from None
    if given.ndim > most_axes or given.shape[-1] not in (2, 3) or not given.size:
        shape = np.shape(unnested(points))
        raise PassSimError(f"{kind}s must have shape (drops, {count}, 3), not {shape}.")
    return given


def _placed(system: System, given: Floats, kind: str) -> Floats:
    """With z, and where a channel can be worked out."""

    def refuse(bad: ArrayLike, problem: str) -> None:
        if np.any(bad):
            drop, *_, point = np.argwhere(bad)[0]
            raise PassSimError(f"{kind} {point} of drop {drop} (counting from 0) {problem}.")

    points = np.zeros((*given.shape[:-1], 3))
    points[..., : given.shape[-1]] = given
    refuse(~(np.abs(points) <= FARTHEST_M).all(axis=-1), f"is not within {FARTHEST_M:,.0f} m")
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
