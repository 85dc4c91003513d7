"""Errors between a design and the world in which it is used.

Each is Gaussian, with one draw a drop that all schemes and all sizes of error share.
"""

from collections.abc import Sequence
from dataclasses import replace

from pass_sim.model.design import Design
from pass_sim.model.drops import Stream, generator
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats


def misplaced(
    system: System, slots: Sequence[Design], deviation_m: float, seed: int, drop: int
) -> list[Design]:
    """Each pinching antenna is off along its waveguide. A fixed array is never placed."""
    rng = generator(seed, Stream.PLACEMENT_ERROR, drop)
    moved = []
    for slot in slots:
        most = max(system.antennas, *map(len, slot.positions_m))
        errors = deviation_m * rng.standard_normal((system.waveguides, most))
        rows = [x + error[: len(x)] for x, error in zip(slot.positions_m, errors, strict=True)]
        moved.append(slot if slot.activation == "fixed" else replace(slot, positions_m=rows))
    return moved


def mislocated(users: Floats, deviation_m: float, seed: int, drop: int) -> Floats:
    """Each user stands off, in x and in y, from where the design took it to be."""
    errors = generator(seed, Stream.LOCATION_ERROR, drop).standard_normal((len(users), 2))
    actual = users.copy()
    actual[:, :2] += deviation_m * errors
    return actual
