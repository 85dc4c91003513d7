"""The channel through the air. Each is a pure function, as a user's own must be:

channel(system, antennas (A, 3), points (P, 3), frequency_hz, **options) -> (A, P) amplitudes
"""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from pass_sim.model.keys.fields import LIGHT_M_PER_S
from pass_sim.model.keys.forms import LINE_OF_SIGHT, is_own
from pass_sim.model.keys.own_code import own_function
from pass_sim.model.places.geometry import room_of
from pass_sim.model.places.obstacles import obstacles_of
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Complexes, Floats

Air = Callable[[Floats, Floats, float], Complexes]  # of antennas, points and a frequency
_WAVES = 32  # in the scattered part of `rician`
_ANTENNAS_AT_ONCE = 2**15  # whose waves take 16 MB


def air_of(system: System) -> Air:
    """We know no other path of a user's channel than the direct one, so obstacles act on that."""
    if not is_own(system.channel):
        return partial(_BUILT_IN[system.channel], system, **system.channel_options)
    own = own_function(system, "channel")
    return lambda antennas, points, hz: own(antennas, points, hz) * clear(system, antennas, points)


def clear(system: System, antennas: Floats, points: Floats) -> Floats | float:
    """(..., A, P): the share of each direct path's amplitude that the obstacles leave."""
    if system.obstacles is None:
        return 1.0
    return _passed(system, antennas[..., None, :, :], points[..., None, :]).mT


def _passed(system: System, starts: Floats, ends: Floats) -> Floats:
    from pass_sim.model.channels.shadows import passed  # Numba loads slowly

    return passed(obstacles_of(system), starts, ends)


def distances(antennas: Floats, points: Floats) -> Floats:
    """(..., A, P)."""
    x, y, z = (antennas[..., :, None, axis] - points[..., None, :, axis] for axis in range(3))
    return np.sqrt(x * x + y * y + z * z)


def free_space(distance: Floats, frequency_hz: Floats | float) -> Complexes:
    turns = distance * frequency_hz / LIGHT_M_PER_S
    return np.exp(-2j * np.pi * turns) / (4 * np.pi * turns)


def line_of_sight(
    system: System, antennas: Floats, points: Floats, frequency_hz: float
) -> Complexes:
    return free_space(distances(antennas, points), frequency_hz) * clear(system, antennas, points)


def rician(
    system: System,
    antennas: Floats,
    points: Floats,
    frequency_hz: float,
    k_db: float = 10,
    seed: int = 0,
) -> Complexes:
    """Line of sight times (sqrt(R) + g) / sqrt(R + 1), where g is a sum of plane waves."""
    leaving, arriving, phases = _waves(int(seed))
    number, ratio = 2 * np.pi * frequency_hz / LIGHT_M_PER_S, 10 ** (k_db / 10)
    received = np.exp(1j * number * points @ arriving).T
    parts = np.array_split(antennas, 1 + len(antennas) // _ANTENNAS_AT_ONCE)
    sent = (np.exp(1j * (number * part @ leaving + phases)) for part in parts)
    scattered = np.concatenate([waves @ received for waves in sent]) / np.sqrt(_WAVES)
    fading = (np.sqrt(ratio) + scattered) / np.sqrt(ratio + 1)
    return line_of_sight(system, antennas, points, frequency_hz) * fading


def room(
    system: System,
    antennas: Floats,
    points: Floats,
    frequency_hz: float,
    reflection: float = -0.5,
    margin_m: float = 1,
) -> Complexes:
    """Line of sight, and each antenna's first image in four walls around the room."""
    found = line_of_sight(system, antennas, points, frequency_hz)
    walls = room_of(system) + np.array([-margin_m, margin_m])
    for (axis, _), wall in np.ndenumerate(walls):
        images = antennas.copy()
        images[:, axis] = 2 * wall - antennas[:, axis]
        reflected = reflection * free_space(distances(images, points), frequency_hz)
        if system.obstacles is not None:
            reflected *= _clear_by_way_of(system, antennas, points, images, axis, wall)
        found += reflected
    return found


def _clear_by_way_of(
    system: System, antennas: Floats, points: Floats, images: Floats, axis: int, wall: float
) -> Floats:
    """As `clear`, for the two legs of a path that a wall reflects."""
    towards = images - points[:, None]
    share = (wall - points[:, None, axis]) / np.where(towards[..., axis], towards[..., axis], 1)
    on_the_wall = points[:, None] + np.clip(share, 0, 1)[..., None] * towards
    return (
        _passed(system, antennas, on_the_wall) * _passed(system, points[:, None], on_the_wall)
    ).T


@lru_cache(maxsize=16)
def _waves(seed: int) -> tuple[Floats, Floats, Floats]:
    """Their directions at either end, (3, waves) and uniform on the sphere, and their phases."""
    rng = np.random.default_rng(seed)
    directions = rng.standard_normal((2, 3, _WAVES))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    return directions[0], directions[1], rng.uniform(0, 2 * np.pi, _WAVES)


_BUILT_IN: dict[str, Callable[..., Complexes]] = {
    LINE_OF_SIGHT: line_of_sight,
    "rician": rician,
    "room": room,
}
