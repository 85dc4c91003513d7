"""A waveguide that is fed at its middle, and one that is fed at both ends."""

from typing import Any

import numpy as np

import pass_sim as ps


def after(system: ps.System, metres: Any, frequency_hz: float) -> Any:
    """What antennas radiate so far from the feed, if they share its power equally."""
    turns = system.n_eff * metres * frequency_hz / 299_792_458
    loss = 10 ** (-system.attenuation_db_per_m * metres / 20)
    return loss * np.exp(-2j * np.pi * turns) / np.sqrt(metres.shape[-1])


@ps.batched
def middle(system: ps.System, positions: Any, frequency_hz: float) -> Any:
    return after(system, abs(positions - system.length_m / 2), frequency_hz)


@ps.batched
def both_ends(system: ps.System, positions: Any, frequency_hz: float) -> Any:
    """An antenna that takes from both directions alike can take only half of either."""
    ports = [after(system, x, frequency_hz) for x in (positions, system.length_m - positions)]
    return np.stack(ports, axis=-1) / np.sqrt(2)
