"""Good rows of antennas for one waveguide: screen many, and refine the best of them.

It does not know the goal, so it has several *aims*. Each is the users' rates, plus a weight times
the logarithm of the row's gain at each point: positive to reach that point, and negative to spare
it. The screening is at a low SNR. It then counts a little leakage as the small loss that it is once
Newton's steps have removed it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pass_sim.model.places.geometry import sites_of_rows
from pass_sim.model.system import objective_of
from pass_sim.numerics.arrays import Complexes, Floats, Ints
from pass_sim.numerics.newton import Newton
from pass_sim.optim.continuous.trial_search import closed_gaps, row_basis, with_room
from pass_sim.optim.general.rows import candidates
from pass_sim.optim.general.rows.cancelling import cancelling_rows
from pass_sim.optim.general.rows.surrogates import Surrogate
from pass_sim.optim.general.space.links import Links

# Subcarriers and draws of the errors: enough to rank thousands of rows, and then the finalists.
_SCREEN, _ROUGH = (3, 2), (8, 8)
_SCREENING_SNRS = (10, 100, 1000)  # none suits every drop, so each passes on its own finalists
_FINALISTS, _PATTERNS = 6, 10  # for an aim that seeks nulls: if they stand still, and if they move
_NEXT_BEST = 1200
_TOO_CLOSE, _NUDGE = 1e3, 0.25  # bits off a row whose spacing is short by so many wavelengths
_ROUGH_STEPS, _FINE_STEPS = 6, 4  # of Newton, which converges in about so many
_MOST_FOR_NEWTON = 24  # antennas; its trials grow as their square
_DAMPINGS, _WORTHWHILE = 10.0 ** np.arange(-3.0, 4), 2e-4  # and bits a step
_DIFFERENCE = 2e-4  # radians; it must be well within the width of a deep null
_STRIDE = 30  # shorter than in line of sight: under multipath a shift spoils a null sooner
_CHUNK = 2**20  # links held at once


class Proposals(NamedTuple):
    """Rows of N positions, with NaN for the antennas that are off."""

    best: Floats  # for each aim
    others: Floats  # from the most promising down


class _Tried(NamedTuple):
    links: Links
    rows: Floats
    fields: Complexes  # (samples, points, rows)


@dataclass(frozen=True, eq=False)
class RowSearch:
    """A *finalist* is a row's positions, followed by the number of its aim."""

    links: Links
    guide: int
    surrogate_for: Callable[[Links, float], Surrogate]  # the rates, at fields times that factor
    targets: list[candidates.Target]
    aims: Floats  # (any number, points)
    rng: np.random.Generator
    span: tuple[float, float]  # the positions that any neighbouring segments leave free
    ends: candidates.Ends | None  # of the antennas' reach, in a walk

    def anywhere(self, row: Floats) -> Proposals:
        """With as many antennas as that row."""
        links, guide, size, rng = self.links, self.guide, len(row), self.rng
        kinds = [(row, np.arange(size)[None])]
        for target in self.targets:
            peaks = candidates.peaks_of(links, guide, target, self.ends)
            if self.ends is None:
                kinds.append(candidates.spread_rows(peaks, size, rng))
            else:
                kinds.append(candidates.rows_in_reach(peaks, row, self.ends, rng))
            kinds.append(cancelling_rows(links, guide, target.spared, peaks, row, self.ends, rng))
            kinds += [candidates.compact_rows(peaks, size, rng)] if links.samples > 1 else []
        found = [
            self._as_given(row),
            self._screened(self._tried(*candidates.joined(kinds), _SCREEN)),
        ]
        if size <= candidates.FEW_ANTENNAS:
            scattered = candidates.scattered_rows(links, guide, size, len(self.aims), rng)
            tried = self._tried(*scattered, _ROUGH)
            found += [self._screened(tried, exactly=True), self._screened(tried)]
        finalists, others = map(_in_turn, zip(*found, strict=True))
        rough, _ = self._refined(links.fewer(*_ROUGH), self._with_room(finalists), _ROUGH_STEPS)
        best = self._best(rough, self._value(links)(rough), 2 if len(self.aims) == 1 else 1)
        best = self._best(*self._refined(links, best, _FINE_STEPS), 1)
        return Proposals(self._padded(best), self._padded(np.vstack([rough, others])))

    def on_sites(self, row: Floats, sizes: range) -> Proposals:
        """With any of so many antennas."""
        system, found = self.links.system, [self._as_given(row)]
        sites = sites_of_rows(system)[self.guide]
        sites = sites[(sites >= self.span[0]) & (sites <= self.span[1])]
        for target in self.targets:
            links = self.links.to(target.points).fewer(1, 1).at(self.guide, sites)[0]
            for size in range(sizes.start, min(sizes.stop, len(sites) + 1)):
                rows = candidates.site_rows(
                    target, links, sites.searchsorted(row - 1e-9), size, self.rng
                )
                found.append(self._screened(self._tried(sites, rows, _ROUGH), exactly=True))
        values = np.concatenate([self._value(self.links)(each) for each, _ in found])
        finalists = np.vstack([self._padded(each, with_aims=True) for each, _ in found])
        others = _in_turn([self._padded(each) for _, each in found])
        return Proposals(
            self._best(finalists, values, 1)[:, :-1], np.vstack([finalists[:, :-1], others])
        )

    def _tried(self, places: Floats, rows: Ints, samples: tuple[int, int]) -> _Tried:
        links = self.links.fewer(*samples)
        if self.ends is not None:
            is_near = candidates.are_between(places[rows], self.ends)
            rows = rows[is_near] if is_near.any() else rows[:1]
        if len(places) > rows.size:
            used, rows = np.unique(rows, return_inverse=True)
            places = places[used]
        size = rows.size * links.samples * links.points.shape[1]
        parts = np.array_split(rows, 1 + size // _CHUNK)
        fields = np.concatenate(links.of_places(self.guide, places, parts), axis=-1)
        return _Tried(links, places[rows], fields)

    def _screened(self, tried: _Tried, exactly: bool = False) -> tuple[Floats, Floats]:
        """Each aim's finalists at each of the screening's SNRs, or `exactly` if nothing can move.
        Then the next best, among which the goal may find what suits it better.
        """
        (links, rows, fields), system = tried, self.links.system
        gains, gaps = fields.real**2 + fields.imag**2, np.diff(rows) / system.wavelength_m
        factors = {1.0} if exactly else set()
        if system.radiation == "adjustable" or not exactly:
            factors |= {min(snr / (gains.max(initial=0) + 1e-300), 1.0) for snr in _SCREENING_SNRS}
        too_close = _TOO_CLOSE * (gaps < system.min_spacing_wavelengths - _NUDGE).sum(axis=1)
        finalists = []
        for factor in sorted(factors, reverse=True):
            rates = self.surrogate_for(links, np.sqrt(factor))(fields * np.sqrt(factor)) - too_close
            scores = rates + self._beyond_the_rates(factor * gains)
            for aim, each in enumerate(scores):
                if not self._seeks_nulls(self.aims[aim]):
                    finalists.append((aim, each.argmax()))
                elif not exactly:
                    count = _PATTERNS * min(links.samples, 2)  # few rows keep a null in all samples
                    finalists += [(aim, i) for i in _unlike(each, np.round(4 * gaps), count)]
                else:
                    finalists += [(aim, i) for i in candidates.largest(each, _FINALISTS)]
        aims, which = np.unique(finalists, axis=0).T
        regrets = (scores.max(axis=1)[:, None] - scores) / (1 + abs(self.aims).sum(axis=1))[:, None]
        next_best = candidates.largest(-regrets.min(axis=0), _NEXT_BEST if self.aims.any() else 1)
        return np.c_[rows[which], aims], np.c_[rows[next_best], 0 * next_best]

    def _seeks_nulls(self, aim: Floats) -> bool:
        """The screening then says little of what Newton's steps will make of a row."""
        return bool(aim.max() <= 0 and (aim.any() or len(self.aims) == 1))

    def _beyond_the_rates(self, gains: Floats) -> Floats:
        """(aims, rows), of (samples, points, rows)."""
        return self.aims @ np.log2(1 + gains).mean(axis=0) if self.aims.any() else self.aims[:, :1]

    def _refined(self, links: Links, finalists: Floats, steps: int) -> tuple[Floats, Floats]:
        """By Newton's steps, with their values."""
        system, size, value = links.system, finalists.shape[1] - 1, self._value(links)
        if size > _MOST_FOR_NEWTON:
            return finalists, value(finalists)
        newton = Newton(
            value,
            np.c_[row_basis(system.wavelength_m, system.n_eff, size, _STRIDE), np.zeros(size)],
            self._with_room,
            lambda each: closed_gaps(system.spacing_m, each[:, :-1]),
            _DAMPINGS,
            _DIFFERENCE,
            nulls=1 if objective_of(system).balances else max(system.user_count - 1, 1),
        )
        return newton.ascend(finalists, steps, _WORTHWHILE)

    def _value(self, links: Links) -> Callable[[Floats], Floats]:
        """Of finalists, each for its own aim."""
        surrogate = self.surrogate_for(links, 1.0)

        def of_some(some: Floats) -> Floats:
            fields = links.of_rows(self.guide, some[:, :-1])
            beyond = self._beyond_the_rates(fields.real**2 + fields.imag**2)
            return (
                surrogate(fields) + np.take_along_axis(beyond, some[None, :, -1].astype(int), 0)[0]
            )

        def value(finalists: Floats) -> Floats:
            parts = 1 + finalists.size * links.samples * links.points.shape[1] // (4 * _CHUNK)
            return np.concatenate(
                [*map(of_some, np.array_split(finalists, min(parts, len(finalists))))]
            )

        return value

    def _with_room(self, finalists: Floats) -> Floats:
        low, high = self.span
        x = low + with_room(self.links.system.spacing_m, high - low, finalists[..., :-1] - low)
        x = x if self.ends is None else np.clip(x, *self.ends)
        return np.concatenate([x, finalists[..., -1:]], axis=-1)

    def _as_given(self, row: Floats) -> tuple[Floats, Floats]:
        finalists = np.array([[*row, aim] for aim in range(len(self.aims))])
        return finalists, finalists[:0]

    def _padded(self, finalists: Floats, with_aims: bool = False) -> Floats:
        size, most = finalists.shape[1] - 1, self.links.system.antennas
        return np.insert(finalists, [size] * (most - size), np.nan, axis=1)[:, : most + with_aims]

    def _best(self, finalists: Floats, values: Floats, count: int) -> Floats:
        """So many for each aim, in their order."""
        ranked = finalists[np.argsort(-values, kind="stable")]
        return np.vstack([ranked[ranked[:, -1] == aim][:count] for aim in range(len(self.aims))])


def _in_turn(lists: Sequence[Floats]) -> Floats:
    """The first row of each, then the second of each, and so on."""
    ranks = np.concatenate([np.arange(len(each)) for each in lists])
    return np.vstack(lists)[np.argsort(ranks, kind="stable")]


def _unlike(scores: Floats, gaps: Floats, count: int) -> Ints:
    """The best rows, with no pattern of gaps twice.

    The best compact rows tend to be one pattern in neighbouring places, which all end alike.
    """
    best = candidates.largest(scores, 50 * count)
    return best[candidates.distinct(gaps[best])[:count]]
