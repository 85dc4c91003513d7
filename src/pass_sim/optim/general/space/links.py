"""One drop's links to its points, for any antennas: (samples, P, ...).

A sample is a subcarrier, in one draw of the errors.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from pass_sim.model.channels.air import distances
from pass_sim.model.channels.channel import at_wavelength, constants_of, link, path, scene_from
from pass_sim.model.channels.physics import links_along
from pass_sim.model.channels.shadows import passed
from pass_sim.model.channels.waveguides import weights_of
from pass_sim.model.designs.design import layout_of
from pass_sim.model.keys.forms import LINE_OF_SIGHT
from pass_sim.model.places.geometry import rows_of
from pass_sim.model.places.obstacles import obstacles_of
from pass_sim.model.places.segments import feed_fields
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Complexes, Floats, Ints
from pass_sim.numerics.jit import kernel
from pass_sim.numerics.lanes import WIDTH, fma, if_less, load, store


@dataclass(frozen=True, eq=False)
class Links:
    system: System
    points: Floats  # (draws, P, 3): the users, and then any listeners
    shifts: Floats | None  # (draws, K, N), of the antennas
    frequencies_hz: Floats
    reach: Floats | None = None  # (draws, K, P): a longer link is blocked, in `of_rows`
    obstacles: Floats | None = None  # a table for each draw, in place of the system's one

    def to(self, points: Floats) -> Self:
        """To some of its points, on the whole band and without errors."""
        band = self.system.frequencies_hz
        return type(self)(self.system, points[None], None, band)

    def with_any_ports(self, rng: np.random.Generator) -> Self:
        """Only a user's model has several to choose from."""
        return self

    @property
    def samples(self) -> int:
        return len(self.points) * len(self.frequencies_hz)

    def fewer(self, subcarriers: int, draws: int) -> Self:
        """At most so many, spread over the band."""
        band, count = self.frequencies_hz, min(subcarriers, len(self.frequencies_hz))
        kept = ((np.arange(count) + 0.5) * len(band) / count).astype(int)
        drawn = {name: getattr(self, name) for name in ("points", "shifts", "reach", "obstacles")}
        some = {name: each[:draws] for name, each in drawn.items() if each is not None}
        return replace(self, frequencies_hz=band[kept], **some)

    @cached_property
    def _tables(self) -> Floats | None:
        if self.obstacles is None and self.system.obstacles is not None:
            return obstacles_of(self.system)
        return self.obstacles

    @cached_property
    def _constants(self) -> Floats:
        return constants_of(self.system)

    def at(self, guide: int | Ints, x: Floats) -> Complexes:
        """Of lone antennas that stand exactly at `x`."""
        if self.system.channel == LINE_OF_SIGHT and np.ndim(guide) == 0:
            return self._direct(int(guide), x[..., None], np.ones(1), None, None)
        points = self.points.reshape(-1, 3)
        found = links_along(self.system, guide, x.ravel(), points, self.frequencies_hz)
        found = found.reshape(len(found), len(self.points), -1, x.size).swapaxes(0, 1)
        return found.reshape(self.samples, -1, *x.shape)

    def of_rows(self, guide: int, rows: Floats, weights: Floats | None = None) -> Complexes:
        """The fields of ascending rows of antennas (..., n): (samples, P, ...)."""
        weights = self.usual_weights(rows.shape[-1]) if weights is None else weights
        shifts = None if self.shifts is None else self.shifts[:, guide, : rows.shape[-1]]
        reach = None if self.reach is None else self.reach[:, guide // self.system.segments]
        if self.system.channel == LINE_OF_SIGHT:
            return self._direct(guide, rows, weights, shifts, reach)
        if shifts is None:  # trials share most of their places
            places, index = np.unique(rows, return_inverse=True)
            each = self.at(guide, places).take(index.reshape(rows.shape), axis=-1)
        else:
            each = self._shifted(guide, rows, shifts)
        if reach is not None:
            lengths = distances(self.points, rows_of(self.system).places_on(guide, rows.ravel()))
            is_clear = (lengths < reach[..., None]).repeat(len(self.frequencies_hz), axis=0)
            each = each * is_clear.reshape(each.shape)
        if self.obstacles is not None:  # on the direct path alone
            clear = self._clear(guide, rows.reshape(1, -1, 1)).repeat(
                len(self.frequencies_hz), axis=0
            )
            each = each * clear.reshape(each.shape)
        return (each * weights).sum(-1)

    def of_ports(self, guide: int, rows: Floats, weights: Floats | None = None) -> Complexes:
        """The same from each of the waveguide's ports: (samples, ports, P, ...)."""
        return self.of_rows(guide, rows, weights)[:, None]

    def of_places(self, guide: int, places: Floats, rows: list[Ints]) -> list[Complexes]:
        """The same without errors of placement, for sets of rows of indices into a few places."""
        table, weights = self.at(guide, places), self.usual_weights(rows[0].shape[1])
        return [table.take(some, axis=-1) @ weights for some in rows]

    def guided_paths(self, rows: Floats, points: Floats) -> tuple[Floats, Any]:
        """Each antenna's delay in the waveguide as metres of air, and its slope. Each row is for
        one of the `points`.
        """
        return self.system.n_eff * rows, self.system.n_eff

    def _clear(self, guide: int, x: Floats) -> Floats:
        """(draws, P, n, rows): what the obstacles leave, for positions (draws or 1, n, rows)."""
        assert self._tables is not None
        places = (
            rows_of(self.system).places_on(guide, x.ravel()).reshape(len(x), 1, *x.shape[1:], 3)
        )
        return passed(self._tables, places, self.points[:, :, None, None])

    def _shifted(self, guide: int, x: Floats, shifts: Floats) -> Complexes:
        """As `at`, with each draw's own shifts."""
        draws = zip(self.points, shifts, strict=True)
        return np.concatenate([replace(self, points=p[None]).at(guide, x + by) for p, by in draws])

    def _direct(
        self, guide: int, rows: Floats, weights: Floats, shifts: Floats | None, reach: Floats | None
    ) -> Complexes:
        size, ratios = rows.shape[-1], self.system.frequency_ghz * 1e9 / self.frequencies_hz
        lanes = np.zeros((2, size, rows.size // size + WIDTH))
        lanes[0, :, :-WIDTH], lanes[1, :, :-WIDTH] = (
            a.reshape(-1, size).T for a in (rows, weights)
        )
        shifts = np.zeros((len(self.points), size)) if shifts is None else shifts.copy()
        reach = np.full(self.points.shape[:2], np.inf) if reach is None else reach.copy()
        points, clear = self.points.copy(), np.empty((0, 0, 0, 0))
        if self._tables is not None:
            lanes[0, :, -WIDTH:] = lanes[0, :, :1]
            clear = self._clear(guide, lanes[0] + shifts[..., None])
        found = _direct_fields(self._constants, ratios, points, guide, lanes, shifts, reach, clear)
        return found.reshape(self.samples, self.points.shape[1], *rows.shape[:-1])

    def of_layout(self, rows: list[Floats]) -> Complexes:
        """(samples, feeds, P)."""
        return feed_fields(self.system, self.of_each_row(rows), np.array([*map(len, rows)]))

    def of_each_row(self, rows: list[Floats]) -> Complexes:
        """(samples, rows, P), each as if it had a feed of its own."""
        if self.shifts is not None:
            return self._of_one_row_at_a_time(rows)
        is_on = ~np.isnan(layout := layout_of(rows))
        each = np.zeros((self.samples, self.points.shape[1], *layout.shape), complex)
        each[..., is_on] = self.at(np.nonzero(is_on)[0], layout[is_on])
        return (each * weights_of(self.system, layout)).sum(axis=3).mT

    def _of_one_row_at_a_time(self, rows: list[Floats]) -> Complexes:
        found = np.zeros((self.samples, len(rows), self.points.shape[1]), complex)
        for k, row in enumerate(rows):
            if len(row):
                found[:, k] = self.of_rows(k, row, weights_of(self.system, row))
        return found

    def usual_weights(self, antennas: int) -> Floats:
        return weights_of(self.system, np.arange(float(antennas)))


@kernel
def _direct_fields(
    constants: Floats,
    ratios: Floats,
    points: Floats,
    guide: int,
    rows: Floats,
    shifts: Floats,
    reach: Floats,
    clear: Floats,
) -> Complexes:
    """(draws, F, P, rows), in line of sight, a vector of rows at a time.

    `rows` is (2, n, rows + WIDTH): the positions and the weights. `ratios` are of the wavelengths.
    `clear` is empty if there are no obstacles.
    """
    count = rows.shape[2] - WIDTH
    found = np.empty((len(points), len(ratios), points.shape[1], count), np.complex128)
    parts = np.empty((2, count + WIDTH))
    for draw in range(len(points)):
        at = scene_from(constants, points[draw])
        for f, ratio in enumerate(ratios):
            scene = at_wavelength(at, ratio)
            for p in range(points.shape[1]):
                for r in range(0, count, WIDTH):
                    real = imag = 0.0 * load(rows, (1, 0, r))
                    for n in range(rows.shape[1]):
                        x = load(rows, (0, n, r)) + shifts[draw, n]
                        re, im = link(scene, guide, p, x)
                        length = path(scene, guide, p, x)[0]
                        weight = if_less(length, reach[draw, p], load(rows, (1, n, r)), 0.0)
                        if len(clear):
                            weight = weight * load(clear, (draw, p, n, r))
                        real, imag = fma(weight, re, real), fma(weight, im, imag)
                    store(parts, (0, r), real)
                    store(parts, (1, r), imag)
                for r in range(count):
                    found[draw, f, p, r] = complex(parts[0, r], parts[1, r])
    return found
