"""Continuous placement that nulls each waveguide's leakage at the other users.

At high SNR the sum rate splits into one term for each waveguide,
log(1 + own SNR) - sum log(1 + leakage / noise), so each is designed alone first. Drops that then
fall short of the bound get a wider search on the true sum rate. Other objectives go on from there.
"""

import numpy as np

from pass_sim.model.channels.channel import Scene
from pass_sim.model.goals.bound import best_merit, bound, ideal_gains
from pass_sim.optim.block_ascent import Redesign, design_alone, improve, is_held
from pass_sim.optim.continuous.candidates import fine_grid, wide_grid
from pass_sim.optim.continuous.mrt import mrt_layout
from pass_sim.optim.continuous.nulling_with_powers import ascend_jointly
from pass_sim.optim.continuous.one_antenna import placed_exactly
from pass_sim.optim.continuous.row_search import NO_CONE, Effort, polishing, searching
from pass_sim.optim.power_solver import Point, PowerSolver, best_of

_LOSS_PER_NULL = 0.002  # share of the bound; a drop that loses more gets the thorough search
_NEAR_ZONES = 3  # see candidates.py
_RESTARTS = 8  # for lone antennas, which make no nulls and so have many local optima
_MOST_PLACED_EXACTLY = 8  # waveguides
_QUICK = np.array([0.5, 0.1])


def nulling(solver: PowerSolver, antennas: int, rng: np.random.Generator) -> Point:
    scene = solver.scene
    loss = bound(scene, antennas) * max(_LOSS_PER_NULL * (scene.along.shape[1] - 1), 1e-4)
    point = _for_sum_rate(PowerSolver(scene), antennas, bound(scene, antennas) - loss, rng)
    if solver.is_plain:
        return point
    point = improve(solver, solver.point(point.layout), polishing(scene), rounds=1)
    focused = mrt_layout(scene, antennas)  # at a low rate, nulls cost more than they gain
    enough = best_merit(solver.objective, scene, antennas) - loss
    if point.score >= enough:
        return best_of(point, solver.point(focused))
    thorough = _widely(scene, antennas, rng)
    # The sum rate's layout may have given up on some user.
    alone = design_alone(solver, focused, ideal_gains(scene, antennas), thorough)
    point = best_of(point, solver.point(focused), alone)
    point = improve(solver, point, thorough, rounds=3, enough=enough)
    if antennas == 1 and scene.along.shape[1] <= _MOST_PLACED_EXACTLY:
        point = placed_exactly(solver, point)
    return improve(solver, point, polishing(scene), rounds=20, enough=enough)


def _for_sum_rate(
    solver: PowerSolver, antennas: int, enough: float, rng: np.random.Generator
) -> Point:
    scene, users = solver.scene, solver.scene.along.shape[1]
    ideal = ideal_gains(scene, antennas)
    layout, found = mrt_layout(scene, antennas), []
    if users <= 2 or antennas >= users:  # else no quick search comes near the bound
        near = [fine_grid(scene, k, k, antennas, _NEAR_ZONES) for k in range(users)]
        effort = Effort(min(2 * users, 8), _QUICK, 0.7 if users > 2 else NO_CONE)
        found = [design_alone(solver, layout, ideal, searching(scene, near, effort, rng))]
        if found[0].score >= enough:
            return found[0]
        layout = found[0].layout
    thorough = _widely(scene, antennas, rng)
    point = best_of(*found, design_alone(solver, layout, ideal, thorough))
    point = improve(solver, point, thorough, rounds=3, enough=enough)
    for _ in range(_RESTARTS if antennas == 1 and point.score < enough else 0):
        anywhere = rng.random((users, 1)) * scene.lengths[:, None]
        start = solver.point(anywhere, rng.dirichlet(np.ones(users)))
        point = best_of(point, improve(solver, start, thorough, rounds=3))
    point = improve(solver, point, polishing(scene), rounds=20, enough=enough)
    return ascend_jointly(solver, point) if is_held(solver, point) else point


def _widely(scene: Scene, antennas: int, rng: np.random.Generator) -> Redesign:
    guides = range(scene.along.shape[1])
    zones, far, effort = 6, 1000, Effort(4, np.array([0.5, 0.05, 0.005]))
    if len(guides) > 2:  # several nulls need many starts, so each keeps to few points
        zones, far, effort = 5, 100, Effort(min(4 * len(guides), 22), np.array([0.7, 0.02]), 0.8)
    grids = [wide_grid(scene, k, [k], antennas, zones, far) for k in guides]
    return searching(scene, grids, effort, rng)
