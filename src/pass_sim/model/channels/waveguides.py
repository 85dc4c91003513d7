"""How a feed's power is shared among its active antennas: each radiates w^2 of it."""

import numpy as np

from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats


def share_of(system: System) -> float:
    """What a waveguide's antennas radiate in all."""
    return system.radiated_share or (0.9 if system.radiation == "proportional" else 1.0)


def weights_of(system: System, layout: Floats) -> Floats:
    """For rows of x (..., N), with NaN and so no weight for an antenna that is off."""
    active = ~np.isnan(layout)
    count, share = np.maximum(active.sum(axis=-1, keepdims=True), 1), share_of(system)
    if system.radiation != "proportional":
        return active * np.sqrt(share / count)
    passed = (1 - share) ** (1 / count)  # by each antenna, to those further from the feed
    nearer = np.argsort(np.argsort(layout, kind="stable"))
    return active * np.sqrt((1 - passed) * passed**nearer)


def most_gain(system: System) -> float:
    """The largest (sum of w)^2 that up to N antennas can have. It is N in the paper's physics."""
    count = system.antennas
    rows = np.where(np.tri(count, dtype=bool), np.arange(count), np.nan)
    return float(weights_of(system, rows).sum(axis=1).max() ** 2)
