"""Where users may go before the antennas can follow, as samples for a layout."""

import numpy as np

from pass_sim.model.designs.travel import Past, reach_m
from pass_sim.model.places.walks import stride_m, walked
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats

_DRAWS = 128
_TURN_RAD, _PACE = 0.2, 0.1  # deviations of a heading, and relative ones of a speed
_WIDEST_M = 0.5  # the beam of the most compact row covers about so much


def futures(
    system: System, users: Floats, past: Past, on_sites: bool, rng: np.random.Generator
) -> Floats | None:
    """(draws, U, 3), from now up to the next placement; None if only the present matters.

    A user goes on roughly as in the last step. Before that, any heading is as likely.
    """
    came = np.zeros(users.shape) if past.users is None else users - past.users
    strides = np.linalg.norm(came[:, :2], axis=1)
    normal = rng.standard_normal((2, _DRAWS, len(users)))
    headings = np.arctan2(came[:, 1], came[:, 0]) + _TURN_RAD * normal[0]
    headings = np.where(strides > 0, headings, 2 * np.pi * rng.random(headings.shape))
    strides = np.maximum(strides, stride_m(system)) * (1 + _PACE * normal[1])
    shares = np.arange(_DRAWS)[:, None] * (5**0.5 - 1) / 2 % 1  # any first few are even
    distances = strides * np.floor(shares * min(system.place_every, system.steps))
    if not past.designs:
        distances = np.maximum(distances, shares * _lag_m(system, on_sites))
    return walked(system, users, headings, distances) if distances.any() else None


def _lag_m(system: System, on_sites: bool) -> float:
    """How far a user walks while an antenna moves a quarter of a wavelength. A row whose beam is
    narrower cannot keep pointing at it, unless each antenna can reach any phase in one step.
    """
    reach, wavelength = reach_m(system, 0, on_sites), system.wavelength_m
    if reach >= wavelength / 2:
        return 0.0
    return min(stride_m(system) * wavelength / 4 / max(reach, 1e-100), _WIDEST_M)
