"""Improve one waveguide's row under any surrogate: by grid moves, and by Newton steps."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from pass_sim.model.channels.channel import Scene
from pass_sim.numerics.arrays import Bools, Floats
from pass_sim.numerics.jit import kernel
from pass_sim.numerics.newton import Newton
from pass_sim.optim.continuous.candidates import grid_step
from pass_sim.optim.kernels.trials import Samples, trial_fields

Surrogate = Callable[[Floats], Floats]  # a table of trials -> the score of each
_NUDGES = np.linspace(-1, 1, 16)  # grid steps
_DIFFERENCE = 2e-3  # radians; less would leave the curvature to the rounding of the phases
_STRIDE = 100  # in line of sight, a row may shift by many wavelengths and keep its nulls
_DAMPINGS = 10.0 ** np.linspace(-5, 2.5, 16)  # two whole vectors of trials
_MOST_FOR_NEWTON = 16  # antennas; its trials grow as their square


def as_known(scene: Scene, antennas: int) -> Samples:
    """The one sample of a drop without errors."""
    return Samples(scene, np.zeros((1, len(scene.offset2), antennas)))


def scores_of(draws: Samples, guide: int, rows: Floats, surrogate: Surrogate) -> Floats:
    trials = np.ascontiguousarray(rows.T)
    return surrogate(trial_fields(draws, guide, rows[0].copy(), 0, trials))[: len(rows)]


def move_antennas(
    draws: Samples, guide: int, row: Floats, grid: Floats, surrogate: Surrogate
) -> Floats:
    """Move each antenna in turn to its best point of the ascending `grid`, then fine-tune it."""
    scene, row = draws.scene, row.copy()
    nudges = _NUDGES * grid_step(scene.wavelength, scene.n_eff)

    def move(n: int, x: Floats) -> None:
        values = surrogate(trial_fields(draws, guide, row, n, np.append(x, row[n])[None]))
        lows = x.searchsorted(row - scene.spacing, "right")
        highs = x.searchsorted(row + scene.spacing)
        for m in range(len(row)):
            if m != n:
                values[lows[m] : highs[m]] = -np.inf
        best = values[: len(x)].argmax()
        if values[best] > values[len(x)]:
            row[n] = x[best]

    for n in range(len(row)):
        move(n, grid)
        if len(row) > _MOST_FOR_NEWTON:
            move(n, np.clip(row[n] + nudges, 0, scene.lengths[guide]))
    return np.sort(row)


def refine(
    draws: Samples,
    guide: int,
    row: Floats,
    surrogate: Surrogate,
    steps: int,
    tolerance: float = 1e-4,
) -> Floats:
    """Newton's steps on the positions. Never worse than `row`."""
    scene = draws.scene
    if len(row) > _MOST_FOR_NEWTON:
        return row
    newton = Newton(
        partial(scores_of, draws, guide, surrogate=surrogate),
        row_basis(scene.wavelength, scene.n_eff, len(row), _STRIDE),
        partial(with_room, scene.spacing, scene.lengths[guide]),
        partial(closed_gaps, scene.spacing),
        _DAMPINGS,
        _DIFFERENCE,
    )
    return newton.ascend(row[None], steps, tolerance)[0][0]


@lru_cache(maxsize=64)
def row_basis(wavelength: float, n_eff: float, antennas: int, stride: float) -> Floats:
    """Newton's variables are the first position and the gaps, in radians of phase. Shifting a
    whole row changes little but its common phase, so its steps are `stride` times longer.
    """
    scale = np.full(antennas, wavelength / (2 * np.pi * (1 + n_eff)))
    scale[0] *= stride
    return np.triu(np.ones((antennas, antennas))) * scale[:, None]


def closed_gaps(spacing: float, rows: Floats) -> Bools:
    """Those variables that are at their least: a first antenna at the feed, or the least gap."""
    gaps = rows.copy()
    gaps[:, 1:] -= rows[:, :-1] + spacing
    return gaps <= 1e-9


def with_room(spacing: float, length: Floats | float, rows: Floats) -> Floats:
    """Rows pushed apart to the least spacing, and shifted into [0, L]. Each may have its own L."""
    lengths = np.full((*rows.shape[:-1], 1), length, float).ravel()
    each = rows.reshape(len(lengths), rows.shape[-1]).copy()
    return _with_room(float(spacing), lengths, each).reshape(rows.shape)


@kernel
def _with_room(spacing: float, lengths: Floats, rows: Floats) -> Floats:
    size = rows.shape[1]
    for i in range(len(rows)):
        row, last = rows[i], lengths[i] - (size - 1) * spacing
        for n in range(1, size):
            row[n] = np.maximum(row[n] - n * spacing, row[n - 1])
        shift = np.minimum(row[0], 0) + np.maximum(row[-1] - last, 0)
        for n in range(size):
            row[n] = np.minimum(np.maximum(row[n] - shift, 0), max(last, 0.0)) + n * spacing
    return rows
