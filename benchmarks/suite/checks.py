"""Changes to a problem that must not make any scheme's result clearly worse."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np

import pass_sim as ps
from benchmarks.suite import goals
from benchmarks.suite.measure import shortfalls, solved, values_in
from benchmarks.suite.problems import Problem
from benchmarks.suite.rivals import NARROWER
from pass_sim.schemes.registry import BUILT_IN

CLEARLY = 5  # percent, or tenths of a dB
# No user counts more than another in these. The schemes that take no other goal get the first.
GOALS: dict[str, dict[str, Any]] = {
    "the sum rate": {"function": lambda _, outcome: outcome.rates.sum(axis=1)},
    "efficiency": {"function": goals.short_packets},
    "the worst rate": {"function": goals.worst_rate},
    "secrecy": {"function": goals.secrecy, "listener_count": 1},
    "a listener's power": {"function": goals.weakest_listener_w, "listener_count": 1},
}


@ps.batched
def _objective(system: ps.System, outcome: ps.Outcome, function: Any, unit: float = 1) -> Any:
    return unit * function(system, outcome)


@ps.batched
def _margins(
    system: ps.System, outcome: ps.Outcome, limit_w: float = 1e-10, unit: float = 1, order: int = 1
) -> Any:
    """On the power at a point between the waveguides, and on the gap between the rates."""
    gap = outcome.rates[:, 0] - outcome.rates[:, 1]
    spared = limit_w - (abs(outcome.field_at(goals.PROTECTED)) ** 2).sum(axis=(1, 2))
    return np.column_stack([unit * spared, 1 - gap, 1 + gap])[:, ::order]


class Case(NamedTuple):
    check: str
    scheme: str
    goal: str
    seed: int


def problem_of(case: Case) -> Problem:
    """With one drop. A scheme that is blind to constraints would miss them on most."""
    keys = dict(GOALS[case.goal])
    keys |= {"objective": _objective, "objective_options": {"function": keys.pop("function")}}
    keys |= {"min_rate": 0, "constraints": _margins if BUILT_IN[case.scheme].any_goal else None}
    system = ps.System(**keys)
    return Problem(
        case.scheme,
        keys,
        in_watts=case.goal == "a listener's power",
        first_users=ps.draw_users(system, 1, case.seed)[0],
        first_listeners=ps.draw_listeners(system, 1, case.seed)[0],
    )


def _value(problem: Problem, effort: float = 1, unit: float = 1, **changes: Any) -> Any:
    """With other options of its margins."""
    keys = {"objective_options": problem.keys["objective_options"] | {"unit": unit}}
    if problem.keys["constraints"]:
        keys["constraint_options"] = changes | {"unit": unit}
    problem = replace(problem, keys=problem.keys | keys)
    return values_in(problem, solved(problem, effort=effort, drops=1)) / unit


def _renumbered(problem: Problem) -> Any:
    """Where user k has waveguide k, the room is mirrored too, so that each keeps the nearer one."""
    mirror = [1, -1 if BUILT_IN[problem.scheme].users == "U = K" else 1, 1]
    users, listeners = problem.first_users[::-1] * mirror, problem.first_listeners * mirror
    return _value(replace(problem, first_users=users, first_listeners=listeners))


def _narrower(problem: Problem) -> Any:
    found = [_value(replace(problem, scheme=name)) for name in NARROWER.get(problem.scheme, [])]
    return np.fmax.reduce(found) if found else np.array([np.nan])


# Each gives a value, and then one that must not be clearly below it.
CHECKS: dict[str, Callable[[Problem], tuple[Any, Any]]] = {
    "Renumbering the users": lambda problem: (_value(problem), _renumbered(problem)),
    "Another unit": lambda problem: (_value(problem), _value(problem, unit=1e9)),
    "The order of the margins": lambda problem: (_value(problem), _value(problem, order=-1)),
    "A looser constraint": lambda problem: (_value(problem), _value(problem, limit_w=2e-10)),
    "More freedom": lambda problem: (_narrower(problem), _value(problem)),
    "More effort": lambda problem: (_value(problem), _value(problem, effort=2)),
}


def cases(seed: int) -> Iterator[Case]:
    """Every check on every scheme, each with a goal and a drop that are drawn."""
    rng = np.random.default_rng(seed)
    for check, scheme in product(CHECKS, BUILT_IN):
        names = list(GOALS)[: None if BUILT_IN[scheme].any_goal else 1]
        yield Case(check, scheme, str(rng.choice(names)), int(rng.integers(1000)))


def loss(case: Case) -> float:
    """In percent, or tenths of a dB."""
    problem = problem_of(case)
    before, after = CHECKS[case.check](problem)
    return float(shortfalls(problem, after, before)[0])
