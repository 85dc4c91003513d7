"""Other ways to solve the suite's problems. Each is a scheme, so the evaluator scores it."""

import itertools
from collections.abc import Callable
from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np

import pass_sim as ps
from benchmarks.suite import goals
from benchmarks.suite.problems import UNCERTAINTY, Problem
from examples.papers import two_antennas
from pass_sim.model.designs.slots import Slots
from pass_sim.model.goals.goal import goal_of
from pass_sim.model.goals.goal_keys import with_sum_rate
from pass_sim.model.scoring.design_outcomes import nominal_outcomes
from pass_sim.schemes.registry import BUILT_IN

NARROWER = {
    "nulling": ["discrete-search"],
    "noma": ["nulling"],
    "multiplexing": ["nulling", "discrete-multiplexing"],
    "discrete-adaptive": ["discrete-search"],
    "discrete-multiplexing": ["discrete-adaptive"],
    "digital-array": ["hybrid-array"],
}
_MOST_SITES = 8  # for brute force


def rivals_of(name: str, problem: Problem) -> dict[str, Any]:
    """By their names, the most independent first."""
    system, found = problem.system, dict(_FOR_ONE_PROBLEM.get(name, {}))
    if problem in UNCERTAINTY.values():
        robust = BUILT_IN[problem.scheme].robust if system.link == "downlink" else ""
        return found | ({robust: robust} if robust else {})
    if problem.scheme == "discrete-search" and system.positions <= _MOST_SITES:
        found["brute force on the sites"] = _brute_force
    plain = with_sum_rate(system)
    objectives = [
        "sum-rate",
        "max-min",
        *(["secrecy", "listener-power"] if system.listener_count else []),
    ]
    for objective in objectives:
        count = system.listener_count * (objective in objectives[2:])
        other = plain.model_copy(update={"objective": objective, "listener_count": count})
        if objective != system.objective or system.constraints or system.min_listener_dbm:
            found[f"the design for {objective}"] = partial(
                _refitted, problem.scheme, other, problem.options
            )
    if problem.scheme == "nulling" and (callable(system.objective) or system.constraints):
        wide = plain.model_copy(update={"location_error_mm": 35})
        found["robust's design"] = partial(_refitted, "robust", wide, {})
    return found | {scheme: scheme for scheme in NARROWER.get(problem.scheme, [])}


def _refitted(
    scheme: str,
    other: ps.System,
    options: Any,
    system: ps.System,
    users: Any,
    rng: Any,
    listeners: Any = None,
) -> Any:
    """That scheme's antennas for the `other` system, with the best signal for this one."""
    heard = {"listeners": listeners} if other.listener_count else {}
    design = ps.design_of(ps.solve(scheme, other, users, options=options, **heard).iloc[0])
    return ps.allocate_power(system, users, design, listeners=listeners)


def _brute_force(system: ps.System, users: Any, rng: Any) -> Any:
    """Every pair of rows, at each of 81 splits of the power."""
    rows = list(itertools.combinations(system.sites_m, system.antennas))
    first = system.power_w / (1 + np.exp(np.linspace(-14, 14, 81)))
    powers = np.column_stack([first, system.power_w - first])
    slots = Slots.of(
        system, [[ps.Design(pair, powers[0])] for pair in itertools.product(rows, rows)]
    )
    found = []
    for each in powers:
        slots.powers_w[:] = each
        merits = goal_of(system).merit(
            nominal_outcomes(system, np.tile(users, (len(slots.drop), 1, 1)), slots)
        )
        found.append((merits.max(), ps.Design(slots.layout[merits.argmax()], each)))
    return max(found, key=lambda pair: pair[0])[1]


def _cone_program(
    system: ps.System, users: Any, rates: Any, rules: Callable[[Any], list[Any]]
) -> Any:
    """The digital array's precoder with the least power for those rates; None if there is none."""
    unit = np.sqrt(system.power_w)
    h = ps.channel(system, users, "digital-array") * unit / np.sqrt(system.noise_w)
    w = cp.Variable(h.shape, complex=True)
    met = [
        cp.real(h[:, u] @ w[:, u]) / np.sqrt(2 ** (rate + 1e-7) - 1)
        >= cp.norm(cp.hstack([*(h[:, u] @ w[:, v] for v in range(len(users)) if v != u), 1]))
        for u, rate in enumerate(rates)
    ]
    try:
        cp.Problem(cp.Minimize(cp.norm(w, "fro")), [*met, *rules(w * unit)]).solve(cp.CLARABEL)
    except cp.SolverError:
        return None
    if w.value is None or np.linalg.norm(w.value) > 1:
        return None
    return ps.Design(system.full_array_x_m, precoder=w.value * unit, activation="digital-array")


def _bisected(
    profile: Any, rules: Callable[[Any], list[Any]], system: ps.System, users: Any, rng: Any
) -> Any:
    """The highest rates in those proportions."""
    low, high, best = 0.0, 20 / max(profile), None
    for _ in range(14):
        middle = (low + high) / 2
        if design := _cone_program(system, users, middle * np.array(profile), rules):
            low, best = middle, design
        else:
            high = middle
    return best


def _within_the_stations_caps(w: Any) -> list[Any]:
    return [
        cp.norm(w[3 * k : 3 * k + 3], "fro") / np.sqrt(cap) <= 1 - 1e-6
        for k, cap in enumerate(goals.STATION_CAPS_W)
    ]


def _protecting(system: ps.System, users: Any, rng: Any) -> Any:
    there = ps.channel(system, goals.PROTECTED, "digital-array")[:, 0] / np.sqrt(goals.PROTECTED_W)
    return _cone_program(
        system, users, [system.min_rate] * 2, lambda w: [cp.norm(there @ w) <= 1 - 1e-5]
    )


def _quantile_powers(system: ps.System, users: Any, rng: Any) -> Any:
    """`robust`'s layout, and by a fixed point the powers that serve 95% of the samples."""
    layout = ps.solve("robust", ps.System(location_error_mm=50), users).positions_m[0]
    gains = np.array(
        [abs(ps.channel(system, users + e, layout)) ** 2 for e in goals.LOCATION_ERRORS]
    )
    own, leak, powers = gains[:, [0, 1], [0, 1]], gains[:, [1, 0], [0, 1]], np.zeros(2)
    for _ in range(200):
        powers = np.quantile(127.5 * (leak * powers[::-1] + system.noise_w) / own, 0.95, axis=0)
    return ps.Design(layout, np.minimum(powers, system.power_w))


def _one_user_on_each_half(system: ps.System, users: Any, rng: Any) -> Any:
    ends = [[[0, 0, 3], [5, 0, 3]], [[5, 0, 3], [10, 0, 3]]]
    halves = ps.System(waveguide_ends_m=ends, room_m=[[0, 10], [-3, 3]])
    return ps.design_of(ps.solve("noma", halves, users).iloc[0])


_FOR_ONE_PROBLEM: dict[str, dict[str, Any]] = {
    "a rate profile": {"CVXPY": partial(_bisected, goals.PROFILE, _within_the_stations_caps)},
    "equal rates": {"CVXPY": partial(_bisected, [1, 1], lambda w: [])},
    "rates in a ratio, by abs": {"CVXPY": partial(_bisected, [2, 1], lambda w: [])},
    "a protected point, digital": {"CVXPY": _protecting},
    "a chance constraint": {"a fixed point for the powers": _quantile_powers},
    "users with two antennas": {"block diagonalisation": two_antennas.block_diagonal},
    "clusters on segments": {"one user on each half": _one_user_on_each_half},
}
