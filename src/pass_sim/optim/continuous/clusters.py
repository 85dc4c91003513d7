"""Clusters and antennas for NOMA: who shares a waveguide, and where its antennas stand.

Waveguides disturb each other unless their antennas can make nulls, so some may be left idle.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, groupby

import numpy as np
from scipy.optimize import linear_sum_assignment

from pass_sim.model.channels.channel import Scene
from pass_sim.model.goals.objectives import BEST_COMMON_RATE, MAX_MIN, Objective
from pass_sim.numerics.arrays import Ints
from pass_sim.optim.block_ascent import improve
from pass_sim.optim.continuous.candidates import distances, wide_grid
from pass_sim.optim.continuous.mrt import focus
from pass_sim.optim.continuous.nulling import nulling
from pass_sim.optim.continuous.one_antenna import placed_exactly
from pass_sim.optim.continuous.row_search import Effort, polishing, searching
from pass_sim.optim.continuous.trial_search import with_room
from pass_sim.optim.power.allocation import best_clusters
from pass_sim.optim.power_solver import Point, PowerSolver, best_of

_ZONES, _FAR_POINTS = 2, 1000  # see candidates.py
_MOST_ENUMERATED, _TRIED_A_SIZE = 5, 2  # waveguides; and sets of active ones
Clustered = tuple[Ints, Point]  # each user's waveguide, and the design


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
    scene: Scene,
    objective: Objective,
    antennas: int,
    rng: np.random.Generator,
    given: list[Clustered],
) -> Clustered:
    """With all the waveguides, and then with fewer wherever that might be better.

    It is never worse than the `given` designs, which for U = K must hold WDMA's.
    """
    found = [*given, *_on_all(scene, objective, antennas, rng)]
    for _, sets in groupby(_active_sets(scene), len):
        parts = [(active, _only(scene, active)) for active in sets]
        hopes = [_most_hoped(part, objective, antennas) for _, part in parts]
        for i in np.argsort(hopes)[::-1][:_TRIED_A_SIZE]:
            if hopes[i] > max(point.score for _, point in found):
                active, part = parts[i]
                for serving, point in _on_all(part, objective, antennas, rng):
                    layout = np.tile(point.layout[0], (len(scene.offset2), 1))
                    layout = with_room(scene.spacing, scene.lengths[:, None], layout)  # if idle
                    layout[active] = point.layout
                    found.append((active[serving], point._replace(layout=layout)))
    return max(found, key=lambda pair: pair[1].score)


def _on_all(
    scene: Scene, objective: Objective, antennas: int, rng: np.random.Generator
) -> Iterator[Clustered]:
    waveguides, users = scene.offset2.shape
    for serving in groupings(scene):
        solver = PowerSolver(scene, objective, serving)
        if waveguides == antennas == 1:
            yield serving, placed_exactly(solver, solver.point(np.zeros((1, 1))))
        elif users > waveguides:
            yield serving, _search(solver, antennas, rng)
        elif (serving != np.arange(users)).any():  # WDMA, with another choice of waveguides
            point = nulling(
                PowerSolver(_among(scene, np.argsort(serving)), objective), antennas, rng
            )
            yield serving, point._replace(powers=point.powers[serving])


def _active_sets(scene: Scene) -> Iterator[Ints]:
    """Sets of fewer than all the waveguides, from large to small. Of many waveguides, those that
    remain as the least missed one goes in turn, each time that their number has halved.
    """
    cost = distances(scene)
    active = list(range(waveguides := len(cost)))
    for size in range(waveguides - 1, 1, -1):
        if waveguides <= _MOST_ENUMERATED:
            yield from map(np.array, combinations(range(waveguides), size))
        else:
            active = list(min(combinations(active, size), key=lambda s: cost[[*s]].min(0).sum()))
            if size in {waveguides >> halvings for halvings in range(1, 6)}:
                yield np.array(active)
    yield from np.arange(waveguides if waveguides > 1 else 0)[:, None]


def _most_hoped(scene: Scene, objective: Objective, antennas: int) -> float:
    """The merit if each user had its waveguide's antennas in phase, and no other's leakage."""
    ideal, guides = antennas * scene.scale**2 / np.exp(distances(scene)), range(len(scene.offset2))
    hoped = [
        best_clusters(objective, ideal * np.equal.outer(guides, serving), serving, scene.min_sinr)
        for serving in groupings(scene)
    ]
    return max(reached for *_, reached in hoped)


def _search(solver: PowerSolver, antennas: int, rng: np.random.Generator) -> Point:
    """From nulls between the clusters' nearest users, from a focus on their furthest, and from
    the fairest layout.
    """
    scene, cost = solver.scene, distances(solver.scene)
    members = [np.flatnonzero(solver.serving == k) for k in range(len(cost))]
    heads = np.array([own[cost[k, own].argmin()] for k, own in enumerate(members)])
    tails = [own[cost[k, own].argmax()] for k, own in enumerate(members)]
    starts = [
        nulling(PowerSolver(_among(scene, heads)._replace(min_sinr=0.0)), antennas, rng).layout,
        np.array([focus(scene, k, user, antennas, 0.0) for k, user in enumerate(tails)]),
    ]
    if solver.objective.exact != BEST_COMMON_RATE and scene.min_sinr:
        # The fairest layout loses the least to a minimum rate.
        starts.append(_search(replace(solver, objective=MAX_MIN), antennas, rng).layout)
    grids = [
        wide_grid(scene, k, own, antennas, _ZONES, _FAR_POINTS) for k, own in enumerate(members)
    ]
    search = searching(scene, grids, Effort(2, np.array([0.5, 0.005])), rng)
    point = best_of(*(improve(solver, solver.point(start), search, rounds=2) for start in starts))
    point = improve(solver, point, search, rounds=3)
    return improve(solver, point, polishing(scene), rounds=15)


def _among(scene: Scene, users: Ints) -> Scene:
    along, offset2 = (np.ascontiguousarray(each[:, users]) for each in (scene.along, scene.offset2))
    return scene._replace(along=along, offset2=offset2)


def _only(scene: Scene, guides: Ints) -> Scene:
    return scene._replace(
        along=scene.along[guides], offset2=scene.offset2[guides], lengths=scene.lengths[guides]
    )
