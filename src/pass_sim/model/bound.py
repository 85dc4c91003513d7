"""The interference-free bound on the sum rate of any WDMA design; docs/methods.md proves it."""

import numpy as np

from pass_sim.model.channel import Scene, path
from pass_sim.model.rates import rate
from pass_sim.numerics.arrays import Floats
from pass_sim.numerics.jit import kernel


@kernel
def ideal_gains(scene: Scene, antennas: int) -> Floats:
    """Each user's gain with all its antennas in phase at the nearest point of its waveguide."""
    gains = np.empty(len(scene.user_x))
    for k in range(len(gains)):
        distance = path(scene, k, k, min(max(scene.user_x[k], 0.0), scene.length))[0]
        gains[k] = antennas * scene.scale * scene.scale / (distance * distance)
    return gains


@kernel
def water_fill(gains: Floats) -> Floats:
    """The shares of power that maximise the sum rate of channels that do not interfere."""
    floors = np.empty(len(gains))  # above the strongest channel's, so low SNR loses no digits
    strongest = 0.0
    for gain in gains:
        strongest = max(strongest, gain)
    for k in range(len(gains)):
        floors[k] = 1.0 / gains[k] - 1.0 / strongest
    level = np.inf
    for _ in range(len(gains)):  # each pass drops the channels that lie above the level
        total, wet = 1.0, 0
        for floor in floors:
            if floor < level:
                total += floor
                wet += 1
        level = total / wet
    for k in range(len(gains)):
        floors[k] = max(level - floors[k], 0.0)
    return floors


@kernel
def bound(scene: Scene, antennas: int) -> float:
    gains = ideal_gains(scene, antennas)
    powers = water_fill(gains)
    total = 0.0
    for k in range(len(gains)):
        total += rate(powers[k] * gains[k])
    return total
