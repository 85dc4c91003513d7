"""Mutual coupling, as if the antennas were parallel half-wave dipoles with matched loads."""

from typing import Any

import numpy as np
from scipy.special import sici

import pass_sim as ps

OWN_OHM = 73.0790102857 + 42.5151147058j


def mutual_ohm(wavelengths: Any) -> Any:
    """Of two that stand side by side, so far apart."""
    diagonal = np.hypot(wavelengths, 0.5)
    si, ci = sici(2 * np.pi * np.array([wavelengths, diagonal + 0.5, diagonal - 0.5]))
    return 376.730313668 / (4 * np.pi) * np.tensordot([2, -1, -1], ci - 1j * si, 1)


@ps.batched
def coupled(system: ps.System, positions: Any, frequency_hz: float) -> Any:
    """Coupling moves power between the antennas, or reflects it. It adds none."""
    turns, count = positions * frequency_hz / 299_792_458, positions.shape[-1]
    apart = abs(turns[..., None] - turns[..., None, :]) + np.eye(count)
    ohm = np.where(np.eye(count), 2 * OWN_OHM.real, mutual_ohm(apart)) / (2 * OWN_OHM.real)
    fed = np.exp(-2j * np.pi * system.n_eff * turns) / np.sqrt(count)
    currents = np.linalg.solve(ohm, fed[..., None])[..., 0]
    return currents / np.maximum(np.linalg.norm(currents, axis=-1, keepdims=True), 1)
