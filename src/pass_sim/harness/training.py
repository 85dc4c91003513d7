"""The one solve of `layout: installed`. It meets only drops that no run is tested on."""

import math
from contextlib import closing

import numpy as np

from pass_sim.harness.attempt import Work
from pass_sim.harness.designer import attempts
from pass_sim.harness.entry import entry_for
from pass_sim.model.designs.design import Design
from pass_sim.model.keys.forms import is_own
from pass_sim.model.places.drops import Stream, draw_listeners, draw_obstacles, draw_users
from pass_sim.model.places.obstacles import table_of
from pass_sim.model.system import OBSTACLE_KEYS, with_defaults
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.general.installed import installed
from pass_sim.schemes.installed_routes import PER_DROP
from pass_sim.schemes.route import Route

_DROPS, _STARTS = 2048, 2  # the second is for each unit of effort


def solve(route: Route, work: Work) -> list[Design]:
    """Of the `work`, it reads only listeners who were given, and stand still in all its drops."""
    system, seed, effort = route.system, work.seed, work.solver.effort
    users, listeners = (
        draw(system, _DROPS, seed, split="train") for draw in (draw_users, draw_listeners)
    )
    drawn = draw_listeners(system, 1, seed, first=int(work.drops[0]))
    if not np.array_equal(work.listeners[:1], drawn) and not np.ptp(work.listeners, axis=0).any():
        listeners[:] = work.listeners[0]
    # The search aims at the first few drops, so the most typical one comes first.
    typical = ((users - users.mean(axis=0)) ** 2).sum(axis=(1, 2)).argmin()
    order = np.arange(_DROPS)
    order[[0, typical]] = typical, 0
    tables = None
    if is_own(system.obstacles):
        obstacles = draw_obstacles(system, _DROPS, seed, split="train")
        tables = _stacked([table_of(obstacles[drop]) for drop in order])
        system = with_defaults(system, OBSTACLE_KEYS)

    first, per_drop = order[: max(math.ceil(_STARTS * effort), 1)], route.on_demand[PER_DROP]
    some = Work(per_drop.system, work.solver, seed, first, users[first], listeners[first])
    with closing(attempts(entry_for(per_drop), some)) as stream:
        starts = [list(attempt.slots) for attempt in stream]
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(Stream.TRAINING,)))
    drops = np.hstack([users, listeners])[order]
    return installed(system, drops, tables, starts, rng, effort, route.scheme.adaptive)


def _stacked(tables: list[Floats]) -> Floats:
    """The shorter ones are filled up with obstacles of no size."""
    most = max(map(len, tables))
    return np.array([np.pad(each, ((0, most - len(each)), (0, 0))) for each in tables])
