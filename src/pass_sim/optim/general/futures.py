"""Where users may go before the antennas are placed again, as samples for that layout."""

import numpy as np

from pass_sim.model.designs.travel import Past
from pass_sim.model.places.walks import stride_m, walked
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats

_DRAWS = 128
_TURN_RAD, _PACE = 0.2, 0.1  # deviations of a heading, and relative ones of a speed


def futures(system: System, users: Floats, past: Past, rng: np.random.Generator) -> Floats | None:
    """(draws, U, 3), at this step and each up to the next placement; None if nobody walks.

    A user goes on roughly as in the last step. Before that, any heading is as likely.
    """
    came = np.zeros(users.shape) if past.users is None else users - past.users
    strides = np.linalg.norm(came[:, :2], axis=1)
    normal = rng.standard_normal((2, _DRAWS, len(users)))
    headings = np.arctan2(came[:, 1], came[:, 0]) + _TURN_RAD * normal[0]
    headings = np.where(strides > 0, headings, 2 * np.pi * rng.random(headings.shape))
    strides = np.maximum(strides, stride_m(system)) * (1 + _PACE * normal[1])
    count = min(system.place_every, system.steps)
    if count == 1 or not strides.any():
        return None
    steps = (np.arange(_DRAWS) * (5**0.5 - 1) / 2 % 1 * count).astype(int)  # any first few are even
    return walked(system, users, headings, strides * steps[:, None])
