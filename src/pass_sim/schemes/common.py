"""What our schemes do beyond their own searches: other physics, listeners, no avoidable outages.

In other physics than the paper's, or for listeners, the general search goes on from the design that
is made without them. And a search for the sum rate or the least power can end where some user is
starved, although the same search for fairness would serve everyone; that layout is then taken.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial, wraps
from importlib import import_module
from typing import Any

import numpy as np

from pass_sim.model.channel import gains_of
from pass_sim.model.constraints import rate_slack
from pass_sim.model.design import Design, as_precoded
from pass_sim.model.evaluate import achieved_rates
from pass_sim.model.objectives import MAX_MIN, Objective
from pass_sim.model.slots import Slots
from pass_sim.model.system import (
    PHYSICS_KEYS,
    System,
    has_listener_goal,
    has_position_errors,
    other_physics,
    with_defaults,
    without_listeners,
)
from pass_sim.numerics import clock
from pass_sim.optim.power.allocation import merit_of
from pass_sim.optim.power_solver import Point
from pass_sim.optim.problem import Problem, Scored
from pass_sim.schemes.registry import BUILT_IN, Scheme

_TRIES, _NEAR = 4, 0.9  # other random starts may save a drop that reaches this share of the minimum
FINAL = 0.0  # in place of a merit, for a design that the search for fairness could not improve


def our_scheme(search: Callable[..., Scored]) -> Callable[..., list[Design]]:
    """A scheme's `solve`, from its search in the paper's physics."""
    scheme = next(s for s in BUILT_IN.values() if search.__module__.endswith(f".{s.module}"))

    @wraps(search)
    def solve(problem: Problem, *parents: Design, **options: Any) -> list[Design]:
        system = problem.system
        if has_listener_goal(system):
            return _with_listeners(scheme, problem, parents)
        if other_physics(system):
            designs, score = _in_stated_physics(scheme, problem, parents, options)
        else:
            designs, score = search(problem, *parents, **options)
        if score >= 0 or system.objective == MAX_MIN or system.link == "uplink":
            return designs
        for attempt in range(_TRIES):
            fair = _solved(scheme, _for_fairness(problem, attempt), **options)
            worst = achieved_rates(system, problem.users[None], Slots.of([fair])).min()
            if not _NEAR * system.min_rate < worst < system.min_rate - rate_slack(system):
                break
        if worst < system.min_rate - rate_slack(system):
            return designs
        with clock.stopped():
            from pass_sim.optim.general.exact import reallocated
        return reallocated(system, problem.users, fair)

    return solve


def as_point(problem: Problem, design: Design, objective: Objective) -> Point:
    """For a design that was made for that objective."""
    layout, powers = np.array(design.positions_m), design.powers_w / problem.system.power_w
    gains = gains_of(problem.scene, layout)
    return Point(layout, powers, merit_of(objective, gains, powers, problem.scene.min_sinr))


def _in_stated_physics(
    scheme: Scheme, problem: Problem, parents: Sequence[Design], options: dict[str, Any]
) -> Scored:
    with clock.stopped():
        from pass_sim.optim.general.exact import with_best_signal, with_merit
        from pass_sim.optim.general.expected import searched_under_errors
        from pass_sim.optim.general.links import Links
        from pass_sim.optim.general.rounds import searched
    system, users = problem.system, problem.users
    if scheme.errors and not has_position_errors(system):
        return [parents[0]], FINAL
    ours = _solved(scheme, replace(problem, system=with_defaults(system, PHYSICS_KEYS)), **options)
    starts = [ours, *_aware_parents(scheme, system, parents, like=ours)]
    if scheme.errors:  # with other draws than those to which its starts are fitted
        return searched_under_errors(system, users, starts, problem.rng().spawn(2)[1])
    links, settle = Links.without_errors(system, users), partial(with_best_signal, system, users)
    scored = [with_merit(system, users, start) for start in starts]
    return searched(links, scored, settle, scheme.adaptive, problem.rng())


def _with_listeners(scheme: Scheme, problem: Problem, parents: Sequence[Design]) -> list[Design]:
    with clock.stopped():
        from pass_sim.optim.general.search import for_listeners
    plain = _solved(scheme, replace(problem, system=without_listeners(problem.system)))
    others = _aware_parents(scheme, problem.system, parents, like=plain)
    return for_listeners(problem, plain, others, scheme.adaptive)


def _aware_parents(
    scheme: Scheme, system: System, parents: Sequence[Design], like: list[Design]
) -> list[list[Design]]:
    """The designs of those that know the stated physics, with a precoder if `like` has one."""
    return [
        [design if (design.precoder is None) == (like[0].precoder is None) else as_precoded(design)]
        for parent, design in zip(scheme.parents_in(system), parents, strict=True)
        if parent.physics
    ]


def _for_fairness(problem: Problem, attempt: int) -> Problem:
    """The first attempt has the drop's own random numbers, as a max-min study would."""
    system = problem.system.model_copy(update={"objective": MAX_MIN})
    rng = (lambda: problem.rng().spawn(attempt)[-1]) if attempt else problem.rng
    return replace(problem, system=system, rng=rng)


def _solved(scheme: Scheme, problem: Problem, **options: Any) -> list[Design]:
    """As a run would solve it, after the schemes that it starts from."""
    parents = [_solved(parent, problem)[0] for parent in scheme.parents_in(problem.system)]
    solve = import_module(f"pass_sim.{scheme.module}").solve
    found = solve(replace(problem, system=scheme.sees(problem.system)), *parents, **options)
    return found if isinstance(found, list) else [found]
