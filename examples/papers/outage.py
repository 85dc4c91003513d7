"""Closed forms for the outage of one user, who is uniform in a rectangle under one waveguide."""

import numpy as np
from scipy.integrate import quad
from scipy.special import erf

import pass_sim as ps


def reach2(system: ps.System) -> float:
    """The squared distance along the floor at which a clear link just meets the minimum rate."""
    snr = system.eta**2 * system.power_w / system.noise_w
    return max(snr / (2**system.min_rate - 1) - system.height_m**2, 0)


def served(system: ps.System, x2: float = 0.0) -> float:
    """The chance of no outage, if the antenna's x is sqrt(x2) from the user's."""
    width, phi = system.width_m, system.blockage_per_m
    t = min(width / 2, np.sqrt(max(reach2(system) - x2, 0)))
    if not phi:
        return 2 * t / width
    # A link is clear with the chance exp(-phi r^2), as in zhiguo-ding/pinching-antenna-blockage.
    overhead = np.exp(-phi * (system.height_m**2 + x2))
    return overhead * np.sqrt(np.pi / phi) * erf(np.sqrt(phi) * t) / width


def pinching(system: ps.System) -> float:
    """The antenna stands at the user's x."""
    return 1 - served(system)


def fixed(system: ps.System) -> float:
    """The antenna stands over the middle of the room, so the same is averaged over the user's x."""
    half = system.length_m / 2
    end = min(half, np.sqrt(reach2(system)))
    corner = np.sqrt(np.clip(reach2(system) - system.width_m**2 / 4, 0, end**2))
    return 1 - quad(lambda x: served(system, x * x), 0, end, points=[corner])[0] / half
