"""No avoidable outages: a scheme that misses the minimum rate tries its own max-min design.

A search for the sum rate or the least power can end where some user is starved, although the same
search for fairness would serve everyone.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from importlib import import_module
from typing import Any

from pass_sim.model.constraints import rate_slack
from pass_sim.model.design import Design
from pass_sim.model.evaluate import achieved_rates
from pass_sim.model.objective import MAX_MIN
from pass_sim.model.slots import Slots
from pass_sim.numerics import clock
from pass_sim.optim.problem import Problem
from pass_sim.schemes.registry import BUILT_IN, Scheme

_TRIES, _NEAR = 4, 0.9  # other random starts may save a drop that reaches this share of the minimum
Scored = tuple[list[Design], float]  # the time slots, and a score that is negative in an outage


def with_max_min_fallback(search: Callable[..., Scored]) -> Callable[..., list[Design]]:
    """A scheme's `solve`. The max-min layout gets the best powers or precoder for the objective."""
    scheme = next(s for s in BUILT_IN.values() if search.__module__.endswith(f".{s.module}"))

    @wraps(search)
    def solve(problem: Problem, *parents: Design, **options: Any) -> list[Design]:
        system = problem.system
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
            from pass_sim.optim.measured import reallocated
        return reallocated(system, problem.users, fair)

    return solve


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
