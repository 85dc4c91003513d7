"""Redesign one waveguide in a view: antenna by antenna on a grid, then a polish."""

import numpy as np

from pass_sim.model.channel import Scene, link
from pass_sim.numerics.arrays import Floats
from pass_sim.numerics.jit import kernel
from pass_sim.optim.block_ascent import Redesign
from pass_sim.optim.continuous.mrt import best_spot
from pass_sim.optim.kernels.grid_search import settle, sorted_positions
from pass_sim.optim.kernels.polish import polish
from pass_sim.optim.kernels.scan import View, link_table

_ROUGH, _FINE = 1e-4, 1e-7  # bits; tolerances of the polish
QUICK, THOROUGH = np.array([0.5, 0.1]), np.array([0.5, 0.05, 0.005])  # softness, for each antenna


def polishing(scene: Scene) -> Redesign:
    def redesign(view: View, row: Floats) -> Floats:
        polish(scene, view, row := row.copy(), _FINE)
        return row

    return redesign


def searching(
    scene: Scene, grids: list[Floats], starts: int, softness: Floats, rng: np.random.Generator
) -> Redesign:
    tables = [link_table(scene, k, x) for k, x in enumerate(grids)]

    def redesign(view: View, row: Floats) -> Floats:
        k = view.guide
        return _best_row(scene, view, row, grids[k], tables[k], softness, rng.random(starts))

    return redesign


@kernel
def _best_row(
    scene: Scene,
    view: View,
    row: Floats,
    x: Floats,
    table: Floats,
    softness: Floats,
    starts: Floats,
) -> Floats:
    """The best of the polished `row` and of one new search for each start in [0, 1)."""
    best, trial = np.empty(len(row)), np.empty(len(row))
    for n in range(len(row)):
        best[n] = row[n]
    best_score = polish(scene, view, best, _ROUGH)
    chosen = np.empty(len(row), np.int64)
    for start in starts:
        for n in range(len(row)):
            chosen[n] = int(start * len(x)) if n == 0 else -1
        fits = True
        for level in softness:
            soft = _softened(scene, view, level * len(row))
            fits = fits and settle(soft, x, table, scene.spacing, chosen)
        if fits:
            sorted_positions(x, chosen, trial)
            reached = polish(scene, view, trial, _ROUGH)
            if reached > best_score:
                best, trial, best_score = trial, best, reached
    polish(scene, view, best, _FINE)
    return best


@kernel
def _softened(scene: Scene, view: View, antennas_worth: float) -> View:
    """The view with leakage weighted lightly, as if each other user already suffered
    `antennas_worth` lone antennas' leakage. What is left at that level costs little to polish out.
    """
    k, users, nearest = view.guide, len(scene.user_x), 0
    for user in range(users):
        nearest = user if view.wanted[user] > view.wanted[nearest] else nearest
    spot = best_spot(scene, k, nearest)
    signal, interference = np.empty(users), np.empty(users)
    for user in range(users):
        re, im = link(scene, k, user, spot)
        extra = antennas_worth * view.power * (re * re + im * im) * (view.wanted[user] == 0.0)
        interference[user] = view.interference[user] + extra
        signal[user] = view.signal[user] * (1.0 + extra / (1.0 + view.interference[user]))
    return View(k, view.power, signal, interference, view.wanted, view.unwanted, view.weights, 0.0)
