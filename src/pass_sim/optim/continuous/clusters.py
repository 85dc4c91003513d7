"""Clusters and antennas for NOMA: who shares a waveguide, and where its antennas stand."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from pass_sim.model.channel import Scene
from pass_sim.model.objective import Objective
from pass_sim.numerics.arrays import Ints
from pass_sim.optim.block_ascent import improve
from pass_sim.optim.continuous.candidates import distances, wide_grid
from pass_sim.optim.continuous.mrt import focus
from pass_sim.optim.continuous.nulling import nulling
from pass_sim.optim.continuous.one_antenna import best_place
from pass_sim.optim.continuous.row_search import Effort, polishing, searching
from pass_sim.optim.goal import Goal, Point, best_of

_ZONES, _FAR_POINTS = 2, 1000  # see candidates.py


def groupings(scene: Scene) -> list[Ints]:
    """Users on their nearest waveguide, but with none left empty; and in clusters of one size."""
    cost = distances(scene)
    waveguides, users = cost.shape
    nearest = cost.argmin(axis=0)
    guides, heads = linear_sum_assignment(cost - cost.min(axis=0))
    nearest[heads] = guides
    seats = np.arange(users) % waveguides
    even = seats[linear_sum_assignment(cost[seats].T)[1]]
    return [nearest] if (nearest == even).all() else [nearest, even]


def place_clusters(
    scene: Scene, objective: Objective, antennas: int, rng: np.random.Generator
) -> tuple[Ints, Point]:
    """Each user's waveguide, and the design."""
    waveguides, users = scene.offset2.shape
    goals = [Goal(scene, objective, serving) for serving in groupings(scene)]
    if waveguides == antennas == 1:
        (goal,), unused = goals, np.empty(0)
        x = best_place(scene, lambda at: np.array([goal.allocate(g[None], unused)[1] for g in at]))
        return np.zeros(users, np.int64), goal.point(np.array([[x]]))
    if users == waveguides:  # nobody shares, so this is WDMA with a choice of waveguides
        found = [(np.arange(users), nulling(Goal(scene, objective), antennas, rng))]
        for heads in [np.argsort(serving) for serving in groupings(scene)]:
            if (heads != np.arange(users)).any():
                point = nulling(Goal(_among(scene, heads), objective), antennas, rng)
                serving = np.argsort(heads)
                found.append((serving, point._replace(powers=point.powers[serving])))
    else:
        found = [(np.asarray(goal.serving), _search(goal, antennas, rng)) for goal in goals]
    return max(found, key=lambda pair: pair[1].score)


def _search(goal: Goal, antennas: int, rng: np.random.Generator) -> Point:
    """From nulls between the clusters' nearest users, and from a focus on their furthest."""
    scene, cost = goal.scene, distances(goal.scene)
    members = [np.flatnonzero(goal.serving == k) for k in range(len(cost))]
    heads = np.array([own[cost[k, own].argmin()] for k, own in enumerate(members)])
    tails = [own[cost[k, own].argmax()] for k, own in enumerate(members)]
    starts = [
        nulling(Goal(_among(scene, heads)._replace(min_sinr=0.0)), antennas, rng).layout,
        np.array([focus(scene, k, user, antennas, 0.0) for k, user in enumerate(tails)]),
    ]
    grids = [
        wide_grid(scene, k, own, antennas, _ZONES, _FAR_POINTS) for k, own in enumerate(members)
    ]
    search = searching(scene, grids, Effort(2, np.array([0.5, 0.005])), rng)
    point = best_of(*(improve(goal, goal.point(start), search, rounds=2) for start in starts))
    point = improve(goal, point, search, rounds=3)
    return improve(goal, point, polishing(scene), rounds=15)


def _among(scene: Scene, users: Ints) -> Scene:
    offset2 = np.ascontiguousarray(scene.offset2[:, users])
    return scene._replace(user_x=scene.user_x[users], offset2=offset2)
