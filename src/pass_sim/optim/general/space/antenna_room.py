"""The antennas' constraints, for many trial layouts (..., rows, N) at once."""

import numpy as np

from pass_sim.model.places.geometry import rows_of
from pass_sim.model.places.segments import along_waveguides, on_distinct_sites, spaced
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.continuous.trial_search import with_room


def within_their_room(system: System, x: Floats, is_discrete: bool) -> Floats:
    if is_discrete:
        return x if system.segments == 1 else on_distinct_sites(system, x)
    if system.segments > 1 or np.isnan(x[..., -1]).any():
        return spaced(system, x)
    return with_room(system.spacing_m, rows_of(system).lengths[:, None], x)


def room_left(system: System, x: Floats) -> list[Floats]:
    """Margins in metres: between neighbours, and to each end. Those of absent antennas are 1."""
    neighbours = x if system.segments == 1 else along_waveguides(system, x)
    margins = (
        np.diff(neighbours) - system.spacing_m,
        x[..., 0],
        rows_of(system).lengths - x[..., -1],
    )
    return [np.where(np.isnan(each), 1, each) for each in margins]
