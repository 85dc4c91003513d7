"""Continuous placement that nulls each waveguide's leakage at the other users, for (P1).

At high SNR the sum rate splits into one term for each waveguide,
log(1 + own SNR) - sum log(1 + leakage / noise), so each is designed alone first. Drops that then
fall short of the bound get a wider search on the true sum rate.
"""

import numpy as np

from pass_sim.model.bound import bound, ideal_gains
from pass_sim.model.channel import Scene, link
from pass_sim.numerics.arrays import Floats
from pass_sim.numerics.jit import kernel
from pass_sim.optim.block_ascent import Point, Redesign, best_of, design_alone, improve, is_held
from pass_sim.optim.continuous.candidates import fine_grid, wide_grid
from pass_sim.optim.continuous.mrt import best_spot, mrt_layout
from pass_sim.optim.continuous.nulling_with_powers import climb_jointly
from pass_sim.optim.kernels.grid_search import settle, sorted_positions
from pass_sim.optim.kernels.polish import polish
from pass_sim.optim.kernels.scan import View, link_table

_LOSS_PER_NULL = 0.002  # share of the bound; a drop that loses more gets the thorough search
_ROUGH, _FINE = 1e-4, 1e-7  # bit/s/Hz; tolerances of the polish
_NEAR_ZONES, _WIDE_ZONES, _FAR_POINTS = 3, 6, 1000  # see grid.py
_QUICK, _THOROUGH = np.array([0.5, 0.1]), np.array([0.5, 0.05, 0.005])  # softness, for each antenna


def nulling(scene: Scene, antennas: int, rng: np.random.Generator) -> Point:
    users = len(scene.user_x)
    enough = bound(scene, antennas) * (1 - max(_LOSS_PER_NULL * (users - 1), 1e-4))
    ideal = ideal_gains(scene, antennas)
    near = [fine_grid(scene, k, antennas, _NEAR_ZONES) for k in range(users)]
    quick = _searching(scene, near, min(2 * users, 8), _QUICK, rng)
    point = design_alone(scene, mrt_layout(scene, antennas), ideal, quick)
    if point.score >= enough:
        return point
    wide = [wide_grid(scene, k, antennas, _WIDE_ZONES, _FAR_POINTS) for k in range(users)]
    thorough = _searching(scene, wide, 4, _THOROUGH, rng)
    point = best_of(point, design_alone(scene, point.layout, ideal, thorough))
    point = improve(scene, point, thorough, rounds=3, enough=enough)
    polishing = _searching(scene, near, 0, _QUICK, rng)
    point = improve(scene, point, polishing, rounds=20, enough=enough)
    return climb_jointly(scene, point) if is_held(scene, point) else point


def _searching(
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
    k, users = view.guide, len(scene.user_x)
    signal, interference = np.empty(users), np.empty(users)
    for user in range(users):
        re, im = link(scene, k, user, best_spot(scene, k, k))
        extra = 0.0 if user == k else antennas_worth * view.power * (re * re + im * im)
        interference[user] = view.interference[user] + extra
        signal[user] = view.signal[user] * (1.0 + extra / (1.0 + view.interference[user]))
    return View(k, view.power, signal, interference, 0.0)
