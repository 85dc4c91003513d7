"""Steps that several of our schemes share."""

import numpy as np

from pass_sim.model.channels.channel import gains_of
from pass_sim.model.designs.constraints import rate_slack
from pass_sim.model.designs.design import Design
from pass_sim.model.designs.slots import Slots
from pass_sim.model.goals.objectives import Objective
from pass_sim.model.scoring.evaluate import achieved_rates
from pass_sim.model.system import is_overloaded
from pass_sim.numerics import clock
from pass_sim.optim.power.allocation import merit_of
from pass_sim.optim.power_solver import Point
from pass_sim.optim.problem import Problem, Scored

_NEAR = 0.9  # other random starts may save a drop that reaches this share of the minimum rate
FINAL = 0.0  # in place of a merit, for a design that the search for fairness could not improve


def general_search(problem: Problem, adaptive: bool = False, **streams: int) -> Scored:
    """It is loaded only when it is needed, as that takes most of a second."""
    with clock.stopped():
        from pass_sim.optim.general import search
    return search.general_search(problem, adaptive, **streams)


def with_chosen_users(problem: Problem, found: Scored, adaptive: bool = False) -> Scored:
    """With more users than waveguides, the sum rate depends most on which of them are favoured."""
    if not is_overloaded(problem.system) or problem.objective.balances:
        return found
    with clock.stopped():
        from pass_sim.optim.general import search
    return search.with_chosen_users(problem, found, adaptive)


def serving_everyone(problem: Problem, found: Scored) -> list[Design]:
    """A search for the sum rate or the least power can end where some user is starved, although the
    same search for fairness would serve everyone. That layout is then taken.
    """
    system, (designs, merit) = problem.system, found
    for fair in problem.fallbacks if merit < 0 else ():
        worst = achieved_rates(system, problem.users[None], Slots.of(system, [fair])).min()
        if worst >= system.min_rate - rate_slack(system):
            with clock.stopped():
                from pass_sim.optim.general.drop import Drop
            return Drop(system, problem.users).refitted(fair, turns_phases=False)[0]
        if worst <= _NEAR * system.min_rate:
            break
    return designs


def as_point(problem: Problem, design: Design, objective: Objective) -> Point:
    """For a design that was made for that objective."""
    layout, powers = np.array(design.positions_m), design.powers_w / problem.system.power_w
    gains = gains_of(problem.scene, layout)
    return Point(layout, powers, merit_of(objective, gains, powers, problem.scene.min_sinr))
