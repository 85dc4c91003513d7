"""The antennas' constraints, for many trial layouts (..., rows, N) at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pass_sim.model.designs.design import Design, layout_of
from pass_sim.model.designs.travel import distances
from pass_sim.model.places.geometry import rows_of
from pass_sim.model.places.segments import along_waveguides, on_distinct_sites, spaced
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.continuous.trial_search import with_room


@dataclass(frozen=True, eq=False)
class Travel:
    """At one step of a walk."""

    system: System
    previous: Floats  # (rows, N), ascending; NaN for the antennas that were off
    reach_m: float  # how far each may go

    @classmethod
    def of(cls, system: System, last: Design, reach_m: float) -> "Travel":
        return cls(system, layout_of([*last.positions_m, np.zeros(system.antennas)])[:-1], reach_m)

    @cached_property
    def ends(self) -> tuple[Floats, Floats]:
        """Each antenna's least and largest position. A segment that was off may begin anywhere,
        but for the spacing to its neighbours' ends.
        """
        room = self.system.spacing_m * (1 + np.arange(self.system.antennas))
        anywhere = room, rows_of(self.system).lengths[:, None] - room[::-1]
        is_off, near = np.isnan(self.previous[:, :1]), self.previous
        return (
            np.where(is_off, anywhere[0], near - self.reach_m),
            np.where(is_off, anywhere[1], near + self.reach_m),
        )

    def moved_m(self, layouts: Floats) -> Floats:
        """For (..., slots, rows, at most N)."""
        return distances(self.previous[:, : layouts.shape[-1]], layouts).sum(axis=(-2, -1))


def within_reach(travel: Travel | None, x: Floats) -> Floats:
    """Both of the `ends` keep the spacing, so rows that did still do."""
    return x if travel is None or travel.reach_m == np.inf else np.clip(x, *travel.ends)


def within_their_room(system: System, x: Floats, is_discrete: bool) -> Floats:
    if is_discrete:
        return x if system.segments == 1 else on_distinct_sites(system, x)
    if system.segments > 1 or np.isnan(x[..., -1]).any():
        return spaced(system, x)
    return with_room(system.spacing_m, rows_of(system).lengths[:, None], x)


def room_left(system: System, x: Floats, travel: Travel | None) -> list[Floats]:
    """Margins in metres: between neighbours, and to each end. Those of absent antennas are 1."""
    neighbours = x if system.segments == 1 else along_waveguides(system, x)
    margins = [
        np.diff(neighbours) - system.spacing_m,
        x[..., 0],
        rows_of(system).lengths - x[..., -1],
    ]
    if travel and travel.reach_m < np.inf:
        margins += [x - travel.ends[0], travel.ends[1] - x]
    return [np.where(np.isnan(each), 1, each) for each in margins]
