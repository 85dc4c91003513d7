"""The waveguide: the complex amplitude that each antenna radiates, for a unit input at a port.

In our own model an antenna radiates the share w^2 of the feed's power, after the waveguide's loss
and delay. A user's model may make each amplitude depend on the whole row.
"""

from typing import Any

import numpy as np

from pass_sim.model.keys.fields import LIGHT_M_PER_S
from pass_sim.model.keys.own_code import own_function
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Complexes, Floats


def amplitudes(
    system: System, layout: Floats, frequencies_hz: Floats, weights: Any = np.nan
) -> Complexes:
    """(..., F, N, ports), for rows of x (..., N) in any order. An antenna that is off is NaN there.

    Where a design has given `weights`, they replace the usual ones.
    """
    if system.waveguide_model is not None:
        return _of_own_model(system, layout, frequencies_hz)
    weights = np.where(np.isnan(weights), weights_of(system, layout), weights)[..., None, :]
    x = np.nan_to_num(layout)[..., None, :]
    return (weights * guided(system, x, frequencies_hz[:, None]))[..., None]


def guided(system: System, x: Floats, frequency_hz: Floats) -> Complexes:
    """What is left of the feed's signal at x."""
    turns = system.n_eff * x * frequency_hz / LIGHT_M_PER_S
    return 10 ** (-system.attenuation_db_per_m * x / 20) * np.exp(-2j * np.pi * turns)


def _of_own_model(system: System, layout: Floats, frequencies_hz: Floats) -> Complexes:
    """It gets ascending rows, and those of one length together."""
    model, rows = own_function(system, "waveguide_model"), layout.reshape(-1, layout.shape[-1])
    order, counts = np.argsort(rows), np.isfinite(rows).sum(axis=1)
    found = np.zeros((len(rows), rows.shape[1], len(frequencies_hz), system.ports), complex)
    for count in np.unique(counts[counts > 0]).tolist():
        some = np.flatnonzero(counts == count)
        places = some[:, None], order[some, :count]
        found[places] = np.stack([model(rows[places], f) for f in frequencies_hz.tolist()], axis=2)
    return found.reshape(*layout.shape, *found.shape[2:]).swapaxes(-2, -3)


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
    """The largest (sum of w)^2 that up to N antennas can have. It is N in the paper's physics.

    No model of a user's can have more than N, since none may radiate more than it is fed.
    """
    count = system.antennas
    rows = np.where(np.tri(count, dtype=bool), np.arange(count), np.nan)
    return float(weights_of(system, rows).sum(axis=1).max() ** 2)
