"""The pool of a step's search. All of its designs are within the antennas' reach."""

from dataclasses import replace

import numpy as np

from pass_sim.model.designs.design import Design
from pass_sim.model.designs.travel import move_of
from pass_sim.optim.general.rows.drawn import following_row
from pass_sim.optim.general.space.antenna_room import Travel, within_reach, within_their_room
from pass_sim.optim.general.space.samples import Samples
from pass_sim.optim.problem import Problem
from pass_sim.schemes.stages.search import on_its_hardware, starts_like
from pass_sim.schemes.walking_route import QUICK, Walking

_FAR_M = 0.5  # with less reach, a design that was made anew is hardly ever within it


def as_they_stand(problem: Problem) -> list[Design]:
    """The last design, with its last layout in every time slot. A user who had no power in its slot
    gets a little, so that the slot stays its own.
    """
    designs, last = list(problem.past.designs), problem.past.designs[-1]
    if len(designs) == 1 or problem.system.link == "uplink":
        return designs
    layout = {"positions_m": last.positions_m, "weights": last.weights}
    first_feed = np.arange(last.precoder.shape[-2]) == 0
    return [
        replace(each, precoder=each.precoder + 1e-9 * np.outer(first_feed, own), **layout)
        for own, each in zip(np.eye(len(designs)), designs, strict=True)
    ]


def starts_of(
    route: Walking, problem: Problem, travel: Travel | None, stay: list[Design]
) -> list[list[Design]]:
    """`stay` has the last layout, with the best signal for this step."""
    system, past, quick = problem.system, problem.past, route.on_demand[QUICK]
    starts = [_following(problem, travel), stay] if travel else [stay]
    if travel and stay[0].sic_order is not None and system.link == "downlink":
        (clustered,) = on_its_hardware(route, quick, problem.on_demand(QUICK))  # NOMA's, anew
        starts.insert(0, [replace(clustered, positions_m=starts[0][0].positions_m)])
    others = {name: (route.starts[name], each) for name, each in problem.starts.items()}
    if not travel or travel.reach_m > _FAR_M:
        others[QUICK] = quick, problem.on_demand(QUICK)
    return starts + [
        each
        for each in starts_like(route, problem, stay, others)
        if not move_of(system, past.step, past.designs[-1], each).excess_m
    ]


def _following(problem: Problem, travel: Travel) -> list[Design]:
    """Each row goes after the user whom it reached best. In a single step that gains too little for
    a search to notice, but it adds up.
    """
    system, designs, was = problem.system, as_they_stand(problem), problem.past.users
    assert was is not None
    links, x = Samples(system, was, was[:0]).middle, travel.previous.copy()
    reached = abs(links.of_each_row(rows := designs[0].positions_m)[0]).argmax(axis=1)
    for k, (row, u) in enumerate(zip(rows, reached, strict=True)):
        if len(row):
            x[k, : len(row)] = following_row(
                links, k, row, was[u], problem.users[u], travel.reach_m
            )
    x = within_reach(travel, within_their_room(system, x, False))
    return [replace(each, positions_m=[row[~np.isnan(row)] for row in x]) for each in designs]
