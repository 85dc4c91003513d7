"""The constraint `max_outage`: on each design, and on the drops of a curve.

A drop is scored in one draw of the errors. That cannot tell its design's chance of an outage, so
the design meets further draws here. No scheme has seen those either.
"""

import math

import numpy as np

from pass_sim.model.channels.impairments import ErrorSample
from pass_sim.model.designs.constraints import rate_slack
from pass_sim.model.designs.slots import Slots
from pass_sim.model.goals.goal import goal_of
from pass_sim.model.goals.goal_keys import allowed_outage, with_exact_goal
from pass_sim.model.places.drops import Stream
from pass_sim.model.scoring.design_outcomes import ROUNDING, DesignOutcomes
from pass_sim.model.scoring.listeners import FLOOR_SLACK_DB
from pass_sim.model.system import System, has_errors
from pass_sim.numerics.arrays import Bools, Floats, Ints
from pass_sim.numerics.streams import generators

_SLACK, _DEVIATIONS = 1.2, 3.5  # times max_outage; and of the count, beyond that
_OUTAGES = (25, 200)  # expected in a first look, and in a second one at a design that is in doubt
_LEAST_DRAWS, _MOST_DRAWS = 256, 2**15
_IF_MEASURED = 16  # times fewer, as each needs its own signal


def outage_excess(
    system: System, seed: int, drops: Ints, points: Floats, slots: Slots, chosen: Bools
) -> Floats:
    """By how much each chosen design's chance of an outage is over `max_outage`, if it clearly is.

    `points` has the users, and then any listeners, where they are thought to be.
    """
    excess, allowed = np.zeros(len(drops)), system.max_outage
    if allowed is None or not has_errors(system):
        return excess
    rngs = generators(seed, Stream.OUTAGE_CHECK, drops)
    for drop in np.flatnonzero(chosen).tolist():
        own, rng = slots.of_drops(np.array([drop])), rngs(drop)
        for outages in _OUTAGES:
            count = 2 ** math.ceil(math.log2(outages / allowed)) if allowed else 0
            count = min(max(count, _LEAST_DRAWS), _MOST_DRAWS)
            count //= _IF_MEASURED if system.csi == "measured" else 1
            missed = _outages(system, points[drop], own, count, rng)
            if missed <= _SLACK * allowed * count:
                break
        else:
            excess[drop] = (missed / count - allowed) * _is_clearly_over(missed, count, allowed)
    return excess


def outage_warning(system: System, outages: int, drops: int, name: str) -> str | None:
    """From all a scheme's rows at one point."""
    allowed = allowed_outage(system)
    if allowed is None or not has_errors(system) or not _is_clearly_over(outages, drops, allowed):
        return None
    usual = "" if system.max_outage is not None else ", by default for this objective"
    return (
        f"{name} is in outage on {outages} of {drops} drops, but max_outage is {allowed:g}{usual}. "
        "It does not design for that, or no design can meet it."
    )


def _is_clearly_over(outages: int, draws: int, allowed: float) -> bool:
    expected = _SLACK * allowed * draws
    return outages > expected + _DEVIATIONS * math.sqrt(expected) + (allowed > 0)


def _outages(
    system: System, points: Floats, slots: Slots, count: int, rng: np.random.Generator
) -> int:
    """On a measured channel, it counts only those that are certain: where no signal gives the users
    the lowest minimum rate, even after a perfect measurement.
    """
    from pass_sim.model.channels.error_draws import error_draws  # SciPy loads slowly
    from pass_sim.optim.general.exact.signals import can_be_solved, exact_signals

    errors = error_draws(system, points, count, rng, layouts=slots.layout_numbers.max() + 1)
    users = errors.sample(slots, slice(system.user_count))
    if system.csi != "measured":
        listeners = errors.sample(slots, slice(system.user_count, None))
        return int(_is_missed(system, users, listeners).sum())
    system = with_exact_goal(system)
    missed = _is_missed(system, users) & can_be_solved(slots).all()
    users = users._replace(slots=exact_signals(system, users, missed, turns_phases=True))
    return int((missed & _is_missed(system, users)).sum())


def _is_missed(system: System, users: ErrorSample, listeners: ErrorSample | None = None) -> Bools:
    outcomes, goal = DesignOutcomes(system, users, listeners), goal_of(system)
    is_met = goal.rate_shortfall(outcomes) <= rate_slack(system)
    is_met &= goal.floor_shortfall_db(outcomes) <= FLOOR_SLACK_DB
    if goal.has_own_margins:
        is_met &= (outcomes.own_shortfalls(np.arange(len(outcomes)), ROUNDING) == 0).all(axis=1)
    return ~is_met
