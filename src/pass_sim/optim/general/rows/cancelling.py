"""Rows that are in phase at a user, and have nulls at several other points.

Those are more conditions than a row has positions, so the rest must hold by chance. Each half of a
row meets the half that cancels it best, which tries millions of rows. Gauss-Newton steps on the
best of those then show which ones have the luck.
"""

import numpy as np
from scipy.spatial import KDTree

from pass_sim.numerics.arrays import Complexes, Floats
from pass_sim.optim.continuous.trial_search import row_basis
from pass_sim.optim.general.rows.candidates import Peaks, Rows, none_of, tuples
from pass_sim.optim.general.space.links import Links

# Of the peaks. Most are drawn near the user, but a long row can tell apart points at one angle.
_PLACES, _NEAR, _WIDEST = 78, 30, 500
_HALVES, _REFINED, _KEPT = 3000, 500, 60
_MOST_POINTS, _MOST_ANTENNAS = 4, 16
_STEPS, _STRIDE, _DIFFERENCE = 3, 30, 1e-6  # the last is in wavelengths


def cancelling_rows(
    drop: Links, guide: int, spared: Floats, peaks: Peaks, size: int, rng: np.random.Generator
) -> Rows:
    system, (x, sizes) = drop.system, peaks[rng.integers(len(peaks))]
    ranks = np.arange(min(len(x), _WIDEST))
    drawn = np.argsort(rng.exponential(size=len(ranks)) * (_NEAR + ranks) ** 2)[:_PLACES]
    places = x[np.argsort(-sizes)[drawn]]
    if not (len(spared) and 1 < size <= min(len(places) / 2, _MOST_ANTENNAS)):
        return none_of(size)
    links = Links.without_errors(system, spared[:_MOST_POINTS]).fewer(2, 1)
    table, halves = (
        links.at(guide, places).reshape(-1, len(places)),
        [tuples(len(places), n, _HALVES) for n in (size // 2, size - size // 2)],
    )
    first, second = (_parts(table[:, each].sum(axis=2)) for each in halves)
    apart, nearest = KDTree(first, balanced_tree=False).query(-second, eps=2)
    rows = np.sort(places[np.hstack([halves[0][nearest], halves[1]])])[np.argsort(apart)]
    rows = rows[(np.diff(rows) >= system.spacing_m).all(axis=1)][:_REFINED]
    if not len(rows):
        return none_of(size)
    basis, weights = (
        row_basis(system.wavelength_m, system.n_eff, size, _STRIDE),
        links.usual_weights(size),
    )
    moved, step = np.zeros(rows.shape), _DIFFERENCE * system.wavelength_m
    for _ in range(_STEPS):  # a radian out of phase costs about as much as a leak at the noise
        here, ahead = (
            links.at(guide, rows + moved @ basis + by).reshape(-1, *rows.shape) * weights
            for by in (0, step)
        )
        slopes, leaks = _parts((ahead - here) / step @ basis.T), _parts(here.sum(axis=2))
        uphill = (leaks[:, None] @ slopes)[:, 0] + moved
        moved -= np.linalg.solve(slopes.mT @ slopes + np.eye(size), uphill[..., None])[..., 0]
    rows = rows + moved @ basis
    losses = np.log1p(abs(links.of_rows(guide, rows)) ** 2).sum(axis=(0, 1)) + moved[:, 1:].var(
        axis=1
    )
    best = np.sort(rows[np.argsort(losses)[:_KEPT]])
    return best.ravel(), np.arange(best.size).reshape(best.shape)


def _parts(values: Complexes) -> Floats:
    """(cases, 2 points, ...), from (points, cases, ...)."""
    return np.concatenate([values.real, values.imag]).swapaxes(0, 1)
