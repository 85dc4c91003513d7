"""What a table says of a goal: its metrics, and by how much a user's own constraints are missed."""

from collections.abc import Iterable

import numpy as np

from pass_sim.model.goals.objectives import OWN_METRIC, by_metric
from pass_sim.model.keys.forms import is_own
from pass_sim.model.scoring.design_outcomes import ROUNDING, DesignOutcomes
from pass_sim.model.system import System, objective_of
from pass_sim.numerics.arrays import Bools, Floats


def stored_metrics(systems: Iterable[System], metric: str = "") -> list[str]:
    """Of these systems' objectives and a study's metric: those that need a column of their own."""
    objectives = [*map(objective_of, systems), by_metric().get(metric)]
    names = [each.metric.name for each in objectives if each and not each.in_bits]
    return sorted({*names, *([metric] if metric == OWN_METRIC else [])})


def metric_values(outcomes: DesignOutcomes, name: str, sound: Bools, feasible: Bools) -> Floats:
    """A user's objective must have a value for each `feasible` design. For the others it may."""
    system = outcomes.system
    if name != OWN_METRIC:
        return by_metric()[name].metric.of(outcomes)
    if not is_own(system.objective):
        return objective_of(system).metric.of(outcomes)
    values = np.full(len(outcomes), np.nan)
    for chosen, is_final in ((feasible, True), (sound & ~feasible, False)):
        if chosen.any():
            values[chosen] = outcomes.of_own("objective", np.flatnonzero(chosen), is_final)[:, 0]
    return values


def own_shortfall(outcomes: DesignOutcomes, sound: Bools, is_served: Bools) -> Floats:
    """Of each design's worst margin. One is met if it is within rounding of the outcome.

    A design that `is_served` breaks no other constraint, so its margins must be numbers.
    """
    missed = np.zeros(len(outcomes))
    for chosen, is_final in ((is_served, True), (sound & ~is_served, False)):
        if len(drops := np.flatnonzero(chosen)):
            shortfalls = outcomes.own_shortfalls(drops, ROUNDING, is_final)
            missed[drops] = np.fmax.reduce(shortfalls, axis=1, initial=0)
    return missed
