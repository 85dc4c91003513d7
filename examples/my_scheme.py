"""Your own scheme: try random clusters of antennas around each user, and keep the best."""

import numpy as np

import pass_sim as ps


def solve(system: ps.System, users: np.ndarray, rng: np.random.Generator) -> ps.Design:
    shape = (system.waveguides, system.antennas)
    equal = np.full(system.waveguides, system.power_w / system.waveguides)

    def cluster() -> np.ndarray:
        gaps = system.spacing_m + rng.uniform(0, 2 * system.wavelength_m, shape)
        offsets = gaps.cumsum(axis=1) - gaps[:, :1]
        span = offsets[:, -1:]
        return np.clip(users[:, :1] - span / 2, 0, system.length_m - span) + offsets

    tries = [cluster() for _ in range(200)]
    best = max(tries, key=lambda positions: ps.rates(system, users, positions, equal).sum())
    return ps.Design(best, ps.allocate_power(system, users, best))
