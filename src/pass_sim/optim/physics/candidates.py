"""Rows of antennas that are worth trying: those whose links to a user are strong and in phase.

Each function gives places, and rows as ascending indices into them.
"""

import math
from functools import cache
from itertools import combinations

import numpy as np

from pass_sim.model.physics import links_along
from pass_sim.model.system import LINE_OF_SIGHT, System
from pass_sim.numerics.arrays import Complexes, Floats, Ints

_MOST_POINTS = 12_000  # of the grid, around the user
_PHASES, _TUPLES, _CENTRES, _PATTERNS = 12, 3600, 300, 32
_MOST_SUBSETS = 7000  # of sites, that are all tried
Rows = tuple[Floats, Ints]


def peaks_of(system: System, guide: int, user: Floats) -> list[tuple[Floats, Floats]]:
    """For each of some phases: the places at which the link peaks in it, and its size there.

    In line of sight one phase is as good as another.
    """
    step = system.wavelength_m / (5 * (1 + system.n_eff))
    is_direct = system.channel == LINE_OF_SIGHT
    reach = step * _MOST_POINTS / (4 if is_direct and not system.bandwidth_mhz else 2)
    middle = np.clip(
        user[0], min(reach, system.length_m / 2), max(system.length_m - reach, system.length_m / 2)
    )
    low, high = max(middle - reach, 0), min(middle + reach, system.length_m)
    x = np.linspace(low, high, max(int((high - low) / step), 2) + 1)
    own = links_along(system, guide, x, user[None], np.array([system.frequency_ghz * 1e9]))[0, 0]
    found = []
    for along in _projections(own, 1 if is_direct else _PHASES):
        at = 1 + np.flatnonzero((along[1:-1] > along[:-2]) & (along[1:-1] >= along[2:]))
        before, here, after = along[at - 1], along[at], along[at + 1]
        between = (before - after) / (2 * (before - 2 * here + after))  # the top of a parabola
        sizes = abs(own[at]) if is_direct else here - (before - after) * between / 4
        found.append((x[at] + between * (x[1] - x[0]), sizes))
    return found


def spread_rows(peaks: list[tuple[Floats, Floats]], size: int, rng: np.random.Generator) -> Rows:
    """Random rows among the strongest peaks of one phase: a few of them, more, and many."""
    places, rows = [np.empty(0)], [np.empty((0, size), np.int64)]
    pools = (3, 8, 25) if len(peaks) == 1 else (2, 4)
    for x, sizes in peaks:
        strongest = np.argsort(-sizes)
        for pool in sorted({min(size * factor, len(x)) for factor in pools} - set(range(size))):
            drawn = _tuples(
                pool, size, _TUPLES * (1 + (len(peaks) > 1)) // (len(peaks) * len(pools))
            )
            chosen = x[rng.permutation(strongest[:pool])]
            order = np.argsort(chosen)
            rows.append(np.sort(np.argsort(order)[drawn]) + sum(map(len, places)))
            places.append(chosen[order])
    return np.concatenate(places), np.concatenate(rows)


def compact_rows(peaks: list[tuple[Floats, Floats]], size: int, rng: np.random.Generator) -> Rows:
    """Neighbouring peaks, whose delays differ little, so that a null holds over a band."""
    places, rows = [np.empty(0)], [np.empty((0, size), np.int64)]
    for x, sizes in peaks:
        widest = rng.choice([1, 2, 3, 5, 9, 16], (_PATTERNS, 1))
        gaps = 1 + (rng.random((_PATTERNS, size)) * widest).astype(int)
        gaps = np.where(
            rng.random((_PATTERNS, 1)) < 0.6, np.minimum(gaps, np.roll(gaps[:, ::-1], 1, 1)), gaps
        )
        offsets = np.unique(gaps.cumsum(axis=1) - gaps[:, :1], axis=0)
        # Most are near the user. From further off, users with the same x differ in angle.
        ranks = np.linspace(0, 1, _CENTRES // len(peaks), endpoint=False) ** 2 * len(x)
        firsts = np.argsort(-sizes)[np.unique(ranks.astype(int))] if len(x) else np.empty(0, int)
        found = (firsts[:, None, None] + offsets).reshape(-1, size)
        used, found = np.unique(found[found[:, -1] < len(x)], return_inverse=True)
        rows.append(found.reshape(-1, size) + sum(map(len, places)))
        places.append(x[used])
    return np.concatenate(places), np.concatenate(rows)


def site_rows(own: Complexes, size: int, rng: np.random.Generator) -> Ints:
    """All subsets of the sites, if there are few; else random ones, of sites that are in phase."""
    if math.comb(len(own), size) <= _MOST_SUBSETS:
        return _subsets(len(own), size)
    rows = []
    for along in _projections(own, _PHASES):
        for pool in sorted({min(size * factor, len(own)) for factor in (2, 5)}):
            strongest = rng.permutation(np.argsort(-along)[:pool])
            rows.append(strongest[_tuples(pool, size, _MOST_SUBSETS // (2 * _PHASES))])
    return np.sort(np.concatenate(rows))


def _projections(links: Complexes, phases: int) -> Floats:
    return (np.exp(-2j * np.pi * np.arange(phases) / phases)[:, None] * links).real


@cache
def _subsets(pool: int, size: int) -> Ints:
    return np.array(list(combinations(range(pool), size)))


@cache
def _tuples(pool: int, size: int, count: int) -> Ints:
    if math.comb(pool, size) <= count:
        return _subsets(pool, size)
    return np.random.default_rng(0).random((count, pool)).argpartition(size - 1)[:, :size]
