"""The general search, from the route's pool of starts."""

from collections.abc import Callable
from functools import partial

import numpy as np

from pass_sim.model.designs.design import Design
from pass_sim.model.designs.slots import Slots
from pass_sim.model.goals.goal import goal_of
from pass_sim.model.goals.goal_keys import has_own_goal
from pass_sim.model.scoring.repair import repaired
from pass_sim.model.system import has_errors, objective_of, other_physics
from pass_sim.optim.general import conversions, pool
from pass_sim.optim.general.hardware import on_hardware
from pass_sim.optim.general.search import search
from pass_sim.optim.general.space.samples import Samples
from pass_sim.optim.general.uncertainty import with_errors, with_what_is_possible
from pass_sim.optim.problem import Problem, Result, Scored, best_scored
from pass_sim.schemes.route import COMPACT, GIVEN, Route

_HIGH_RATE = 5  # bit/s/Hz; below it, a design that is near its ceiling may still be 1% short


def solve(route: Route, problem: Problem, found: Result | None) -> Result:
    """After a tuned search it goes on from what that has `found`, and needs no other start."""
    system, rng = problem.system, problem.rng()
    samples = Samples(system, problem.users, problem.listeners)
    starts = [found[0]] if found else _pool(route, problem)
    ceiling = _ceiling(route, problem, starts[0])
    if has_errors(system):  # with other draws than those to which its starts are fitted
        samples = with_errors(samples, starts[0], rng := rng.spawn(2)[1])
    elif ceiling is not None and not route.has_new_objective:
        own, *others = (pool.scored(samples, each) for each in starts)
        if own[1] >= 0:  # the constraints that it ignores do not bind
            return best_scored(own, *others)
    from_the_pool = partial(
        search,
        rng=rng,
        effort=problem.solver.effort,
        moving=True,
        adaptive=route.scheme.adaptive,
        is_tuned=route.starts_from_its_goal,
        is_solved=route.is_solved_by_a_start,
        ceiling=np.inf if ceiling is None or ceiling < _HIGH_RATE else ceiling,
        compact=partial(_compact, route, problem, starts[0]),
    )
    samples, best = as_far_as_possible(from_the_pool, samples, starts)
    # A goal may tell a stream that has no power from one that is not there. And with noisy pilots,
    # a design that takes only its powers from them may beat every precoder.
    has_noise = system.pilot_dbm is not None and route.scheme.precodes
    narrower = [name for name in route.starts if has_noise and name in route.scheme.starts]
    as_they_are = (problem.starts[name] for name in (*route.without_streams, *narrower))
    return best_scored(best, *(pool.scored(samples, each) for each in as_they_are))


def as_far_as_possible(
    run: Callable[..., Scored], samples: Samples, starts: list[list[Design]]
) -> tuple[Samples, Scored]:
    """A search, and another if the first shows that its allowed outage is out of reach."""
    best = run(samples, starts)
    if best[1] < 0 and (lenient := with_what_is_possible(samples, best[0])):
        return lenient, run(lenient, [*starts, best[0]])
    return samples, best


def _pool(route: Route, problem: Problem) -> list[list[Design]]:
    """The first start has the scheme's architecture."""
    starts = {name: (route.starts[name], each) for name, each in problem.starts.items()}
    first = on_its_hardware(route, *starts.pop(next(iter(starts))))
    own = [conversions.with_streams(d, **route.scheme.more_streams(route.options)) for d in first]
    return [own, *starts_like(route, problem, own, starts)]


def starts_like(
    route: Route, problem: Problem, own: list[Design], starts: dict[str, tuple[Route, list[Design]]]
) -> list[list[Design]]:
    """Those that the architecture of `own` can send."""
    system, found = problem.system, []
    for start, designs in starts.values():
        if start.scheme.is_users_own and designs:
            given = Slots.of(system, [designs])
            designs = repaired(system, problem.users[None], given)[0].designs()[0]
        designs = on_its_hardware(route, start, designs)
        found.append(conversions.like(own, system, problem.users, designs))
    may_have_fewer = route.scheme.adaptive or not route.scheme.discrete
    if route.knows_errors and has_own_goal(system):  # which may count on N antennas
        outcomes = pool.outcomes_of(Samples(system, problem.users, problem.listeners), own)
        goal_of(system).merit(outcomes)
        may_have_fewer &= route.scheme.adaptive or not outcomes.was_asked_for_antennas
    return [each for each in found if each and (may_have_fewer or _has_all(route, each))]


def _compact(route: Route, problem: Problem, own: list[Design]) -> list[list[Design]]:
    """Unless it has fewer antennas, since a goal may count on N."""
    if COMPACT not in route.on_demand:
        return []
    designs = on_its_hardware(route, route.on_demand[COMPACT], problem.on_demand(COMPACT))
    designs = conversions.like(own, problem.system, problem.users, designs)
    return [designs] if designs and _has_all(route, designs) else []


def _ceiling(route: Route, problem: Problem, first: list[Design]) -> float | None:
    """The merit of the first start, if it was made for the same hardware and an easier problem."""
    looser = next(iter(route.starts.values()), route)
    if route.knows_errors:  # errors seldom help
        return pool.scored(Samples(looser.system, problem.users, problem.listeners), first)[1]
    if looser.scheme is not route.scheme or not route.has_new_goal or GIVEN in route.starts:
        return None
    same_hardware = other_physics(looser.system) == other_physics(route.system)
    same_hardware &= not route.system.receiving_waveguides
    if not same_hardware or route.system.segments > 1 or route.scheme.more_streams(route.options):
        return None
    objective, its_own = objective_of(route.system), objective_of(looser.system)
    if not objective.in_bits or objective.bound is not its_own.bound:
        return None
    return pool.scored(Samples(looser.system, problem.users, problem.users[:0]), first)[1]


def on_its_hardware(route: Route, start: Route, designs: list[Design]) -> list[Design]:
    return [on_hardware(route.system, start.system, each) for each in designs]


def _has_all(route: Route, designs: list[Design]) -> bool:
    return all(len(row) in (0, route.system.antennas) for d in designs for row in d.positions_m)
