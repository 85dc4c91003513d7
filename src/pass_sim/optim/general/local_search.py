"""A local optimum of a signal's variables, and good starts for it."""

import numpy as np

from pass_sim.model.goals.goal import Goal
from pass_sim.numerics.arrays import Floats, Ints
from pass_sim.numerics.rprop import Rprop
from pass_sim.numerics.slsqp import differenced, forward_stencil, maximise
from pass_sim.optim.general.signals import Signal

# Over Rprop's steps, the penalty sets in ever more sharply: over so many bits.
_ROUNDINGS = np.geomspace(10, 0.5, 24)
_JITTER = 0.05  # on a scout's variables, since a start is often a saddle point
_ALIKE = 1e-3  # bits within which two starts are taken to be the same one


def best_of(goal: Goal, signal: Signal, cases: Floats) -> tuple[Floats, float]:
    """With its merit."""
    merits = np.nan_to_num(goal.merit(signal.outcome(cases)), nan=-np.inf)
    return cases[merits.argmax()], float(merits.max())


def local_optimum(
    goal: Goal, signal: Signal, start: Floats, tolerance: float, iterations: int
) -> Floats:
    """By SLSQP, and never worse than the `start`.

    The least term of each group becomes one more variable, which makes the problem smooth.
    """
    objective, size = goal.objective, len(start)
    least = objective.terms(signal.outcome(start[None]))[0].min(axis=1)
    counted = least > 0 if objective.clips and least.max() > 0 else np.full(len(least), True)
    # At a low SNR all rates are tiny, and so would the steps be. A logarithm has no such scale.
    unit = 1.0 if objective.metric.unit == "dBm" else np.clip(abs(least[counted]).sum(), 1e-9, 1)

    def rows(points: Floats) -> Floats:
        outcome, levels = signal.outcome(points[:, :size]), points[:, size:]
        above = objective.terms(outcome)[:, counted] / unit - levels[..., None]
        margins = above.reshape(len(points), -1), goal.margins(outcome), -np.log2(outcome.spent)
        return np.column_stack([levels.sum(axis=1), *margins])

    first = np.append(start, least[counted] / unit)
    bounds = [signal.bounds] * size + [(None, None)] * counted.sum()
    visited = maximise(differenced(rows, len(first)), first, bounds, tolerance, iterations)
    with np.errstate(all="ignore"):  # a trial step may have led anywhere
        return best_of(goal, signal, visited[:, :size])[0]


def promising(goal: Goal, signal: Signal, starts: Floats, scouts: int, count: int) -> Floats:
    """So many starts that differ: the best that favours each stream, and then the next best.

    First some `scouts` take short steps from the best starts and from random ones.
    """
    ranked = _ranked(goal.penalised(signal.outcome(starts)))
    if scouts:
        rng, best = np.random.default_rng(0), scouts // 6
        chosen = starts[[*ranked[:best], *rng.choice(len(starts), scouts - best)]]
        ends, values = _scouted(goal, signal, chosen + _JITTER * rng.standard_normal(chosen.shape))
        return ends[_ranked(values)[:count]]
    favoured = starts[ranked, : signal.users].argmax(axis=1)
    firsts = np.sort(np.unique(favoured, return_index=True)[1])
    return starts[list(dict.fromkeys([*ranked[firsts], *ranked[:count]]))[:count]]


def _ranked(values: Floats) -> Ints:
    """From the best down, and only one of those that are nearly equal."""
    ranked = np.argsort(-values)
    return ranked[np.append(True, np.diff(values[ranked]) < -_ALIKE)]


def _scouted(goal: Goal, signal: Signal, points: Floats) -> tuple[Floats, Floats]:
    """The best point of each start's path, and its value. All ascend at once, by Rprop."""
    users, stencil = signal.users, forward_stencil(points.shape[1])
    best, best_values = points.copy(), np.full(len(points), -np.inf)
    steps = Rprop(points.shape)
    for rounding in _ROUNDINGS:
        cases = points[:, None] + stencil
        total = np.logaddexp.reduce(cases[..., :users], axis=-1, keepdims=True)
        cases[..., :users] -= np.maximum(total, 0) if goal.objective.saves_power else total
        outcome = signal.outcome(cases.reshape(-1, points.shape[1]))
        values = goal.penalised(outcome, rounding).reshape(len(points), -1)
        here = goal.penalised(outcome, _ROUNDINGS[-1])[:: len(stencil)]
        better = here > best_values
        best[better], best_values[better] = cases[better, 0], here[better]
        points = cases[:, 0] + steps.along(values[:, 1:] - values[:, :1])
    return best, best_values
