"""Rows of antennas that are worth trying: those whose links to a user are strong and in phase.

Each function gives places, and rows as ascending indices into them.
"""

import math
from dataclasses import replace
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from pass_sim.model.keys.forms import LINE_OF_SIGHT
from pass_sim.model.places.geometry import rows_of
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Bools, Complexes, Floats, Ints
from pass_sim.numerics.subsets import subsets
from pass_sim.optim.continuous.candidates import grid_step
from pass_sim.optim.general.space.links import Links

_MOST_POINTS, _PIECES = 12_000, 6  # of the grid, around the places that are strongest at a target
_PEAKS_A_SPACING = 2
_PHASES = 12  # a peak is then at most 15 degrees off, which costs 0.3 dB
# These trade time for the chance of a good row. They keep a screening near 10,000 rows.
_BLENDS, _TUPLES, _SWAPS, _CENTRES, _PATTERNS = 16, 3600, 1200, 300, 32
MOST_SUBSETS = 7000  # of sites, that are all tried; the paper's 4 of 20 are 4,845
FEW_ANTENNAS = 2  # up to which a row has no freedom to spare for nulls
# Scattered rows; fewer with several samples or aims. Fades are a small part of a wavelength wide,
# but a lone antenna's gain in line of sight is smooth.
_SCATTERED, _SCATTERED_SAMPLES, _PLACES_A_WAVELENGTH, _LONE_PLACES = 40_000, 8, 40, 400
Rows = tuple[Floats, Ints]
Peaks = list[tuple[Floats, Floats]]
Ends = tuple[Floats, Floats]  # each antenna's least and largest position


class Target(NamedTuple):
    """Where a waveguide's field should be strong."""

    points: Floats  # (n, 3): a user, and any others that must be reached as well
    blends: Complexes | None = None  # (blends, n): how much each counts, and in what phase
    spared: Floats = np.empty((0, 3))  # points at which it should be weak

    def strengths(self, links: Complexes, phases: int) -> Floats:
        """How much each antenna adds, from its `links` (n, antennas): for each blend, or phase."""
        if self.blends is None:
            return (np.exp(-2j * np.pi * np.arange(phases) / phases)[:, None] * links[0]).real
        blends = self.blends / (abs(links).max(axis=1) + 1e-300)
        return np.hstack([blends.real, -blends.imag]) @ np.vstack([links.real, links.imag])


def shared_target(
    points: Floats, fields: Complexes, weights: Floats, rng: np.random.Generator
) -> Target:
    """At several points at once, each blend by some row of the `weights`.

    Half of the blends have the phases of the waveguide's present `fields`; the rest are random.
    """
    turns = rng.random((_BLENDS, len(points))) * (np.arange(_BLENDS) % 2)[:, None]
    sizes = rng.permutation(np.resize(weights, turns.shape))
    return Target(points, sizes * np.exp(1j * (2 * np.pi * turns - np.angle(fields))))


def survey(links: Links, rows: Ints, count: int) -> tuple[Floats, Floats]:
    """(rows, so many) places along those rows, and (points, rows, places): their links' sizes."""
    x = rows_of(links.system).lengths[rows, None] * (np.arange(count) + 0.5) / count
    return x, abs(links.fewer(1, 1).at(rows.repeat(count), x)[0])


def peaks_of(drop: Links, guide: int, target: Target, ends: Ends | None = None) -> Peaks:
    """For each blend or phase: the places at which an antenna's strength peaks, and its size there.

    For one user in line of sight, one phase is as good as another; unless each antenna must stay
    between its `ends`.
    """
    is_direct = drop.system.channel == LINE_OF_SIGHT and target.blends is None and ends is None
    count = _MOST_POINTS // 2 if is_direct and not drop.system.bandwidth_mhz else _MOST_POINTS
    limits = None if ends is None else (*ends[0], *ends[1])
    x, links = links_on_a_grid(drop, guide, tuple(target.points.flat), count, limits)
    found = []
    for along in target.strengths(links, 1 if is_direct else _PHASES):
        at = 1 + np.flatnonzero((along[1:-1] > along[:-2]) & (along[1:-1] >= along[2:]))
        before, here, after = along[at - 1], along[at], along[at + 1]
        between = (before - after) / (2 * (before - 2 * here + after))  # the top of a parabola
        sizes = abs(links[0, at]) if is_direct else here - (before - after) * between / 4
        found.append(_thinned(x[at] + between * (x[1] - x[0]), sizes, drop.system))
    return found


def _thinned(x: Floats, sizes: Floats, system: System) -> tuple[Floats, Floats]:
    """Where the least spacing holds many peaks, only the strongest few are of use."""
    if system.min_spacing_wavelengths <= _PEAKS_A_SPACING:
        return x, sizes
    order, cells = np.argsort(-sizes), x // (system.spacing_m / _PEAKS_A_SPACING)
    kept = order[np.unique(cells[order], return_index=True)[1]]
    return x[kept], sizes[kept]


@lru_cache(maxsize=8)  # each round asks again for each waveguide's
def links_on_a_grid(
    drop: Links,
    guide: int,
    coordinates: tuple[float, ...],
    count: int = _MOST_POINTS,
    ends: tuple[float, ...] | None = None,
) -> tuple[Floats, Complexes]:
    system, points = drop.system, np.reshape(coordinates, (-1, 3))
    step, length = grid_step(system.wavelength_m, system.n_eff), rows_of(system).lengths[guide]
    (places,), sizes = survey(links := drop.to(points), np.array([guide]), _LONE_PLACES)
    strongest = places[sizes[:, 0].argmax(axis=1)]
    if ends is None:
        x = _grid(length, strongest, step, step * count / 2)
    else:
        low, high = np.clip(np.reshape(ends, (2, -1)), 0, length)
        around = np.clip(strongest[:, None], low, high).ravel()
        half = min(int((high - low).max() / step) + 2, count // (2 * len(around)))
        x = step * np.unique(np.round(around / step)[:, None] + np.arange(-half, half + 1))
        x = x[(x > low[0] - 2 * step) & (x < high[-1] + 2 * step)]
    return x, replace(links, frequencies_hz=np.array([system.frequency_ghz * 1e9])).at(guide, x)[0]


def _grid(length: float, around: Floats, step: float, reach: float) -> Floats:
    """Up to 2 `reach` of the waveguide: in one piece; or in several, at and between far x."""
    if np.ptp(around) > 2 * reach:
        around = np.union1d(around, np.linspace(around.min(), around.max(), _PIECES))
        steps = np.arange(-int(reach / step / len(around)), int(reach / step / len(around)))
        x = step * np.unique(np.round(around / step)[:, None] + steps)
        return x[(x >= 0) & (x <= length)]
    middle = np.clip(
        (around.min() + around.max()) / 2, min(reach, length / 2), max(length - reach, length / 2)
    )
    low, high = max(middle - reach, 0), min(middle + reach, length)
    return np.linspace(low, high, max(int((high - low) / step), 2) + 1)


def spread_rows(peaks: Peaks, size: int, rng: np.random.Generator) -> Rows:
    """Random rows among the strongest peaks of one phase: a few of them, more, and many."""
    kinds = [none_of(size)]
    pools = (3, 8, 25) if len(peaks) == 1 else (2, 4)
    count = _TUPLES * (1 + (len(peaks) == _PHASES)) // (len(peaks) * len(pools))
    for x, sizes in peaks:
        strongest = np.argsort(-sizes)
        for pool in sorted({min(size * factor, len(x)) for factor in pools} - set(range(size))):
            chosen = x[rng.permutation(strongest[:pool])]
            ranks = np.argsort(np.argsort(chosen))
            kinds.append((np.sort(chosen), np.sort(ranks[tuples(pool, size, count)])))
    return joined(kinds)


def rows_in_reach(peaks: Peaks, row: Floats, ends: Ends, rng: np.random.Generator) -> Rows:
    """Each antenna of the row at one of the strongest peaks between its `ends`, if there is any."""
    kinds, shape = [], (_TUPLES // len(peaks), len(row))
    for x, sizes in peaks:
        ranked = np.append(x[np.argsort(-sizes)], row)
        is_near = (ranked >= ends[0][:, None]) & (ranked <= ends[1][:, None])
        is_near[:, len(x) :] = np.diag(~is_near[:, : len(x)].any(axis=1))
        pools = np.minimum(len(row) * rng.choice([1, 2, 6, 25], (shape[0], 1)), is_near.sum(axis=1))
        chosen = np.argsort(~is_near, kind="stable")[np.arange(len(row)), rng.integers(pools)]
        places, ranks = np.unique(ranked, return_inverse=True)
        kinds.append((places, np.sort(ranks[chosen])))
    return joined(kinds)


def are_between(rows: Floats, ends: Ends | None) -> Bools:
    return ((rows if ends is None else np.clip(rows, *ends)) == rows).all(axis=1)


def none_of(size: int) -> Rows:
    return np.empty(0), np.empty((0, size), np.int64)


def joined(kinds: list[Rows]) -> Rows:
    firsts = np.cumsum([0, *(len(places) for places, _ in kinds)])
    rows = [each + first for (_, each), first in zip(kinds, firsts, strict=False)]
    return np.concatenate([places for places, _ in kinds]), np.vstack(rows)


def _swaps(taken: Ints, others: Ints) -> Ints:
    """The rows that differ from `taken` in one place."""
    others = np.setdiff1d(others, taken)
    rows = np.tile(taken, (len(taken), len(others), 1))
    rows[np.arange(len(taken)), :, np.arange(len(taken))] = others
    return np.sort(rows.reshape(-1, len(taken)))


def compact_rows(peaks: Peaks, size: int, rng: np.random.Generator) -> Rows:
    """Neighbouring peaks, whose delays differ little, so that a null holds over a band."""
    kinds = []
    for x, sizes in peaks:
        widest = rng.choice([1, 2, 3, 5, 9, 16], (_PATTERNS, 1))
        gaps = 1 + (rng.random((_PATTERNS, size)) * widest).astype(int)
        gaps = np.where(
            rng.random((_PATTERNS, 1)) < 0.6, np.minimum(gaps, np.roll(gaps[:, ::-1], 1, 1)), gaps
        )
        offsets = (gaps.cumsum(axis=1) - gaps[:, :1])[distinct(gaps[:, 1:])]
        # Most are near the user. From further off, users with the same x differ in angle.
        ranks = np.linspace(0, 1, _CENTRES // len(peaks), endpoint=False) ** 2 * len(x)
        firsts = np.argsort(-sizes)[np.unique(ranks.astype(int))] if len(x) else np.empty(0, int)
        found = (firsts[:, None, None] + offsets).reshape(-1, size)
        used, found = np.unique(found[found[:, -1] < len(x)], return_inverse=True)
        kinds.append((x[used], found.reshape(-1, size)))
    return joined(kinds)


def scattered_rows(drop: Links, guide: int, size: int, aims: int, rng: np.random.Generator) -> Rows:
    """Anywhere, and in any phase. A row with few antennas cannot be strong at one point and also
    cancel at another. It does better where the channel fades, or where unequal antennas balance.
    """
    system, length = drop.system, rows_of(drop.system).lengths[guide]
    most = _SCATTERED // min(drop.samples * aims, _SCATTERED_SAMPLES)
    if size == 1 and system.channel == LINE_OF_SIGHT:
        most = _LONE_PLACES
    count = min(most, math.ceil(_PLACES_A_WAVELENGTH * length / system.wavelength_m))
    places = np.linspace(0, length, max(count, _LONE_PLACES))
    if size == 1:
        return places, np.arange(len(places))[:, None]
    return places, np.sort(rng.integers(len(places), size=(most, size)))


def site_rows(
    target: Target, links: Complexes, taken: Ints, size: int, rng: np.random.Generator
) -> Ints:
    """All subsets of the sites, if there are few; else random ones of sites that are in phase, and
    those that differ from the `taken` ones in one site.
    """
    sites = links.shape[1]
    if math.comb(sites, size) <= MOST_SUBSETS:
        return subsets(sites, size)
    rows, strengths = [], target.strengths(links, _PHASES)
    for along in strengths:
        for pool in sorted({min(size * factor, sites) for factor in (2, 5)}):
            strongest = rng.permutation(largest(along, pool))
            rows.append(strongest[tuples(pool, size, MOST_SUBSETS // (2 * len(strengths)))])
    if size == len(taken):
        rows.append(_swaps(taken, largest(abs(links[0]), _SWAPS // size + 1)))
    return np.sort(np.concatenate(rows))


def largest(values: Floats, count: int) -> Ints:
    """Their indices on the last axis, from the largest down. It does not sort a million sites."""
    if count == 1:
        return values.argmax(axis=-1, keepdims=True)
    if count >= values.shape[-1]:
        return np.argsort(-values)
    some = np.argpartition(-values, count)[..., :count]
    return np.take_along_axis(some, np.argsort(-np.take_along_axis(values, some, -1)), -1)


def distinct(rows: Floats | Ints) -> Ints:
    """The index of the first of each kind, for rows of whole numbers. It sorts one sum of each."""
    sums = rows @ np.exp(np.sin(1 + np.arange(rows.shape[1])))
    return np.sort(np.unique(sums, return_index=True)[1])


@cache
def tuples(pool: int, size: int, count: int) -> Ints:
    if math.comb(pool, size) <= count:
        return subsets(pool, size)
    return np.random.default_rng(0).random((count, pool)).argpartition(size - 1)[:, :size]
