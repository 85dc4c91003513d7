"""A factory hall's random obstacles and its busy places."""

import numpy as np

import pass_sim as ps


def pillars(system: ps.System, rng: np.random.Generator, count: int = 12) -> list[dict]:
    """Of radius 0.4 m: anywhere in the room, but at least 0.5 m from each waveguide."""
    half = system.waveguides * system.width_m / 2
    spots = rng.uniform([0, -half], [system.length_m, half], (4 * count, 2))
    is_free = (abs(spots[:, 1:] - system.waveguide_y_m) > 0.5).all(axis=1)
    return [{"cylinder": [x, y, 0.4]} for x, y in spots[is_free][:count]]


def hot_spots(system: ps.System, rng: np.random.Generator, spread_m: float = 0.5) -> np.ndarray:
    """A user near each of two workplaces."""
    return rng.normal([[2, -4], [8, 2]], spread_m)
