"""SLSQP on a signal's variables. An objective's least terms become further variables, so that the
problem is smooth, and all the differences for a gradient are taken in one call.
"""

import numpy as np
from scipy.optimize import minimize

from pass_sim.model.objectives import LISTENER_POWER, MIN_POWER, SECRECY
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats, Ints
from pass_sim.numerics.rprop import Rprop
from pass_sim.optim.general import goal
from pass_sim.optim.general.signals import Signal

_STEP = 1e-6  # of the differences
_BOUND = 80.0  # on each variable, lest its exponential overflow
_LINKS_AT_ONCE, _SCOUTING_STEPS = 2**20, 24


def outcomes(system: System, signal: Signal, cases: Floats) -> goal.Outcome:
    points = system.user_count + system.listener_count
    size = _LINKS_AT_ONCE // max(len(system.frequencies_hz) * points**2, signal.links.size) + 1
    if len(cases) <= size:
        return goal.outcome_of(system, *signal.sent(cases))
    parts = [signal.sent(cases[at : at + size]) for at in range(0, len(cases), size)]
    received, spent = (np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))
    return goal.outcome_of(system, received, spent)


def best_of(system: System, signal: Signal, cases: Floats) -> tuple[Floats, float]:
    """With its merit."""
    merits = np.nan_to_num(goal.merit_of(system, outcomes(system, signal, cases)), nan=-np.inf)
    return cases[merits.argmax()], float(merits.max())


def promising(system: System, signal: Signal, starts: Floats, scouts: int, count: int) -> Floats:
    """So many starts that differ: the best that favours each stream, and then the next best.

    First some `scouts` take short steps from the best starts and from random ones.
    """
    ranked = _ranked(goal.penalised(system, outcomes(system, signal, starts)))
    if scouts:
        rng = np.random.default_rng(0)
        chosen = starts[[*ranked[: scouts // 6], *rng.choice(len(starts), scouts - scouts // 6)]]
        ends, values = _scouted(system, signal, chosen + 0.05 * rng.standard_normal(chosen.shape))
        return ends[_ranked(values)[:count]]
    favoured = starts[ranked, : system.user_count].argmax(axis=1)
    firsts = np.sort(np.unique(favoured, return_index=True)[1])
    return starts[list(dict.fromkeys([*ranked[firsts], *ranked[:count]]))[:count]]


def _ranked(values: Floats) -> Ints:
    """From the best down, and only one of those that are nearly equal."""
    ranked = np.argsort(-values)
    return ranked[np.append(True, np.diff(values[ranked]) < -1e-3)]


def _scouted(system: System, signal: Signal, points: Floats) -> tuple[Floats, Floats]:
    """The best point of each start's path, and its value. All climb at once, with Rprop's steps."""
    users, stencil = system.user_count, _stencil(points.shape[1])
    best, best_values = points.copy(), np.full(len(points), -np.inf)
    steps = Rprop(points.shape)
    for rounding in np.geomspace(10, 0.5, _SCOUTING_STEPS):
        cases = points[:, None] + stencil
        total = np.logaddexp.reduce(cases[..., :users], axis=-1, keepdims=True)
        cases[..., :users] -= np.maximum(total, 0) if system.objective == MIN_POWER else total
        outcome = outcomes(system, signal, cases.reshape(-1, points.shape[1]))
        values = goal.penalised(system, outcome, rounding).reshape(len(points), -1)
        here = goal.penalised(system, outcome, 0.5)[:: len(stencil)]
        better = here > best_values
        best[better], best_values[better] = cases[better, 0], here[better]
        points = cases[:, 0] + steps.along(values[:, 1:] - values[:, :1])
    return best, best_values


def _stencil(size: int) -> Floats:
    return np.vstack([np.zeros(size), _STEP * np.eye(size)])


def climbed(
    system: System, signal: Signal, start: Floats, tolerance: float, iterations: int
) -> Floats:
    """The best point that it visits. Under secrecy, only the users who have some count."""
    size, visited = len(start), [start]
    least = goal.terms_of(system, outcomes(system, signal, start[None]))[..., 0].min(axis=1)
    counted = least > 0 if system.objective == SECRECY and least.max() > 0 else least < np.inf
    in_rates = system.objective not in (MIN_POWER, LISTENER_POWER)
    unit = np.clip(abs(least[counted]).sum(), 1e-9, 1) if in_rates else 1.0  # for a low SNR
    stencil = _stencil(size)
    last: dict[bytes, tuple[Floats, Floats]] = {}

    def constraints(point: Floats) -> tuple[Floats, Floats]:
        """Their values and Jacobian. The point is the variables, and then each group's least."""
        if (key := point.tobytes()) not in last:
            outcome = outcomes(system, signal, point[:size] + stencil)
            terms = goal.terms_of(system, outcome)[counted] / unit
            margins = np.vstack([*goal.margins_of(system, outcome), -np.log2(outcome.spent)])
            # SLSQP lets a constraint pass that is missed by its tolerance.
            rows = np.vstack([*(terms - point[size:, None, None]), margins - 2 * tolerance])
            by_least = np.zeros((len(rows), len(terms)))
            by_least[: -len(margins)] = -np.eye(len(terms)).repeat(terms.shape[1], axis=0)
            slopes = np.hstack([(rows[:, 1:] - rows[:, :1]) / _STEP, by_least])
            last.clear()
            last[key] = rows[:, 0].copy(), slopes
            visited.append(point[:size].copy())
        return last[key]

    slope = np.append(np.zeros(size), -np.ones(counted.sum()))
    with np.errstate(all="ignore"):  # a trial step may lead anywhere
        minimize(
            lambda point: (slope @ point, slope),
            np.append(start, least[counted] / unit),
            jac=True,
            method="SLSQP",
            bounds=[(-_BOUND, _BOUND)] * size + [(None, None)] * counted.sum(),
            constraints={
                "type": "ineq",
                "fun": lambda point: constraints(point)[0],
                "jac": lambda point: constraints(point)[1],
            },
            options={"ftol": tolerance, "maxiter": iterations},
        )
        cases = np.array(visited)
        return best_of(system, signal, cases[np.isfinite(cases).all(axis=1)])[0]
