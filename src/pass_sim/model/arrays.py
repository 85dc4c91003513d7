"""The three fixed arrays: where their antennas stand, and how they join into feeds.

`fixed` is the paper's, with K antennas. The other two have K N, as many as PASS: `digital-array`
gives each its own chain, and `hybrid-array` puts each N adjacent ones behind one of K chains.
"""

import numpy as np

from pass_sim.model.system import System
from pass_sim.numerics.arrays import Complexes, Floats

FIXED, DIGITAL, HYBRID = ARRAYS = ("fixed", "digital-array", "hybrid-array")


def antennas_of(system: System, array: str) -> tuple[Floats, Floats]:
    """Their x and their y, each (K, 1) or (K, N)."""
    if array == FIXED:
        return system.array_x_m[:, None], system.array_y_m[:, None]
    return system.full_array_x_m, system.full_array_y_m


def antenna_y_m(system: System, activation: str) -> Floats:
    """For any design, a row for each waveguide or chain. A waveguide's antennas share one y."""
    if activation in ARRAYS:
        return antennas_of(system, activation)[1]
    return system.waveguide_y_m[:, None]


def chain_fields(links: Complexes, phases: Floats) -> Complexes:
    """A hybrid array's fields (..., K, U), from its antennas' (..., K, N, U) and their phases."""
    return (np.exp(1j * phases)[..., None] * links).sum(axis=-2) / np.sqrt(phases.shape[-1])
