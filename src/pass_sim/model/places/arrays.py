"""The three fixed arrays: where their antennas stand, and how they join into feeds.

`fixed` is the paper's, with K antennas. The other two have K N, as many as PASS: `digital-array`
gives each its own chain, and `hybrid-array` puts each N adjacent ones behind one of K chains.
"""

import numpy as np

from pass_sim.model.places.geometry import array_places, rows_of
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Complexes, Floats, Ints

FIXED, DIGITAL, HYBRID = ARRAYS = ("fixed", "digital-array", "hybrid-array")


def antennas_of(system: System, array: str) -> Floats:
    """(K, 1 or N, 3)."""
    return array_places(system, 1 if array == FIXED else system.antennas)


def places_of(system: System, activation: str, layout: Floats) -> Floats:
    """(..., rows, n, 3), for any design's positions. Those of a fixed array are its antennas' x."""
    if activation not in ARRAYS:
        return rows_of(system).places(layout)
    fixed = antennas_of(system, activation)
    places = np.empty((*layout.shape, 3))
    places[...] = fixed[:, np.minimum(np.arange(layout.shape[-1]), fixed.shape[1] - 1)]
    places[..., 0] = layout
    return places


def blockage_draws(system: System, on_array: bool) -> Ints:
    """For each row of a design, the waveguide whose draw blocks it. A compact array has one."""
    guides = np.arange(system.waveguides)
    if not on_array:
        return guides.repeat(system.segments)
    return guides if system.array_place == "spread" else np.zeros_like(guides)


def chain_fields(links: Complexes, phases: Floats) -> Complexes:
    """A hybrid array's fields (..., K, U), from its antennas' (..., K, N, U) and their phases."""
    weights = np.exp(1j * phases) / np.sqrt(phases.shape[-1])
    return np.einsum("...kn,...knu->...ku", weights, links, optimize=links.size > 1000)
