"""Pillars that every scheme knows, as a channel of one's own. A link through one is lost."""

from functools import cache

import numpy as np

import pass_sim as ps


@cache
def centres(count: int, length_m: float, guides_y: tuple[float, ...], width_m: float) -> np.ndarray:
    """(count, 2): anywhere in the room, but at least 0.5 m from each waveguide."""
    half = len(guides_y) * width_m / 2
    spots = np.random.default_rng(0).uniform([0, -half], [length_m, half], (4 * count, 2))
    return spots[(abs(spots[:, 1:] - np.array(guides_y)) > 0.5).all(axis=1)][:count]


def channel(
    system: ps.System,
    antennas: np.ndarray,
    points: np.ndarray,
    frequency_hz: float,
    per_m: float = 1.2,
    radius_m: float = 0.4,
) -> np.ndarray:
    """`per_m` pillars for each metre of the room. One is left out for a user who stands in it."""
    count = round(per_m * system.length_m)
    pillars = centres(count, system.length_m, tuple(system.waveguide_y_m), system.width_m)
    links = antennas[:, None] - points  # (A, P, 3)
    flat = links[..., 0] + 1j * links[..., 1]  # seen from above
    is_clear = np.ones(flat.shape, bool)
    for x, y in pillars:
        pillar = x - points[:, 0] + 1j * (y - points[:, 1])
        nearest = np.clip((pillar * flat.conj()).real / (abs(flat) ** 2 + 1e-12), 0, 1) * flat
        is_clear &= (abs(pillar - nearest) > radius_m) | (abs(pillar) < radius_m)
    turns = np.linalg.norm(links, axis=-1) * frequency_hz / 299_792_458
    return is_clear * np.exp(-2j * np.pi * turns) / (4 * np.pi * turns)
