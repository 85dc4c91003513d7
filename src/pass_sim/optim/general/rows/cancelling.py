"""Rows that are in phase at a user, and have nulls at several other points.

Those are more conditions than a row has positions, so the rest must hold by chance. Each half of a
row meets the half that cancels it best, which tries millions of rows. Compact rows are tried too,
as their nulls are wide. Gauss-Newton steps on the best then show which ones have the luck.
"""

from typing import Any

import numpy as np
from scipy.spatial import KDTree

from pass_sim.numerics.arrays import Complexes, Floats, Ints
from pass_sim.optim.continuous.trial_search import row_basis
from pass_sim.optim.general.rows.candidates import (
    Ends,
    Peaks,
    Rows,
    are_between,
    compact_rows,
    distinct,
    largest,
    none_of,
    rows_in_reach,
    tuples,
)
from pass_sim.optim.general.space.links import Links

# Of the peaks. Most are drawn near the user, but a long row can tell apart points at one angle.
_PLACES, _NEAR, _WIDEST = 78, 30, 500
_HALVES, _REFINED, _KEPT = 3000, 300, 60  # the second is of each kind
_MOST_POINTS, _MOST_ANTENNAS = 4, 16
_STEPS, _STRIDE, _DIFFERENCE = 3, 30, 1e-6  # the last is in wavelengths
_MENDED = 0.003  # the share of a leak that counts before those steps


def cancelling_rows(
    drop: Links,
    guide: int,
    spared: Floats,
    peaks: Peaks,
    row: Floats,
    ends: Ends | None,
    rng: np.random.Generator,
) -> Rows:
    """With as many antennas as the `row`, each between any `ends`."""
    x, sizes = peak = peaks[rng.integers(len(peaks))]
    size = len(row)
    if not (len(spared) and 1 < size <= min(len(x) / 2, _MOST_ANTENNAS)):
        return none_of(size)
    links = drop.to(spared[:_MOST_POINTS]).fewer(2, 1)

    def best(rows: Floats, count: int, leakage: float, turned: Any = 0) -> Floats:
        leaks = np.log1p(leakage * abs(links.of_rows(guide, rows)) ** 2).mean(axis=0).sum(axis=0)
        own = np.maximum(np.interp(rows, x, sizes).sum(axis=1), 1e-100)
        return rows[largest(2 * np.log(own) - leaks - turned, count)]

    places, compact = compact_rows([peak], size, rng)
    rows = [_met_in_the_middle(links, guide, *_halves(peak, row, ends, rng)), places[compact]]
    rows = [each[(np.diff(each) >= drop.system.spacing_m).all(axis=1)] for each in rows]
    rows = [each[are_between(each, ends)] for each in rows]
    if not (rows := [best(each, _REFINED, _MENDED) for each in rows if len(each)]):
        return none_of(size)
    moved, turned = _with_nulls(links, guide, np.vstack(rows))
    kept = np.sort(best(moved, _KEPT, 1, turned))
    return kept.ravel(), np.arange(kept.size).reshape(kept.shape)


def _halves(
    peak: tuple[Floats, Floats], row: Floats, ends: Ends | None, rng: np.random.Generator
) -> tuple[Floats, list[Ints]]:
    """Places, and two sets of half rows among them."""
    (x, sizes), half = peak, len(row) // 2
    if ends is not None:
        places, rows = rows_in_reach([peak], row, ends, rng)
        return places, [each[distinct(each)] for each in (rows[:, :half], rows[:, half:])]
    ranks = np.arange(min(len(x), _WIDEST))
    drawn = np.argsort(rng.exponential(size=len(ranks)) * (_NEAR + ranks) ** 2)[:_PLACES]
    places = x[np.argsort(-sizes)[drawn]]
    return places, [tuples(len(places), n, _HALVES) for n in (half, len(row) - half)]


def _met_in_the_middle(links: Links, guide: int, places: Floats, halves: list[Ints]) -> Floats:
    table = links.at(guide, places).reshape(-1, len(places))
    first, second = (_parts(table[:, each].sum(axis=2)) for each in halves)
    _, nearest = KDTree(first, balanced_tree=False).query(-second, eps=2)
    return np.sort(places[np.hstack([halves[0][nearest], halves[1]])])


def _with_nulls(links: Links, guide: int, rows: Floats) -> tuple[Floats, Floats]:
    """With the mean square of the turns of each row's gaps. A radian of those costs about as much
    as a leak at the level of the noise.
    """
    system, size = links.system, rows.shape[1]
    basis, weights = (
        row_basis(system.wavelength_m, system.n_eff, size, _STRIDE),
        links.usual_weights(size),
    )
    moved, step = np.zeros(rows.shape), _DIFFERENCE * system.wavelength_m
    for _ in range(_STEPS):
        at = (links.at(guide, rows + moved @ basis + by) for by in (0, step))
        here, ahead = (each.reshape(-1, *rows.shape) * weights for each in at)
        slopes, leaks = _parts((ahead - here) / step @ basis.T), _parts(here.sum(axis=2))
        uphill = (leaks[:, None] @ slopes)[:, 0] + moved
        moved -= np.linalg.solve(slopes.mT @ slopes + np.eye(size), uphill[..., None])[..., 0]
    return rows + moved @ basis, (moved[:, 1:] ** 2).mean(axis=1)


def _parts(values: Complexes) -> Floats:
    """(cases, 2 points, ...), from (points, cases, ...)."""
    return np.concatenate([values.real, values.imag]).swapaxes(0, 1)
