"""A user's own channel function: checking each of its answers."""

import numpy as np

from pass_sim.errors import SystemCodeFault
from pass_sim.harness.python.function import Called, fault_in
from pass_sim.numerics.arrays import Complexes, Floats

ARGUMENTS = ("system", "antennas", "points", "frequency_hz")


def checked(own: Called, antennas: Floats, points: Floats, frequency_hz: float) -> Complexes:
    shape = len(antennas), len(points)
    try:
        returned = own.call(antennas.copy(), points.copy(), frequency_hz)
    except (Exception, SystemExit) as error:
        raise SystemCodeFault(f"channel {own.name} failed{fault_in(error)}") from error
    try:
        found = np.array(returned, complex, order="C")
    except (TypeError, ValueError):
        found = np.empty(0, complex)
    if found.shape != shape:
        what = f"shape {found.shape}" if found.ndim and found.size else type(returned).__name__
        raise SystemCodeFault(
            f"{own.with_its_line} returned {what}; return (antennas, points), here {shape}."
        )
    for a, p in np.argwhere(~np.isfinite(found))[:1]:
        where = f"from the antenna at {antennas[a].tolist()} to {points[p].tolist()}"
        raise SystemCodeFault(
            f"{own.with_its_line} returned {found[a, p]} {where}; it must be finite."
        )
    return found
