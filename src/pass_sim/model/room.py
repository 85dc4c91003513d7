"""Signs that given users or listeners are in other coordinates, or another order, than ours."""

import numpy as np

from pass_sim.model.system import System, serves_one_each
from pass_sim.numerics.arrays import Bools, Floats

_SLACK_M = 1e-3  # a file's rounding may put a point on a wall just beyond it


def outside_warnings(system: System, points: Floats, kind: str, origin: str = "") -> list[str]:
    """For `points` (drops, count, 3) of that `kind`, which come from the `origin`."""
    if not (outside := _outside(system, points)).any():
        return []
    half, (drop, point) = _half_width(system), np.argwhere(outside)[0]
    share = f"{outside.mean():.0%}" if outside.mean() >= 0.01 else f"{outside.sum()}"
    place = ", ".join(f"{number:g}" for number in points[drop, point])
    said = (
        f"{share} of the {kind}s are outside the room, which has x from 0 to "
        f"{system.length_m:g} m, y from {-half:g} to {half:g} m and z from 0 up. "
        f"The first is at ({place}). " + _likely_cause(system, points)
    )
    return [f"{origin}: {said}" if origin else said]


def room_warnings(system: System, users: Floats, origin: str) -> list[str]:
    if outside := outside_warnings(system, users, "user", origin):
        return outside
    # The waveguides lie in ascending y, so that order of the users is the nearest fit.
    if serves_one_each(system) and (share := (np.diff(users[..., 1]) < 0).any(axis=1).mean()) > 0.5:
        return [
            f"{origin}: in {share:.0%} of the drops, the users would fit the waveguides better in "
            "another order. WDMA serves user u from waveguide u, and those lie in ascending y: "
            "sort each drop's users by y."
        ]
    return []


def _half_width(system: System) -> float:
    return system.waveguides * system.width_m / 2


def _outside(system: System, points: Floats) -> Bools:
    x, y, z = np.moveaxis(points, -1, 0)
    beyond = np.max([-x, x - system.length_m, abs(y) - _half_width(system), -z], axis=0)
    return beyond > _SLACK_M


def _likely_cause(system: System, points: Floats) -> str:
    """The first of the usual conventions under which all the points are in the room."""
    middle, half, first_y = system.length_m / 2, _half_width(system), system.waveguide_y_m[0]
    origins = {
        f"a corner of the room: if so, subtract {half:g} m from y": (0, -half),
        f"the room's centre: if so, add {middle:g} m to x": (middle, 0),
        f"the first waveguide's feed: if so, subtract {-first_y:g} m from y": (0, first_y),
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
