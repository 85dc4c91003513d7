"""One step of a walk: the general search, from the last design and within the antennas' reach.

On the channels that it knows, it is never worse than leaving the antennas where they are.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from pass_sim.model.designs.design import Design
from pass_sim.model.designs.travel import reach_m
from pass_sim.model.goals.goal import goal_of
from pass_sim.model.system import has_errors
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.general import pool
from pass_sim.optim.general.futures import futures
from pass_sim.optim.general.search import search
from pass_sim.optim.general.space.antenna_room import Travel
from pass_sim.optim.general.space.samples import Samples
from pass_sim.optim.general.uncertainty import with_errors
from pass_sim.optim.problem import Problem, Result, Scored, best_scored
from pass_sim.schemes.stages.installed import for_the_errors, with_its_signal
from pass_sim.schemes.stages.search import as_far_as_possible
from pass_sim.schemes.stages.step_starts import as_they_stand, starts_of
from pass_sim.schemes.walking_route import FREE, Walking


def solve(route: Walking, problem: Problem, found: None) -> Result:
    if not route.may_move:
        return problem.on_demand(FREE), None
    system, past, rng = problem.system, problem.past, problem.rng()
    samples, reach, stay = Samples(system, problem.users, problem.listeners), np.inf, None
    if past.designs:
        reach = reach_m(system, past.step, route.scheme.discrete)
        travel = None if route.scheme.discrete else Travel.of(system, past.designs[-1], reach)
        samples = replace(samples, travel=travel)
        stay = with_its_signal(samples, as_they_stand(problem))
        if not reach:
            return for_the_errors(samples, stay, rng)
    if (ahead := futures(system, problem.users, past, route.scheme.discrete, rng)) is not None:
        return for_the_errors(samples, _for_those(ahead, route, problem, samples, stay, rng), rng)
    if stay is None:
        return problem.on_demand(FREE), None
    if reach < np.inf or _pays_for_travel(samples, stay[0]):
        starts = starts_of(route, problem, samples.travel, stay[0])
        samples = with_errors(samples, stay[0], rng) if has_errors(system) else samples
        return _searched(route, problem, samples, starts, rng)
    designs = [problem.on_demand(FREE), stay[0]]
    if has_errors(system):
        samples = with_errors(samples, designs[0], rng)
        designs.append(as_they_stand(problem))  # whose signal allows for the errors
    return best_scored(*(pool.scored(samples, each) for each in designs))


def _pays_for_travel(samples: Samples, designs: list[Design]) -> bool:
    goal_of(samples.system).merit(outcomes := pool.outcomes_of(samples, designs))
    return outcomes.was_asked_how_far and samples.travel is not None


def _searched(
    route: Walking,
    problem: Problem,
    samples: Samples,
    starts: list[list[Design]],
    rng: np.random.Generator,
) -> Scored:
    """The last design was made for this very goal, so it counts as a tuned start."""
    effort, adaptive = problem.solver.effort, route.scheme.adaptive
    run = partial(search, rng=rng, effort=effort, moving=True, adaptive=adaptive, is_tuned=True)
    return as_far_as_possible(run, samples, starts)[1]


def _for_those(
    ahead: Floats,
    route: Walking,
    problem: Problem,
    samples: Samples,
    stay: Scored | None,
    rng: np.random.Generator,
) -> Scored:
    """One layout for all the places `ahead`. If it does worse now than the old one, the present
    gets half of the draws.
    """
    starts = (
        starts_of(route, problem, samples.travel, stay[0]) if stay else [problem.on_demand(FREE)]
    )
    heard = np.broadcast_to(problem.listeners, (len(ahead), *problem.listeners.shape))
    for every in (len(ahead), 2):
        ahead[::every] = problem.users
        drawn = with_errors(samples, starts[0], rng, np.hstack([ahead, heard]))
        now = with_its_signal(samples, _searched(route, problem, drawn, starts, rng)[0])
        if not stay or now[1] >= stay[1]:
            return now
    return stay or now
