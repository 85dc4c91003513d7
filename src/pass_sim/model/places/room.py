"""Signs that given users or listeners are in other coordinates, or another order, than ours."""

import numpy as np

from pass_sim.model.places.geometry import room_of, waveguides_of
from pass_sim.model.places.obstacles import is_inside, table_of
from pass_sim.model.system import System, serves_one_each
from pass_sim.numerics.arrays import Bools, Floats

_SLACK_M = 1e-3  # a file's rounding may put a point on a wall just beyond it


def outside_warnings(system: System, points: Floats, kind: str, origin: str = "") -> list[str]:
    """For `points` (drops, count, 3) of that `kind`, which come from the `origin`."""
    if not (outside := _outside(system, points)).any():
        return _inside_warnings(system, points, kind, origin)
    (x0, x1), (y0, y1) = room_of(system)
    share = f"{outside.mean():.0%}" if outside.mean() >= 0.01 else f"{outside.sum()}"
    place = ", ".join(f"{number:g}" for number in points[outside][0])
    said = (
        f"{share} of the {kind}s are outside the room, which has x from {x0:g} to "
        f"{x1:g} m, y from {y0:g} to {y1:g} m and z from 0 up. "
        f"The first is at ({place}). " + _likely_cause(system, points)
    )
    return [f"{origin}: {said}" if origin else said]


def room_warnings(system: System, users: Floats, origin: str) -> list[str]:
    if outside := outside_warnings(system, users, "user", origin):
        return outside
    # Parallel waveguides lie in ascending y, so that order of the users is the nearest fit.
    is_ordered = serves_one_each(system) and system.waveguide_ends_m is None
    if is_ordered and (share := (np.diff(users[..., 1]) < 0).any(axis=-1).mean()) > 0.5:
        return [
            f"{origin}: in {share:.0%} of the drops, the users would fit the waveguides better in "
            "another order. WDMA serves user u from waveguide u, and those lie in ascending y: "
            "sort each drop's users by y."
        ]
    return []


def _inside_warnings(system: System, points: Floats, kind: str, origin: str) -> list[str]:
    table = table_of(system.obstacles if isinstance(system.obstacles, list) else [])
    if not (inside := is_inside(table, points)).any():
        return []
    drop, *_, point = np.argwhere(inside)[0]
    said = (
        f"{inside.sum()} of the {kind}s stand inside an obstacle, which blocks all their links. "
        f"The first is {kind} {point} of drop {drop}, counting from 0."
    )
    return [f"{origin}: {said}" if origin else said]


def _outside(system: System, points: Floats) -> Bools:
    """Of the room, and of every strip in which users are drawn."""
    (low, high), flat = room_of(system).T, points[..., :2]
    outside = np.maximum(low - flat, flat - high).max(axis=-1) > _SLACK_M
    lines = waveguides_of(system)
    for k in range(system.waveguides if outside.any() and system.user_area == "strips" else 0):
        relative, (left_x, left_y, _) = flat - lines.feeds[k, :2], lines.sideways[k]
        along, across = relative @ [left_y, -left_x], relative @ [left_x, left_y]
        length = lines.lengths[k] * np.hypot(*lines.directions[k, :2])
        outside &= np.max([-along, along - length, abs(across) - system.width_m / 2], 0) > _SLACK_M
    return outside | (points[..., 2] < -_SLACK_M)


def _likely_cause(system: System, points: Floats) -> str:
    """The first of the usual conventions under which all the points are in the room."""
    room = room_of(system)
    origins = {
        f"{name}: if so, {_to_shift(*by)}": by
        for name, by in (
            ("a corner of the room", room[:, 0]),
            ("the room's centre", room.mean(axis=1)),
            ("the first waveguide's feed", waveguides_of(system).feeds[0, :2]),
        )
    }
    guesses = {
        f"Their origin may be {o}.": points + np.array([*by, 0]) for o, by in origins.items()
    }
    guesses["Their x and y may be swapped."] = points[..., [1, 0, 2]]
    for unit, metres in (("centimetres", 0.01), ("millimetres", 0.001)):
        if _outside(system, points).mean() > 0.9:  # these would fit any point that is a bit off
            guesses[f"They may be in {unit}, not metres."] = points * metres
    fitting = (guess for guess, moved in guesses.items() if not _outside(system, moved).any())
    return next(fitting, "Check the units, the origin and the order of the axes.")


def _to_shift(x: float, y: float) -> str:
    return " and ".join(
        f"add {by:g} m to {axis}" if by > 0 else f"subtract {-by:g} m from {axis}"
        for axis, by in (("x", x), ("y", y))
        if by
    )
