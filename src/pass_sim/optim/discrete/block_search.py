"""Discrete placement by moving blocks of antennas at once.

One antenna alone can rarely move without spoiling a null, which is why matching stalls. A block
can trade one null for a better one.
"""

import math

import numpy as np

from pass_sim.model.goals.bound import ideal_gains
from pass_sim.numerics.arrays import Floats
from pass_sim.numerics.jit import kernel
from pass_sim.optim.block_ascent import Redesign, design_alone, improve
from pass_sim.optim.discrete.single_user import best_subset
from pass_sim.optim.discrete.site_links import Sites
from pass_sim.optim.kernels.block_move import BLOCK, move_block
from pass_sim.optim.kernels.scan import Subproblem
from pass_sim.optim.power_solver import Point, PowerSolver, best_of

_POOL, _DIRECTIONS, _ROUNDS = 24, 12, 4
_ONE_MOVE = np.zeros((1, BLOCK + 1))  # one block holds the whole row, so there is nothing to vary


def search_sites(
    solver: PowerSolver, sites: Sites, start: Point, adaptive: bool, rng: np.random.Generator
) -> Point:
    """Never worse than `start`. If `adaptive`, a waveguide may switch antennas off."""
    users, antennas = start.layout.shape
    if users == 1:
        row = best_subset(sites.links(0, 0), 1 if adaptive else antennas, antennas)
        return best_of(start, solver.point(sites.layout(row[None]), start.powers))
    ideal = ideal_gains(solver.scene, antennas)
    alone = design_alone(solver, start.layout, ideal, _moving_blocks(sites, adaptive, rng))
    return improve_sites(solver, sites, best_of(start, alone), adaptive, rng)


def improve_sites(
    solver: PowerSolver, sites: Sites, start: Point, adaptive: bool, rng: np.random.Generator
) -> Point:
    """The second half of `search_sites`: block ascent from `start` alone."""
    return improve(solver, start, _moving_blocks(sites, adaptive, rng), _ROUNDS)


def _moving_blocks(sites: Sites, adaptive: bool, rng: np.random.Generator) -> Redesign:
    def redesign(subproblem: Subproblem, positions: Floats) -> Floats:
        size = len(positions)
        uniforms = rng.random((20 * size, BLOCK + 1)) if size > BLOCK else _ONE_MOVE
        table, x = sites.tables[subproblem.guide], sites.x[subproblem.guide]
        return _moved(subproblem, table, x, positions, adaptive, uniforms)

    return redesign


@kernel
def _moved(
    subproblem: Subproblem,
    table: Floats,
    x: Floats,
    positions: Floats,
    adaptive: bool,
    uniforms: Floats,
) -> Floats:
    """A random block for each row of `uniforms`, until twice as many fail as there are antennas."""
    size, failures = len(positions), 0
    row, active = np.empty(size, np.int64), 0
    for position in positions:
        if not math.isnan(position):
            low, high = 0, len(x) - 1
            while low < high:
                middle = (low + high) // 2
                low, high = (middle + 1, high) if x[middle] < position else (low, middle)
            row[active], active = low, active + 1
    for n in range(active, size):
        row[n] = -1
    for draw in uniforms:
        freed = 1 + int(draw[BLOCK] * BLOCK) if adaptive and size > BLOCK else BLOCK
        kept = max(active - freed, 0)
        for n in range(active - 1, kept - 1, -1):  # the freed antennas go to the end
            other = int(draw[active - 1 - n] * (n + 1))
            row[n], row[other] = row[other], row[n]
        most = min(size - kept, BLOCK)
        sizes = (1 if adaptive else most, most)
        failures = (
            0
            if move_block(subproblem, table, row, kept, sizes, _POOL, _DIRECTIONS)
            else failures + 1
        )
        active = 0
        for site in row:
            active += int(site >= 0)
        if failures >= 2 * size:
            break
    moved = np.empty(size)
    for n in range(size):
        moved[n] = x[row[n]] if row[n] >= 0 else np.nan
    return moved
