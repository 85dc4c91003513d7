"""Walks: against a plain follower and against staying, and the time and memory of a step."""

import numpy as np

import pass_sim as ps


def follower(system, users, rng, previous):
    """A compact row on each waveguide goes after its user, and is spaced to point at it."""
    reach, rows = system.antenna_speed_m_s * system.step_ms / 1000, []
    places = np.arange(system.antennas) - (system.antennas - 1) / 2
    for k, (x, y, _) in enumerate(users):
        old = np.array(previous.positions_m[k]) if previous else None
        centre = (
            x if old is None else old.mean() + np.clip(x - old.mean(), -0.85 * reach, 0.85 * reach)
        )
        centre = np.clip(centre, 0.05, system.length_m - 0.05)
        cosine = (centre - x) / np.linalg.norm(
            [centre - x, y - system.waveguide_y_m[k], system.height_m]
        )
        row = centre + places * max(system.wavelength_m / (system.n_eff + cosine), system.spacing_m)
        rows.append(row if old is None else np.clip(row, old - reach, old + reach))
    return ps.allocate_power(system, users, ps.Design(rows, precoder=0.1 * np.eye(len(users))))
