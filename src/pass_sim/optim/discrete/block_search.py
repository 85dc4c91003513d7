"""Discrete placement by moving blocks of antennas at once.

One antenna alone can rarely move without spoiling a null, which is why matching stalls. A block
can trade one null for a better one.
"""

import numpy as np

from pass_sim.model.bound import ideal_gains
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.block_ascent import Redesign, design_alone, improve
from pass_sim.optim.discrete.single_user import best_subset
from pass_sim.optim.discrete.site_links import Sites
from pass_sim.optim.goal import Goal, Point, best_of
from pass_sim.optim.kernels.block_move import BLOCK, move_block
from pass_sim.optim.kernels.scan import View

_POOL, _DIRECTIONS, _ROUNDS = 24, 12, 4


def search_sites(
    goal: Goal, sites: Sites, start: Point, adaptive: bool, rng: np.random.Generator
) -> Point:
    """Never worse than `start`. If `adaptive`, a waveguide may switch antennas off."""
    users, antennas = start.layout.shape
    if users == 1:
        row = best_subset(sites.links(0, 0), 1 if adaptive else antennas, antennas)
        return best_of(start, goal.point(sites.x[row][None], start.powers))
    ideal = ideal_gains(goal.scene, antennas)
    alone = design_alone(goal, start.layout, ideal, _moving_blocks(sites, adaptive, rng))
    return improve_sites(goal, sites, best_of(start, alone), adaptive, rng)


def improve_sites(
    goal: Goal, sites: Sites, start: Point, adaptive: bool, rng: np.random.Generator
) -> Point:
    """The second half of `search_sites`: block ascent from `start` alone."""
    return improve(goal, start, _moving_blocks(sites, adaptive, rng), _ROUNDS)


def _moving_blocks(sites: Sites, adaptive: bool, rng: np.random.Generator) -> Redesign:
    def redesign(view: View, positions: Floats) -> Floats:
        row, table = sites.chosen(positions), sites.tables[view.guide]
        # With one block there is nothing to vary; with more, stop after a run of failures.
        patience = 1 if len(row) <= BLOCK else 2 * len(row)
        failures = 0
        for _ in range(10 * patience if patience > 1 else 1):
            active = rng.permutation(row[row >= 0])
            row[: len(active)], row[len(active) :] = active, -1
            freed = rng.integers(1, BLOCK + 1) if adaptive and len(row) > BLOCK else BLOCK
            kept = max(len(active) - int(freed), 0)
            most = min(len(row) - kept, BLOCK)
            sizes = (1 if adaptive else most, most)
            moved = move_block(view, table, row, kept, sizes, _POOL, _DIRECTIONS)
            failures = 0 if moved else failures + 1
            if failures >= patience:
                break
        return sites.layout(row)

    return redesign
