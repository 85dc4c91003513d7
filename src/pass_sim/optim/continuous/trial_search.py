"""Improve one waveguide's row under any surrogate: by grid moves, and by Newton steps."""

from collections.abc import Callable
from functools import cache

import numpy as np

from pass_sim.model.channel import Scene
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.continuous.candidates import grid_step
from pass_sim.optim.kernels.trials import Samples, trial_fields

Surrogate = Callable[[Floats], Floats]  # a table of trials -> the score of each
_NUDGES = np.linspace(-1, 1, 16)  # grid steps
_DAMPINGS = 10.0 ** np.linspace(-5, 2.5, 16)
_MOST_FOR_NEWTON = 16  # antennas; its trials grow as their square
_DIFFERENCE = 2e-3  # radians of phase


def as_known(scene: Scene, antennas: int) -> Samples:
    """The one sample of a world without errors."""
    return Samples(scene, np.zeros((1, len(scene.offset2), antennas)))


def scores_of(world: Samples, guide: int, rows: Floats, surrogate: Surrogate) -> Floats:
    trials = np.ascontiguousarray(rows.T)
    return surrogate(trial_fields(world, guide, rows[0].copy(), 0, trials))[: len(rows)]


def move_antennas(
    world: Samples, guide: int, row: Floats, grid: Floats, surrogate: Surrogate
) -> Floats:
    """Move each antenna in turn to its best point of the ascending `grid`, then fine-tune it."""
    scene, row = world.scene, row.copy()
    nudges = _NUDGES * grid_step(scene.wavelength, scene.n_eff)

    def move(n: int, x: Floats) -> None:
        values = surrogate(trial_fields(world, guide, row, n, np.append(x, row[n])[None]))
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
            move(n, np.clip(row[n] + nudges, 0, scene.length))
    return np.sort(row)


def refine(
    world: Samples,
    guide: int,
    row: Floats,
    surrogate: Surrogate,
    steps: int,
    tolerance: float = 1e-4,
) -> Floats:
    """Newton's method on finite differences, trying many dampings at once. Never worse than `row`.

    The variables are the first position and the gaps. Shifting a whole row changes little but its
    common phase, so that variable takes far longer steps.
    """
    scene, size = world.scene, len(row)
    if size > _MOST_FOR_NEWTON:
        return row
    scale = np.full(size, scene.wavelength / (2 * np.pi * (1 + scene.n_eff)))
    scale[0] *= 100
    basis = np.triu(np.ones((size, size))) * scale[:, None]
    stencil, (i, j) = stencil_of(size)
    offsets, curvature = _DIFFERENCE * stencil @ basis, np.empty((size, size))
    for _ in range(steps):
        at = scores_of(world, guide, row + offsets, surrogate)
        here, up, down = at[0], at[1 : size + 1], at[size + 1 : 2 * size + 1]
        both = at[2 * size + 1 :]
        if not np.isfinite(at).all():
            break
        slope = (up - down) / (2 * _DIFFERENCE)
        curvature[i, j] = curvature[j, i] = both - up[i] - up[j] + here
        curvature.flat[:: size + 1] = up + down - 2 * here
        free = (np.diff(row, prepend=-scene.spacing) > scene.spacing + 1e-9) | (slope > 0)
        bends, axes = np.linalg.eigh(curvature * np.outer(free, free) / _DIFFERENCE**2)
        moves = ((slope * free) @ axes / (abs(bends) + _DAMPINGS[:, None])) @ axes.T
        trials = with_room(scene.spacing, scene.length, row + moves @ basis)
        values = scores_of(world, guide, trials, surrogate)
        if values.max() > here:
            row = trials[values.argmax()]
        if not values.max() > here + tolerance:
            break
    return row


def with_room(spacing: float, length: float, rows: Floats) -> Floats:
    """Rows pushed apart to the least spacing, and shifted into [0, L]."""
    room = np.arange(rows.shape[-1]) * spacing
    packed, last = np.maximum.accumulate(rows - room, axis=-1), length - room[-1]
    packed -= np.minimum(packed[..., :1], 0) + np.maximum(packed[..., -1:] - last, 0)
    return np.minimum(np.maximum(packed, 0), max(last, 0.0)) + room


@cache
def stencil_of(size: int) -> tuple[Floats, tuple[np.ndarray, ...]]:
    unit, pairs = np.eye(size), np.triu_indices(size, 1)
    return np.vstack([np.zeros(size), unit, -unit, unit[pairs[0]] + unit[pairs[1]]]), pairs
