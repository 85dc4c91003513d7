"""The general search with the listeners' goal, from the design that is made without them.

If it misses a floor, the search for the listeners' power alone may still meet that.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from pass_sim.model.arrays import ARRAYS
from pass_sim.model.bound import listener_bounds_dbm
from pass_sim.model.design import Design
from pass_sim.model.evaluate import achieved_rates
from pass_sim.model.objectives import FOR_USERS, LISTENER_POWER, MIN_POWER, merit
from pass_sim.model.slots import Slots
from pass_sim.model.system import without_listeners
from pass_sim.optim.general import goal
from pass_sim.optim.general.links import Links
from pass_sim.optim.general.refit import with_best_signal, with_merit
from pass_sim.optim.general.rounds import Round, one_round, searched
from pass_sim.optim.problem import Problem, Scored, best_scored

_NEAR = 0.05  # bit/s/Hz or dB, from what no design is expected to pass
_RESTARTS_ON_SITES, _RESTARTS = 5, 2
_FIRST, _LATER = (Round.AFRESH, Round.AGAIN), (Round.AGAIN, Round.AGAIN)


def for_listeners(
    problem: Problem, plain: list[Design], others: list[list[Design]], adaptive: bool
) -> list[Design]:
    """Never worse than the `plain` design or the `others`."""
    system, drop = problem.system, (problem.users, problem.listeners)
    found, floor = with_merit(system, *drop, plain), system.min_listener_dbm or 0.0
    is_outage = found[1] < -goal.OFFSET  # even without listeners
    is_done = found[1] >= 0 and system.objective in FOR_USERS  # the floor does not bind
    if not is_outage and not is_done:
        found = _searched(problem, plain, adaptive)
    may_be_met = -goal.OFFSET < found[1] < 0 and not _bound_dbm(problem, plain) < floor
    if may_be_met and plain[0].activation not in ARRAYS:
        loudest = _searched(replace(problem, system=goal.loudest(system)), plain, adaptive)[0]
        found = best_scored(found, with_best_signal(system, *drop, loudest))
    return best_scored(found, *(with_merit(system, *drop, design) for design in others))[0]


def _searched(problem: Problem, plain: list[Design], adaptive: bool) -> Scored:
    """One waveguide moves at a time, which can miss a better way to share out the listeners. So it
    starts over where that matters: with several listeners, or with few rows to choose from.
    """
    system, drop, rng = problem.system, (problem.users, problem.listeners), problem.rng()
    links = Links.without_errors(system, np.vstack(drop))
    settle, first = partial(with_best_signal, system, *drop), with_merit(system, *drop, plain)
    enough, activation = _enough(problem, plain), plain[0].activation
    best = searched(links, [first], settle, adaptive, rng, _FIRST, enough)
    if activation in ARRAYS or system.waveguides == 1:
        return best
    has_few_rows = activation == "discrete" or system.antennas == 1
    for _ in range(_RESTARTS_ON_SITES if has_few_rows else _RESTARTS * (len(drop[1]) > 1)):
        if best[1] <= enough:
            start = one_round(links, best[0], Round.SCATTER, adaptive, rng), -np.inf
            best = best_scored(
                best, searched(links, [start], settle, adaptive, rng, _LATER, enough)
            )
    return best


def _bound_dbm(problem: Problem, design: list[Design]) -> float:
    """NaN if there is none."""
    return listener_bounds_dbm(problem.system, problem.listeners[None], Slots.of([design]))[0]


def _enough(problem: Problem, plain: list[Design]) -> float:
    """A merit near the bound on the listeners' power, or near the rates without listeners."""
    system = problem.system
    if system.objective == LISTENER_POWER:
        decibels = _bound_dbm(problem, plain) - _NEAR - system.noise_dbm
        return goal.OFFSET + np.log2(10) * decibels / 10 if np.isfinite(decibels) else np.inf
    (rates,) = achieved_rates(system, problem.users[None], Slots.of([plain]))
    reached = float(merit(without_listeners(system).objective, rates, 1.0, system.min_rate))
    return reached - _NEAR if reached > 5 and system.objective != MIN_POWER else np.inf
