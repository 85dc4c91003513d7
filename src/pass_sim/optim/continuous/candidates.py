"""Candidate positions for a continuous search."""

import math
from collections.abc import Iterable

import numpy as np

from pass_sim.model.channels.channel import Scene
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.continuous.mrt import best_spot

_MAX_POINTS = 20_000


def distances(scene: Scene) -> Floats:
    """The logarithm of each user's squared distance from each waveguide: (K, U)."""
    beyond = scene.along - np.clip(scene.along, 0, scene.lengths[:, None])
    return np.log(scene.offset2 + beyond**2)


def grid_step(wavelength: float, n_eff: float) -> float:
    """A fifth of the shortest turn of phase: a twelfth of a wavelength at n_eff = 1.4."""
    return wavelength / (5 * (1 + n_eff))


def fine_grid(scene: Scene, guide: int, user: int, antennas: int, zones: float) -> Floats:
    """Points around the best spot for a user, out to `zones` Fresnel radii.

    The radius, sqrt(wavelength x distance), is how far an antenna must move to change the
    difference between two users' phases.
    """
    radius = math.sqrt(scene.wavelength * math.sqrt(scene.offset2[guide, user]))
    reach = zones * radius + antennas * max(scene.spacing, scene.wavelength)
    centre, length = best_spot(scene, guide, user), scene.lengths[guide]
    low = max(min(centre - reach, length - 2 * reach), 0.0)
    high = min(low + 2 * reach, length)
    step = grid_step(scene.wavelength, scene.n_eff)
    points = min(max(int((high - low) / step), 8 * antennas), _MAX_POINTS)
    return np.minimum(low + np.arange(points + 1) * ((high - low) / points), high)


def wide_grid(
    scene: Scene, guide: int, users: Iterable[int], antennas: int, zones: float, extra: int
) -> Floats:
    """Each user's `fine_grid`, and up to `extra` points over the rest of the waveguide."""
    step, length = grid_step(scene.wavelength, scene.n_eff), scene.lengths[guide]
    x = np.linspace(0, length, min(int(length / step) + 2, extra))
    for user in users:
        fine = fine_grid(scene, guide, user, antennas, zones)
        x = np.concatenate([x[x < fine[0]], fine, x[x > fine[-1]]])
    return x
