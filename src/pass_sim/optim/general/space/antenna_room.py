"""The antennas' constraints, for many trial layouts (..., rows, N) at once."""

import numpy as np

from pass_sim.model.places.geometry import rows_of
from pass_sim.model.places.segments import along_waveguides, on_distinct_sites, spaced
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.continuous.trial_search import with_room


def within_their_room(system: System, x: Floats, is_discrete: bool) -> Floats:
    if system.segments > 1:
        return on_distinct_sites(system, x) if is_discrete else spaced(system, x)
    return x if is_discrete else with_room(system.spacing_m, rows_of(system).lengths[:, None], x)


def room_left(system: System, x: Floats) -> list[Floats]:
    """Margins in metres: between neighbours, and to each end. Those of absent antennas are 1."""
    neighbours = x if system.segments == 1 else along_waveguides(system, x)
    margins = (
        np.diff(neighbours) - system.spacing_m,
        x[..., 0],
        rows_of(system).lengths - x[..., -1],
    )
    return [np.nan_to_num(each, nan=1.0) for each in margins]
