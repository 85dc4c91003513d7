"""Many draws of one drop's errors, for a design that allows for them. None of them scores it.

They are Sobol points at a random shift, which average far better than independent ones. So do the
first 2^n of them.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np
from scipy.special import ndtr, ndtri
from scipy.stats import qmc

from pass_sim.model.channels.impairments import ErrorSample, pilot_noise, reach_of, shaped
from pass_sim.model.designs.slots import Slots
from pass_sim.model.places.segments import row_count
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Complexes, Floats, Ints

_MOST_DIMENSIONS = 1000  # beyond it they repeat, each at its own shift
_ON_THE_EDGE = 0.75  # of bounded errors, where the worst case is sought


@dataclass(frozen=True, eq=False)
class Draws:
    points: Floats  # (draws, P, 3): where the users and the listeners really are
    shifts: Floats  # (draws, layouts, rows, N): each layout of a drop is placed anew
    reach: Floats | None  # (draws, K, P): a longer link is blocked
    noise: Complexes | None  # (draws, F, feeds, P), in a measurement
    obstacles: Floats | None = None  # (draws, most, 7), if they differ between the draws

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, chosen: slice | Ints) -> Self:
        return type(self)(*(None if v is None else v[chosen] for v in vars(self).values()))  # type: ignore[arg-type]

    def misplaced(self, slots: Slots, antennas: int) -> Floats:
        """(draws, S, rows, antennas): by how much one drop's antennas are off."""
        return self.shifts[:, slots.layout_numbers % self.shifts.shape[1], :, :antennas]

    def sample(self, slots: Slots, points: slice) -> ErrorSample:
        """One drop's slots as a drop for each draw, at some of the points. It has no noise."""
        draw, slot = np.divmod(np.arange(len(self) * len(slots.drop)), len(slots.drop))
        each = slots[slot]
        if self.shifts.any() and not slots.on_array.any():
            each.layout[:] += self.misplaced(slots, each.layout.shape[2]).reshape(each.layout.shape)
        reach = None if self.reach is None else self.reach[..., points]
        return ErrorSample(self.points[:, points], replace(each, drop=draw), reach)


def error_draws(
    system: System,
    points: Floats,
    count: int,
    rng: np.random.Generator,
    *,
    layouts: int = 1,
    feeds: int = 0,
    seeks_the_worst: bool = False,
) -> Draws:
    """Around `points`, (P, 3) or one set for each draw. Pilots measure so many `feeds`."""
    size, rows = points.shape[-2], (layouts, row_count(system), system.antennas)
    shapes = {
        "location": (size, 2) if system.location_error_mm else None,
        "blockage": (system.waveguides, size) if system.blockage_per_m else None,
        "placement": (*rows, 1) if system.placement_error_mm else None,
        "pilots": (len(system.frequencies_hz), feeds, size, 2) if feeds else None,
    }
    drawn = {name: shape for name, shape in shapes.items() if shape}
    ends = np.cumsum([0, *map(np.prod, drawn.values())])
    uniform = (_sobol(int(ends[-1]), count) + rng.random(ends[-1])) % 1
    parts = np.split(ndtri(np.clip(uniform, 1e-9, 1 - 1e-9)), ends[1:-1], axis=1)
    normal = {
        name: part.reshape(count, *drawn[name]) for name, part in zip(drawn, parts, strict=False)
    }

    def in_metres(name: str, size_mm: float) -> Floats:
        errors = shaped(
            system, (normal[name] - normal[name].mean(axis=0)) / normal[name].std(axis=0)
        )
        if seeks_the_worst:
            sizes = np.linalg.norm(errors, axis=-1, keepdims=True) + 1e-300
            errors = np.where(rng.random(sizes.shape) < _ON_THE_EDGE, errors / sizes, errors)
        return size_mm / 1000 * errors

    actual, shifts = np.broadcast_to(points, (count, size, 3)).copy(), np.zeros((count, *rows))
    if "location" in normal:
        actual[..., :2] += in_metres("location", system.location_error_mm)
    if "placement" in normal:
        shifts += in_metres("placement", system.placement_error_mm)[..., 0]
    reach = reach_of(system, ndtr(normal["blockage"])) if "blockage" in normal else None
    noise = pilot_noise(system, normal["pilots"] @ [1, 1j]) if feeds else None
    return Draws(actual, shifts, reach, noise)


@lru_cache(maxsize=8)
def _sobol(dimensions: int, count: int) -> Floats:
    points = qmc.Sobol(int(np.clip(dimensions, 1, _MOST_DIMENSIONS)), rng=0).random(count)
    return points[:, np.arange(dimensions) % points.shape[1]]
