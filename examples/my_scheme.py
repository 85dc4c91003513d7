"""Your own scheme: try random clusters of antennas around each user, and keep the best."""

import numpy as np

import pass_sim as ps


def solve(
    system: ps.System, users: np.ndarray, rng: np.random.Generator, tries: int = 2000
) -> ps.Design:
    shape = (tries, system.waveguides, system.antennas)
    gaps = system.spacing_m + rng.uniform(0, 2 * system.wavelength_m, shape)
    offsets = gaps.cumsum(axis=-1) - gaps[..., :1]
    span = offsets[..., -1:]
    layouts = np.clip(users[:, :1] - span / 2, 0, system.length_m - span) + offsets

    equal = np.full(system.waveguides, system.power_w / system.waveguides)
    best = layouts[ps.rates(system, users, layouts, equal).sum(axis=-1).argmax()]  # all at once
    return ps.Design(best, ps.allocate_power(system, users, best))
