"""Our channel, rates, gradient and power allocation, for use in your own scheme.

`users` is one drop, (K, 3). `positions_m` is K sequences of x, one for each waveguide.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pass_sim.errors import PassSimError
from pass_sim.model.channel import Scene, fields, gains_of, scene_of
from pass_sim.model.design import layout_of
from pass_sim.model.rates import user_rates
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Complexes, Floats
from pass_sim.optim.algorithm5_alternation import equal_powers
from pass_sim.optim.continuous.penalised_rate import Penalty, differentiate, new_derivatives
from pass_sim.optim.paper_steps import run_sca
from pass_sim.optim.solver import Solver


def channel(system: System, users: ArrayLike, positions_m: Any) -> Complexes:
    """h^T g / sqrt(active antennas), from each waveguide (rows) to each user (columns)."""
    scaled = fields(_scene(system, users), _layout(system, positions_m))
    return scaled * np.sqrt(system.noise_w / system.power_w)


def rates(system: System, users: ArrayLike, positions_m: Any, powers_w: ArrayLike) -> Floats:
    """Each user's WDMA rate, in bit/s/Hz. No constraint is checked."""
    gains = gains_of(_scene(system, users), _layout(system, positions_m))
    return user_rates(gains, _shares(system, powers_w))


def gradient(system: System, users: ArrayLike, positions_m: Any, powers_w: ArrayLike) -> Floats:
    """The sum rate's derivative in each of (K, N) positions, in bit/s/Hz per metre."""
    layout = _layout(system, positions_m)
    if np.isnan(layout).any():
        raise PassSimError("gradient needs the same number of antennas on every waveguide.")
    out = new_derivatives(layout)
    differentiate(_scene(system, users), layout, _shares(system, powers_w), Penalty(0.0, 1.0), out)
    return out.gradient


def allocate_power(system: System, users: ArrayLike, positions_m: Any) -> Floats:
    """Algorithm 1's powers, in watts. They meet the minimum rates if any powers do."""
    scene = _scene(system, users)
    gains = gains_of(scene, _layout(system, positions_m))
    shares, _ = run_sca(Solver(), gains, equal_powers(system.waveguides), scene.min_sinr)
    return shares * system.power_w


def _scene(system: System, users: Any) -> Scene:
    points = np.array(list(users), dtype=float)
    if points.shape == (system.waveguides, 2):
        points = np.column_stack([points, np.zeros(len(points))])
    if points.shape != (system.waveguides, 3):
        raise PassSimError(f"users must have shape ({system.waveguides}, 3), not {points.shape}.")
    return scene_of(system, points)


def _layout(system: System, positions_m: Any) -> Floats:
    rows = [np.array(row, dtype=float, ndmin=1) for row in positions_m]
    if len(rows) != system.waveguides or not all(
        r.ndim == 1 and np.isfinite(r).all() for r in rows
    ):
        raise PassSimError(f"positions_m must be {system.waveguides} sequences of finite x.")
    return layout_of(rows)


def _shares(system: System, powers_w: ArrayLike) -> Floats:
    powers = np.array(powers_w, dtype=float, ndmin=1)
    if powers.shape != (system.waveguides,) or not all(0 <= p < np.inf for p in powers):
        raise PassSimError(f"powers_w must be {system.waveguides} finite numbers from 0 up.")
    return powers / system.power_w
