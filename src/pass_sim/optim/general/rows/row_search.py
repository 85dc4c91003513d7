"""Good rows of antennas for one waveguide: screen many, and refine the best of them.

It does not know the goal, so it has several *aims*. Each is the users' rates, plus a weight times
the logarithm of the row's gain at each point: positive to reach that point, and negative to spare
it. The screening is at a low SNR. It then counts a little leakage as the small loss that it is once
Newton's steps have removed it.

A row is its n positions, its n radiated weights, and last the number of its aim.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pass_sim.model.channels.radiation import share_of
from pass_sim.model.places.geometry import sites_of_rows
from pass_sim.model.system import objective_of
from pass_sim.numerics.arrays import Bools, Floats, Ints
from pass_sim.numerics.newton import Newton
from pass_sim.optim.continuous.trial_search import closed_gaps, row_basis, with_room
from pass_sim.optim.general.rows import candidates
from pass_sim.optim.general.rows.cancelling import cancelling_rows
from pass_sim.optim.general.rows.surrogates import Surrogate
from pass_sim.optim.general.space.links import Links, Row

# Subcarriers and draws of the errors: enough to rank thousands of rows, and then the finalists.
_SCREEN, _ROUGH = (3, 2), (8, 8)
_SCREENING_SNRS = (10, 100, 1000)  # none suits every drop, so each passes on its own finalists
_FINALISTS, _PATTERNS = 6, 10  # rows that each screening passes on; with many samples, the latter
_NEXT_BEST = 1200
_TOO_CLOSE, _NUDGE = 1e3, 0.25  # bits off a row whose spacing is short by so many wavelengths
_ROUGH_STEPS, _FINE_STEPS = 6, 4  # of Newton, which converges in about so many
_MOST_FOR_NEWTON = 24  # variables; its trials grow as their square
_DAMPINGS, _WORTHWHILE = 10.0 ** np.arange(-3.0, 4), 2e-4  # and bits a step
_DIFFERENCE = 2e-4  # radians; it must be well within the width of a deep null
_STRIDE = 30  # shorter than in line of sight: under multipath a shift spoils a null sooner
_SWAPPED_SITES = 500  # for one antenna
_CHUNK = 2**20  # links held at once


class Proposals(NamedTuple):
    """Rows of N antennas, with NaN for those that are off."""

    best: Floats  # for each aim
    others: Floats  # from the most promising down


@dataclass(frozen=True, eq=False)
class RowSearch:
    links: Links
    guide: int
    surrogate_for: Callable[[Links, float], Surrogate]  # the rates, at fields times that factor
    targets: list[candidates.Target]
    aims: Floats  # (any number, points)
    rng: np.random.Generator
    span: tuple[float, float]  # the positions that any neighbouring segments leave free

    def anywhere(self, row: Row) -> Proposals:
        """With as many antennas as that row."""
        size, kinds = len(row.x), list[candidates.Rows]()
        for target in self.targets:
            peaks = candidates.peaks_of(self.links, self.guide, target)
            kinds.append(candidates.spread_rows(peaks, size, self.rng))
            kinds.append(
                cancelling_rows(self.links, self.guide, target.spared, peaks, size, self.rng)
            )
            kinds.append(candidates.swapped_rows(peaks, row.x))
            if self.links.samples > 1:
                kinds.append(candidates.compact_rows(peaks, size, self.rng))
        ends = np.cumsum([0, *(len(places) for places, _ in kinds)])
        places, rows = (
            np.concatenate([x for x, _ in kinds]),
            np.vstack([r + n for (_, r), n in zip(kinds, ends, strict=False)]),
        )
        found = [self._screened(places, rows)] if len(rows) else []
        if size <= candidates.FEW_ANTENNAS:
            few = candidates.scattered_rows(self.links, self.guide, size, len(self.aims), self.rng)
            found += [self._screened(*few, exactly=True), self._screened(*few)]
        found.append((self._as_given(row), self._as_given(row)[:0]))
        finalists, others = (self._feasible(_in_turn(each)) for each in zip(*found, strict=True))
        rough, _ = self._refined(self.links.fewer(*_ROUGH), finalists, _ROUGH_STEPS, moving=True)
        best = self._best(rough, self._value(self.links)(rough), 2 if len(self.aims) == 1 else 1)
        best = self._best(*self._refined(self.links, best, _FINE_STEPS, moving=True), 1)
        return Proposals(self._padded(best), self._padded(np.vstack([rough, others])))

    def on_sites(self, row: Row, sizes: range) -> Proposals:
        """With any of so many antennas."""
        sites, given = sites_of_rows(self.links.system)[self.guide], self._as_given(row)
        sites = sites[(sites >= self.span[0]) & (sites <= self.span[1])]
        taken, found = np.searchsorted(sites, row.x - 1e-9), [(given, given[:0])]
        for target in self.targets:
            nominal = Links.without_errors(self.links.system, target.points).fewer(1, 1)
            links = nominal.at(self.guide, sites)[0]
            for size in range(sizes.start, min(sizes.stop, len(sites) + 1)):
                rows = candidates.site_rows(target, links, size, self.rng)
                if size == len(taken):
                    strongest = candidates.largest(
                        abs(links[0]), min(_SWAPPED_SITES, 8 * _CHUNK // size**2)
                    )
                    rows = np.vstack([rows, candidates.swaps(taken, strongest)])
                found.append(self._screened(sites, rows, exactly=True))
        ends = [self._refined(self.links, each, _ROUGH_STEPS, moving=False) for each, _ in found]
        rows = np.vstack([self._padded(each) for each, _ in ends])
        best = self._best(rows, np.concatenate([values for _, values in ends]), 1)
        return Proposals(
            best, np.vstack([rows, _in_turn([self._padded(each) for _, each in found])])
        )

    @property
    def _is_adjustable(self) -> bool:
        return self.links.system.radiation == "adjustable"

    def _screened(self, places: Floats, rows: Ints, exactly: bool = False) -> tuple[Floats, Floats]:
        """Each aim's best few at each of the screening's SNRs, or `exactly` if nothing can move.
        Then its next best, among which the goal may find what suits it better.
        """
        links = self.links.fewer(*(_ROUGH if exactly else _SCREEN))
        used, compact = (
            np.unique(rows, return_inverse=True) if len(places) > rows.size else (slice(None), rows)
        )
        table, weights = links.at(self.guide, places[used]), links.usual_weights(rows.shape[1])
        compact = compact.reshape(rows.shape)
        parts = np.array_split(compact, 1 + compact.size * table[..., 0].size // _CHUNK)
        fields = np.concatenate([table[..., part] @ weights for part in parts], axis=-1)
        gains, gaps = fields.real**2 + fields.imag**2, np.diff(places[rows])
        factors = {1.0} if exactly else set()
        if self._is_adjustable or not exactly:
            factors |= {min(snr / (gains.max() + 1e-300), 1.0) for snr in _SCREENING_SNRS}
        too_close = _TOO_CLOSE * (
            gaps < links.system.spacing_m - _NUDGE * links.system.wavelength_m
        )
        # Where nulls are wanted, the screening says little of what Newton's steps will make of a row.
        seeks_nulls = (self.aims <= 0).all(axis=1) & (self.aims.any(axis=1) | (len(self.aims) == 1))
        finalists = []
        for factor in sorted(factors, reverse=True):
            rates = self.surrogate_for(links, np.sqrt(factor))(fields * np.sqrt(factor))
            scores = np.atleast_2d(rates - too_close.sum(axis=1))
            if self.aims.any():
                scores = scores + self.aims @ np.log2(1 + factor * gains).mean(axis=0)
            for aim, each in enumerate(scores):
                if seeks_nulls[aim] and self.links.samples > 1 and not exactly:
                    best = _unlike(each, np.round(4 * gaps / links.system.wavelength_m))
                else:
                    best = candidates.largest(each, _FINALISTS if seeks_nulls[aim] else 1)
                finalists.append(aim * len(rows) + best)
        regrets = (scores.max(axis=1)[:, None] - scores) / (1 + abs(self.aims).sum(axis=1))[:, None]
        next_best = candidates.largest(-regrets.min(axis=0), _NEXT_BEST)[
            : _NEXT_BEST * self.aims.any()
        ]
        aims, which = np.divmod(np.unique(np.concatenate(finalists)), len(rows))
        return self._rows(places[rows[which]], aims), self._rows(
            places[rows[next_best]], 0 * next_best
        )

    def _refined(
        self, links: Links, points: Floats, steps: int, moving: bool
    ) -> tuple[Floats, Floats]:
        """Newton's steps on the positions, if `moving`, and on any weights."""
        system, size = links.system, points.shape[1] // 2
        basis = np.eye(2 * size, 2 * size + 1) / np.sqrt(size)
        basis[:size, :size] = row_basis(system.wavelength_m, system.n_eff, size, _STRIDE)
        chosen, value = [moving] * size + [self._is_adjustable] * size, self._value(links)
        if not 0 < sum(chosen) <= _MOST_FOR_NEWTON:
            return points, value(points)

        def at_limit(points: Floats) -> Bools:
            closed = closed_gaps(system.spacing_m, points[:, :-1])
            closed[:, size:] = False
            return closed[:, chosen]

        project = self._feasible if moving else self._within_share
        nulls = 1 if objective_of(system).balances else max(system.user_count - 1, 1)
        newton = Newton(value, basis[chosen], project, at_limit, _DAMPINGS, _DIFFERENCE, nulls)
        return newton.ascend(points, steps, _WORTHWHILE)

    def _value(self, links: Links) -> Callable[[Floats], Floats]:
        """Of rows, each for its own aim."""
        surrogate = self.surrogate_for(links, 1.0)

        def of_some(rows: Floats) -> Floats:
            fields = links.of_rows(self.guide, *np.split(rows[:, :-1], 2, axis=1))
            if not self.aims.any():
                return surrogate(fields)
            bits = np.log2(1 + fields.real**2 + fields.imag**2).mean(axis=0)
            return surrogate(fields) + (self.aims[rows[:, -1].astype(int)] * bits.T).sum(axis=1)

        def value(rows: Floats) -> Floats:
            parts = 1 + rows.size * links.samples * links.points.shape[1] // (8 * _CHUNK)
            each = np.array_split(self._within_share(rows), min(parts, len(rows)))
            return np.concatenate([of_some(part) for part in each])

        return value

    def _within_share(self, rows: Floats) -> Floats:
        if not self._is_adjustable:
            return rows
        x, weights = np.split(rows[..., :-1], 2, axis=-1)
        limit = np.sqrt(share_of(self.links.system))
        norm = np.linalg.norm(weights, axis=-1, keepdims=True) / limit
        return np.concatenate([x, abs(weights) / np.maximum(norm, 1e-100), rows[..., -1:]], axis=-1)

    def _feasible(self, rows: Floats) -> Floats:
        x, rest = np.split(self._within_share(rows), [rows.shape[-1] // 2], axis=-1)
        low, high = self.span
        x = low + with_room(self.links.system.spacing_m, high - low, x - low)
        return np.concatenate([x, rest], axis=-1)

    def _rows(self, x: Floats, aims: Ints) -> Floats:
        return np.column_stack(
            [x, np.tile(self.links.usual_weights(x.shape[1]), (len(x), 1)), aims]
        )

    def _as_given(self, row: Row) -> Floats:
        return np.array([[*row.x, *row.weights, aim] for aim in range(len(self.aims))])

    def _padded(self, rows: Floats) -> Floats:
        """To N antennas, with NaN."""
        size, most = rows.shape[1] // 2, self.links.system.antennas
        return np.insert(rows, np.repeat([size, 2 * size], most - size), np.nan, axis=1)

    def _best(self, rows: Floats, values: Floats, count: int) -> Floats:
        """So many for each aim, in their order."""
        rows = rows[np.argsort(-values, kind="stable")]
        return np.vstack([rows[rows[:, -1] == aim][:count] for aim in range(len(self.aims))])


def _in_turn(lists: Sequence[Floats]) -> Floats:
    """The first row of each, then the second of each, and so on."""
    ranks = np.concatenate([np.arange(len(each)) for each in lists])
    return np.vstack(lists)[np.argsort(ranks, kind="stable")]


def _unlike(scores: Floats, gaps: Floats) -> Ints:
    """The best rows, with no pattern of gaps twice.

    The best compact rows tend to be one pattern in neighbouring places, which all end alike.
    """
    best = candidates.largest(scores, 50 * _PATTERNS)
    return best[np.sort(np.unique(gaps[best], axis=0, return_index=True)[1])[:_PATTERNS]]
