"""One drop's links to its points, for any antennas: (samples, P, ...).

A sample is a subcarrier, in one draw of the errors.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from pass_sim.model.channels.channel import Scene, constants_of, link, scene_from
from pass_sim.model.channels.physics import links_along
from pass_sim.model.channels.radiation import weights_of
from pass_sim.model.designs.design import layout_of
from pass_sim.model.keys.forms import LINE_OF_SIGHT
from pass_sim.model.places.segments import feed_fields
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Complexes, Floats, Ints
from pass_sim.numerics.jit import kernel
from pass_sim.numerics.lanes import WIDTH, load, store


@dataclass(frozen=True, eq=False)
class Links:
    system: System
    points: Floats  # (draws, P, 3): the users, and then any listeners
    shifts: Floats | None  # (draws, K, N), of the antennas
    frequencies_hz: Floats

    @classmethod
    def without_errors(cls, system: System, points: Floats) -> Self:
        return cls(system, points[None], None, system.frequencies_hz)

    @property
    def samples(self) -> int:
        return len(self.points) * len(self.frequencies_hz)

    def fewer(self, subcarriers: int, draws: int) -> Self:
        """At most so many, spread over the band."""
        band, count = self.frequencies_hz, min(subcarriers, len(self.frequencies_hz))
        kept = ((np.arange(count) + 0.5) * len(band) / count).astype(int)
        shifts = None if self.shifts is None else self.shifts[:draws]
        return replace(self, points=self.points[:draws], shifts=shifts, frequencies_hz=band[kept])

    @cached_property
    def _constants(self) -> Floats:
        return constants_of(self.system)

    def at(self, guide: int | Ints, x: Floats) -> Complexes:
        """Of lone antennas that stand exactly at `x`."""
        points = self.points.reshape(-1, 3)
        if self.system.channel == LINE_OF_SIGHT and np.ndim(guide) == 0:
            ratios = self.system.frequency_ghz * 1e9 / self.frequencies_hz
            found = _direct_links(self._constants, ratios, points, int(guide), x.ravel())
        else:
            found = links_along(self.system, guide, x.ravel(), points, self.frequencies_hz)
        found = found.reshape(len(found), len(self.points), -1, x.size).swapaxes(0, 1)
        return found.reshape(self.samples, -1, *x.shape)

    def of_rows(self, guide: int, rows: Floats, weights: Floats | None = None) -> Complexes:
        """The fields of ascending rows of antennas (..., n): (samples, P, ...)."""
        if (
            self.shifts is None and self.system.channel != LINE_OF_SIGHT
        ):  # Newton's trials share most of their places
            places, index = np.unique(rows, return_inverse=True)
            each = self.at(guide, places).take(index.reshape(rows.shape), axis=-1)
        elif self.shifts is None:
            each = self.at(guide, rows)
        else:
            draws = zip(self.points, self.shifts[:, guide, : rows.shape[-1]], strict=True)
            each = np.concatenate(
                [replace(self, points=u[None]).at(guide, rows + shift) for u, shift in draws]
            )
        return (each * (self.usual_weights(rows.shape[-1]) if weights is None else weights)).sum(-1)

    def of_layout(self, rows: list[Floats]) -> Complexes:
        """(samples, feeds, P)."""
        return feed_fields(self.system, self.of_each_row(rows), np.array([*map(len, rows)]))

    def of_each_row(self, rows: list[Floats]) -> Complexes:
        """(samples, rows, P), each as if it had a feed of its own."""
        layout = layout_of(rows)
        row, antenna = np.nonzero(is_on := ~np.isnan(layout))
        shifts = np.zeros((1, 1)) if self.shifts is None else self.shifts[:, row, antenna]
        draws = zip(self.points, layout[is_on] + shifts, strict=True)
        links = np.concatenate([replace(self, points=at[None]).at(row, x) for at, x in draws])
        each = np.zeros((*links.shape[:2], *layout.shape), complex)
        each[..., is_on] = links
        return (each * weights_of(self.system, layout)).sum(axis=3).mT

    def usual_weights(self, antennas: int) -> Floats:
        return weights_of(self.system, np.arange(float(antennas)))


@kernel
def _direct_links(
    constants: Floats, ratios: Floats, points: Floats, guide: int, x: Floats
) -> Complexes:
    """`links_along` in line of sight, a vector at a time. `ratios` are of the wavelengths."""
    at = scene_from(constants, points)
    found = np.empty((len(ratios), len(points), len(x)), np.complex128)
    parts = np.ones((3, len(x) + WIDTH))
    for n in range(len(x)):
        parts[2, n] = x[n]
    for f, ratio in enumerate(ratios):
        scene = Scene(
            at.along,
            at.offset2,
            at.wavelength * ratio,
            at.n_eff,
            at.decay,
            at.scale * ratio,
            at.lengths,
            at.spacing,
            at.min_sinr,
        )
        for p in range(len(points)):
            for n in range(0, len(x), WIDTH):
                re, im = link(scene, guide, p, load(parts, (2, n)))
                store(parts, (0, n), re)
                store(parts, (1, n), im)
            for n in range(len(x)):
                found[f, p, n] = complex(parts[0, n], parts[1, n])
    return found
