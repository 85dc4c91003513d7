"""Candidate positions for a continuous search."""

import math

import numpy as np

from pass_sim.model.channel import Scene
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.continuous.mrt import best_spot

_MAX_POINTS = 20_000


def grid_step(scene: Scene) -> float:
    """A fifth of the shortest turn of phase: a twelfth of a wavelength at n_eff = 1.4."""
    return scene.wavelength / (5 * (1 + scene.n_eff))


def fine_grid(scene: Scene, guide: int, antennas: int, zones: float) -> Floats:
    """Points around the best spot for the waveguide's user, out to `zones` Fresnel radii.

    The radius, sqrt(wavelength x distance), is how far an antenna must move to change the
    difference between two users' phases.
    """
    radius = math.sqrt(scene.wavelength * math.sqrt(scene.offset2[guide, guide]))
    reach = zones * radius + antennas * max(scene.spacing, scene.wavelength)
    centre = best_spot(scene, guide, guide)
    low = max(min(centre - reach, scene.length - 2 * reach), 0.0)
    high = min(low + 2 * reach, scene.length)
    points = min(max(int((high - low) / grid_step(scene)), 8 * antennas), _MAX_POINTS)
    return np.minimum(low + np.arange(points + 1) * ((high - low) / points), high)


def wide_grid(scene: Scene, guide: int, antennas: int, zones: float, extra: int) -> Floats:
    """`fine_grid`, and up to `extra` points over the rest of the waveguide."""
    fine = fine_grid(scene, guide, antennas, zones)
    coarse = np.linspace(0, scene.length, min(int(scene.length / grid_step(scene)) + 2, extra))
    return np.concatenate([coarse[coarse < fine[0]], fine, coarse[coarse > fine[-1]]])
