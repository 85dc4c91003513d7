"""The best places for lone antennas. Their phases do not matter, so the objective is smooth."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from pass_sim.model.channels.channel import Scene, gains_of
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.kernels.scan import link_table
from pass_sim.optim.power_solver import Point, PowerSolver, best_of

_SWEEPS = 2
_PEAKS, _ZOOM, _LEVELS = 4, np.linspace(-1, 1, 7), 16


def placed_exactly(solver: PowerSolver, point: Point) -> Point:
    """For N = 1: each antenna in turn at its best place, scored with that place's best powers."""
    for k in [*range(len(point.layout))] * min(len(point.layout), _SWEEPS):
        gains, layout = gains_of(solver.scene, point.layout), point.layout.copy()
        layout[k] = best_place(solver.scene, partial(_merits, solver, point.powers, gains, k), k)
        point = best_of(point, solver.point(layout, point.powers))
    return point


def _merits(
    solver: PowerSolver, powers: Floats, gains: Floats, guide: int, trials: Floats
) -> Floats:
    each = np.repeat(gains[None], len(trials), axis=0)
    each[:, guide] = trials
    return np.array([solver.allocate(trial, powers)[1] for trial in each])


def best_place(scene: Scene, value: Callable[[Floats], Floats], guide: int = 0) -> float:
    """The x that maximises `value`, a function of that waveguide's gains (places, U).

    Gains change on the scale of the users' distance from the waveguide. A grid of an eighth of
    that finds the peaks, and the highest are narrowed down to under a billionth of it.
    """

    def at(x: Floats) -> Floats:
        re, im = link_table(scene, guide, x)[:, :, : len(x)]
        return value(np.ascontiguousarray((re * re + im * im).T))

    length = scene.lengths[guide]
    points = min(int(8 * length / math.sqrt(scene.offset2.min())), 4000) + 9
    near = np.clip(scene.along[guide], 0, length)
    grid = np.union1d(np.linspace(0, length, points), near)
    values = np.pad(at(grid), 1, constant_values=-np.inf)
    peaks = np.flatnonzero((values[1:-1] >= values[:-2]) & (values[1:-1] >= values[2:]))
    best, step = grid[peaks[np.argsort(-values[peaks + 1])[:_PEAKS]]], length / (points - 1)
    for _ in range(_LEVELS):
        trials = np.clip(best[:, None] + step * _ZOOM, 0, length)
        choice = at(trials.ravel()).reshape(trials.shape).argmax(axis=1)
        best, step = trials[np.arange(len(best)), choice], step / 3
    return float(best[at(best).argmax()])
