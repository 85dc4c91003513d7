"""Designs for the expected sum rate under placement and location errors, an outage as zero.

The expectation is a mean over samples of the errors, drawn from the scheme's own random stream.
Few samples screen many rows, more refine the best of them, and the most choose among the results.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pass_sim.model.channels.channel import Scene, scene_of
from pass_sim.model.channels.error_draws import error_draws
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Complexes, Floats
from pass_sim.optim.continuous.trial_search import (
    Surrogate,
    move_antennas,
    refine,
    scores_of,
    with_room,
)
from pass_sim.optim.kernels.trials import Samples, sample_fields

Surrogates = Callable[[Complexes, int], Surrogate]  # of the samples' fields and a waveguide
_SCREEN, _REFINE, _CHOOSE = 8, 64, 512  # samples
_ROWS, _KEPT, _FINALISTS = 800, 32, 3


class SampleSets(NamedTuple):
    scene: Scene  # without errors
    screen: Samples
    refine: Samples
    choose: Samples


def sample_sets_of(system: System, users: Floats, rng: np.random.Generator) -> SampleSets:
    drawn = (error_draws(system, users, count, rng) for count in (_SCREEN, _REFINE, _CHOOSE))
    samples = [Samples(scene_of(system, d.points.reshape(-1, 3)), d.shifts[:, 0]) for d in drawn]
    return SampleSets(scene_of(system, users), *samples)


def redesigned(
    sets: SampleSets,
    layout: Floats,
    surrogates: Surrogates,
    rng: np.random.Generator,
    anew: bool = True,
) -> Floats:
    """Each waveguide in turn gets the best of its own row and, if `anew`, of many new ones. Rows
    end in NaN where fewer antennas do better.
    """
    layout, antennas = layout.copy(), layout.shape[1]
    for k in range(len(layout)):
        screen, fine = (surrogates(sample_fields(w, layout), k) for w in (sets.screen, sets.refine))
        new: list[tuple[float, Floats]] = []
        for size in sorted({1, min(2, antennas), antennas}) if anew else []:
            rows = _clusters(sets.scene, k, size, _ROWS if size == antennas else 32 * size**2, rng)
            rows = rows[np.argsort(-scores_of(sets.screen, k, rows, screen))[:_KEPT]]
            new += zip(scores_of(sets.refine, k, rows, fine), rows, strict=True)
        found = [row for _, row in sorted(new, key=lambda pair: -pair[0])[:_FINALISTS]]
        found = [refine(sets.refine, k, row, fine, 4, 5e-3) for row in [_active(layout[k]), *found]]
        row = max(found, key=lambda row: scores_of(sets.refine, k, row[None], fine)[0])
        moved = move_antennas(sets.screen, k, row, _around(sets.scene, k, row), screen)
        found = [row, refine(sets.refine, k, moved, fine, 4, 5e-3), _active(layout[k])]
        final = surrogates(sample_fields(sets.choose, layout), k)
        row = max(found, key=lambda row: scores_of(sets.choose, k, row[None], final)[0])
        layout[k] = np.pad(row, (0, antennas - len(row)), constant_values=np.nan)
    return layout


def polished(draws: Samples, layout: Floats, surrogates: Surrogates, steps: int) -> Floats:
    layout = layout.copy()
    for k in range(len(layout)):
        row = refine(
            draws, k, _active(layout[k]), surrogates(sample_fields(draws, layout), k), steps, 1e-3
        )
        layout[k, : len(row)] = row
    return layout


def _clusters(scene: Scene, guide: int, size: int, count: int, rng: np.random.Generator) -> Floats:
    """Compact rows, roughly in phase at the waveguide's user, at random places around it.

    Such a row has wide beams and nulls. Its place sets the angle between the users.
    """
    abreast, distance = scene.along[guide, guide], math.sqrt(scene.offset2[guide, guide])
    centres = abreast + distance * rng.normal(size=count) * _one_of(rng, [0.2, 0.7, 2], count)
    centres = np.clip(centres, 0, scene.lengths[guide])
    bearings = (centres - abreast) / np.hypot(centres - abreast, distance)
    period = scene.wavelength / np.maximum(abs(scene.n_eff + bearings), 0.05)[:, None]
    widest = _one_of(rng, [1, 2, 3, 5, 12], (count, 1))
    turns = np.ceil(scene.spacing / period - 0.1) + (rng.random((count, size)) * widest) // 1
    turns = np.where(rng.random((count, 1)) < 0.5, turns, np.minimum(turns, turns[:, ::-1]))
    jitter = rng.normal(size=(count, size)) * _one_of(rng, [0, 0.05, 0.12], (count, 1))
    offsets = (np.roll(turns, 1, axis=1).cumsum(axis=1) + jitter) * period
    return with_room(
        scene.spacing,
        scene.lengths[guide],
        centres[:, None] + offsets - offsets.mean(axis=1, keepdims=True),
    )


def _one_of(rng: np.random.Generator, values: list[float], shape: int | tuple[int, int]) -> Floats:
    """Quicker than `rng.choice`."""
    return np.take(values, (rng.random(shape) * len(values)).astype(int))


def _around(scene: Scene, guide: int, row: Floats) -> Floats:
    reach = 12 * scene.wavelength
    return np.linspace(max(row[0] - reach, 0), min(row[-1] + reach, scene.lengths[guide]), 383)


def _active(row: Floats) -> Floats:
    return np.sort(row[~np.isnan(row)])
