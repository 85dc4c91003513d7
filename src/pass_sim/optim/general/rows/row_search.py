"""A better row of antennas for one waveguide: screen many, and refine the best of them.

The screening is at a low SNR. It then counts a little leakage as the small loss that it is once
Newton's steps have removed it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pass_sim.model.channels.radiation import share_of
from pass_sim.model.goals.objectives import Listeners
from pass_sim.model.places.geometry import sites_of_rows
from pass_sim.model.system import objective_of
from pass_sim.numerics.arrays import Bools, Floats, Ints
from pass_sim.numerics.newton import Newton
from pass_sim.optim.continuous.trial_search import closed_gaps, row_basis, with_room
from pass_sim.optim.general.rows import candidates
from pass_sim.optim.general.rows.surrogates import Surrogate
from pass_sim.optim.general.space.links import Links, Row

# Subcarriers and draws of the errors: enough to rank thousands of rows, and then the finalists.
_SCREEN, _ROUGH = (3, 2), (8, 8)
_SCREENING_SNRS = (10, 100, 1000)  # none suits every drop, so each passes on its own finalists
_FINALISTS, _PATTERNS = 4, 8  # rows that each screening passes on; with many samples, the latter
_ROUGH_STEPS, _FINE_STEPS = 6, 4  # of Newton, which converges in about so many
_MOST_FOR_NEWTON = 24  # variables; its trials grow as their square
_DAMPINGS, _WORTHWHILE = 10.0 ** np.arange(-3.0, 4), 2e-4  # and bits a step
_DIFFERENCE = 2e-4  # radians; it must be well within the width of a deep null
_STRIDE = 30  # shorter than in line of sight: under multipath a shift spoils a null sooner
_SWAPPED_SITES = 500  # for one antenna; the next round does the rest
_CHUNK = 2**20  # links held at once


@dataclass(frozen=True, eq=False)
class RowSearch:
    links: Links
    guide: int
    surrogate_for: Callable[[Links, float], Surrogate]  # with all fields times that factor
    targets: list[candidates.Target]
    rng: np.random.Generator
    span: tuple[float, float]  # the positions that any neighbouring segments leave free
    makes_nulls: bool = True  # False if a precoder makes them, so that leakage needs no screening

    def anywhere(self, row: Row, new_rows: bool) -> Row:
        """Never worse than `row` for the surrogate. Without `new_rows`, it is only refined."""
        size = len(row.x)
        starts = [self._point(row)[None]]
        for target in self.targets if new_rows else []:
            peaks = candidates.peaks_of(self.links, self.guide, target)
            kinds = [candidates.spread_rows(peaks, size, self.rng, target.wide)]
            if self.links.samples > 1:
                kinds.append(candidates.compact_rows(peaks, size, self.rng))
            for places, rows in kinds:
                starts += [self._points(places[self._screened(places, rows)])] if len(rows) else []
        if new_rows and size <= candidates.FEW_ANTENNAS:
            places, rows = candidates.scattered_rows(self.links, self.guide, size, self.rng)
            starts.append(self._points(places[self._screened(places, rows, exactly=True)]))
            starts.append(self._points(places[self._screened(places, rows)]))
        points = self._feasible(np.concatenate(starts))
        if new_rows:
            rough = self.links.fewer(*_ROUGH)
            points, _ = self._refined(rough, points, _ROUGH_STEPS, moving=True)
            points = np.vstack([starts[0], points])
            values = self._value(self.links)(points)
            points = points[np.argsort(-values)[:2]]
        return self._best(*self._refined(self.links, points, _FINE_STEPS, moving=True))

    def on_sites(self, row: Row, sizes: range) -> Row:
        """Never worse than `row` for the surrogate, with any of so many antennas."""
        sites, found = sites_of_rows(self.links.system)[self.guide], [self._point(row)[None]]
        nominal = Links.without_errors(self.links.system, self.targets[0].points).fewer(1, 1)
        sites = sites[(sites >= self.span[0]) & (sites <= self.span[1])]
        links, taken = nominal.at(self.guide, sites)[0], np.searchsorted(sites, row.x - 1e-9)
        for size in range(sizes.start, min(sizes.stop, len(sites) + 1)):
            rows = candidates.site_rows(self.targets[0], links, size, self.rng)
            if size == len(taken):
                rows = np.vstack(
                    [rows, _swaps(taken, candidates.largest(abs(links[0]), _SWAPPED_SITES))]
                )
            found.append(self._points(sites[self._screened(sites, rows, exactly=True)]))
        ends = [self._refined(self.links, points, _ROUGH_STEPS, moving=False) for points in found]
        return self._best(*max(ends, key=lambda end: end[1].max()))

    @property
    def _is_adjustable(self) -> bool:
        return self.links.system.radiation == "adjustable"

    def _screened(self, places: Floats, rows: Ints, exactly: bool = False) -> Ints:
        """The best few at each of the screening's SNRs; or `exactly`, if nothing can move."""
        links = self.links.fewer(*(_ROUGH if exactly else _SCREEN))
        used, compact = (
            np.unique(rows, return_inverse=True) if len(places) > rows.size else (slice(None), rows)
        )
        table, weights = links.at(self.guide, places[used]), links.usual_weights(rows.shape[1])
        compact = compact.reshape(rows.shape)
        parts = np.array_split(compact, 1 + compact.size * table[..., 0].size // _CHUNK)
        fields = np.concatenate([table[..., part] @ weights for part in parts], axis=-1)
        strongest = (abs(fields) ** 2).max() + 1e-300
        factors = {1.0} if exactly or not self.makes_nulls else set()
        if self.makes_nulls and (self._is_adjustable or not exactly):
            factors |= {min(np.sqrt(snr / strongest), 1.0) for snr in _SCREENING_SNRS}
        scores = (self.surrogate_for(links, factor)(fields * factor) for factor in sorted(factors))
        ranked = [np.argsort(-each) for each in scores]
        if exactly or self.links.samples == 1:
            return rows[np.unique([order[:_FINALISTS] for order in ranked])]
        # The best compact rows tend to be one pattern in neighbouring places, which all end alike.
        gaps = np.round(4 * np.diff(places[rows]) / links.system.wavelength_m)
        return rows[np.unique(np.concatenate([_unlike(order, gaps) for order in ranked]))]

    def _refined(
        self, links: Links, points: Floats, steps: int, moving: bool
    ) -> tuple[Floats, Floats]:
        """Newton's steps on the positions, if `moving`, and on any weights."""
        system, size = links.system, points.shape[1] // 2
        basis = np.eye(2 * size) / np.sqrt(size)
        basis[:size, :size] = row_basis(system.wavelength_m, system.n_eff, size, _STRIDE)
        chosen, value = [moving] * size + [self._is_adjustable] * size, self._value(links)
        if not 0 < sum(chosen) <= _MOST_FOR_NEWTON:
            return points, value(points)

        def at_limit(points: Floats) -> Bools:
            closed = closed_gaps(system.spacing_m, points)
            closed[:, size:] = False
            return closed[:, chosen]

        project = self._feasible if moving else self._within_share
        objective = objective_of(system)
        seeks_nulls = not objective.balances and objective.listeners != Listeners.REACHED
        nulls = max(system.user_count - 1, 1) if seeks_nulls else 1
        newton = Newton(value, basis[chosen], project, at_limit, _DAMPINGS, _DIFFERENCE, nulls)
        return newton.ascend(points, steps, _WORTHWHILE)

    def _value(self, links: Links) -> Callable[[Floats], Floats]:
        """Of points (count, 2 n): positions, and then weights."""
        surrogate = self.surrogate_for(links, 1.0)

        def value(points: Floats) -> Floats:
            points, size = self._within_share(points), points.shape[1] // 2
            most = 4 * _CHUNK // (size * links.samples * links.points.shape[1]) + 1
            parts = (points[first : first + most] for first in range(0, len(points), most))
            fields = (links.of_rows(self.guide, part[:, :size], part[:, size:]) for part in parts)
            return np.concatenate([surrogate(each) for each in fields])

        return value

    def _within_share(self, points: Floats) -> Floats:
        if not self._is_adjustable:
            return points
        x, weights = np.split(points, 2, axis=-1)
        limit = np.sqrt(share_of(self.links.system))
        norm = np.linalg.norm(weights, axis=-1, keepdims=True) / limit
        return np.concatenate([x, abs(weights) / np.maximum(norm, 1e-100)], axis=-1)

    def _feasible(self, points: Floats) -> Floats:
        x, weights = np.split(self._within_share(points), 2, axis=-1)
        low, high = self.span
        x = low + with_room(self.links.system.spacing_m, high - low, x - low)
        return np.concatenate([x, weights], axis=-1)

    def _points(self, rows: Floats) -> Floats:
        return np.hstack([rows, np.tile(self.links.usual_weights(rows.shape[1]), (len(rows), 1))])

    @staticmethod
    def _point(row: Row) -> Floats:
        return np.concatenate(row)

    @staticmethod
    def _best(points: Floats, values: Floats) -> Row:
        return Row(*np.split(points[values.argmax()], 2))


def _unlike(order: Ints, gaps: Floats) -> Ints:
    """The first rows in that order, with no pattern of gaps twice."""
    best = order[: 50 * _PATTERNS]
    return best[np.sort(np.unique(gaps[best], axis=0, return_index=True)[1])[:_PATTERNS]]


def _swaps(taken: Ints, others: Ints) -> Ints:
    """The rows that differ from `taken` in one site."""
    others = np.setdiff1d(others, taken)
    rows = np.tile(taken, (len(taken), len(others), 1))
    rows[np.arange(len(taken)), :, np.arange(len(taken))] = others
    return np.sort(rows.reshape(-1, len(taken)))
