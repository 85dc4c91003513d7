"""Redesign one waveguide in a subproblem: antenna by antenna on a grid, then a polish."""

from typing import NamedTuple

import numpy as np

from pass_sim.model.channels.channel import Scene, link
from pass_sim.numerics.arrays import Floats
from pass_sim.numerics.jit import kernel
from pass_sim.numerics.lanes import WIDTH
from pass_sim.optim.block_ascent import Redesign
from pass_sim.optim.continuous.mrt import best_spot
from pass_sim.optim.kernels.grid_search import settle, sorted_positions
from pass_sim.optim.kernels.polish import polish
from pass_sim.optim.kernels.scan import Subproblem, link_table

NO_CONE = -2.0
_STARTS_A_CONE, _FEWEST_FOR_A_CONE = 4, 500  # grid points
_ROUGH, _FINE = 5e-3, 1e-5  # bits; tolerances of the polish


def polishing(scene: Scene) -> Redesign:
    def redesign(subproblem: Subproblem, row: Floats) -> Floats:
        polish(scene, subproblem, row := row.copy(), _FINE)
        return row

    return redesign


class Effort(NamedTuple):
    starts: int
    softness: Floats  # of each stage, for each antenna
    cone: float = NO_CONE  # a start keeps the points whose phase at the own user has this cosine


def searching(
    scene: Scene, grids: list[Floats], effort: Effort, rng: np.random.Generator
) -> Redesign:
    tables = [link_table(scene, k, x) for k, x in enumerate(grids)]

    def redesign(subproblem: Subproblem, row: Floats) -> Floats:
        k, starts = subproblem.guide, rng.random(effort.starts)
        return _best_row(
            scene, subproblem, row, grids[k], tables[k], effort.softness, effort.cone, starts
        )

    return redesign


@kernel
def _best_row(
    scene: Scene,
    subproblem: Subproblem,
    row: Floats,
    x: Floats,
    table: Floats,
    softness: Floats,
    cone: float,
    starts: Floats,
) -> Floats:
    """The best of the polished `row` and of one new search for each start in [0, 1)."""
    best, trial = np.empty(len(row)), np.empty(len(row))
    best_score = -np.inf
    chosen = np.empty(len(row), np.int64)
    near, links = x, table
    for i, start in enumerate(starts):
        if cone > NO_CONE and len(x) >= _FEWEST_FOR_A_CONE and i % _STARTS_A_CONE == 0:
            near, links = _in_cone(x, table, subproblem.guide, int(start * len(x)), cone)
        for n in range(len(row)):
            chosen[n] = int(start * len(near)) if n == 0 else -1
        fits = True
        for level in softness:
            soft = _softened(scene, subproblem, level * len(row))
            fits = fits and settle(soft, near, links, scene.spacing, chosen)
        if fits:
            sorted_positions(near, chosen, trial)
            reached = polish(scene, subproblem, trial, _ROUGH)
            if reached > best_score:
                best, trial, best_score = trial, best, reached
    for n in range(len(row)):
        trial[n] = row[n]
    reached = polish(scene, subproblem, trial, _FINE)
    return (
        best if best_score > -np.inf and polish(scene, subproblem, best, _FINE) > reached else trial
    )


@kernel
def _in_cone(x: Floats, table: Floats, user: int, point: int, cone: float) -> tuple[Floats, Floats]:
    """The points that are nearly in phase with `point` at the user, and their table."""
    kept, count = np.empty(len(x), np.int64), 0
    re, im = table[0, user, point], table[1, user, point]
    least = cone * cone * (re * re + im * im)
    for a in range(len(x)):
        along = re * table[0, user, a] + im * table[1, user, a]
        kept[count] = a
        count += along * abs(along) >= least * (table[0, user, a] ** 2 + table[1, user, a] ** 2)
    near, links = np.empty(count), np.empty((2, table.shape[1], count + WIDTH))
    for a in range(count):
        near[a] = x[kept[a]]
    for part in range(2):
        for u in range(table.shape[1]):
            for a in range(count + WIDTH):
                links[part, u, a] = table[part, u, kept[min(a, count - 1)]]
    return near, links


@kernel
def _softened(scene: Scene, subproblem: Subproblem, antennas_worth: float) -> Subproblem:
    """The subproblem with leakage weighted lightly, as if each other user already suffered
    `antennas_worth` lone antennas' leakage. What is left at that level costs little to polish out.
    """
    k, users, nearest = subproblem.guide, scene.along.shape[1], 0
    for user in range(users):
        nearest = user if subproblem.wanted[user] > subproblem.wanted[nearest] else nearest
    spot = best_spot(scene, k, nearest)
    signal, interference = np.empty(users), np.empty(users)
    for user in range(users):
        re, im = link(scene, k, user, spot)
        extra = (
            antennas_worth
            * subproblem.power
            * (re * re + im * im)
            * (subproblem.wanted[user] == 0.0)
        )
        interference[user] = subproblem.interference[user] + extra
        signal[user] = subproblem.signal[user] * (
            1.0 + extra / (1.0 + subproblem.interference[user])
        )
    return Subproblem(
        k,
        subproblem.power,
        signal,
        interference,
        subproblem.wanted,
        subproblem.unwanted,
        subproblem.weights,
        0.0,
    )
