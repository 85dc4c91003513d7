"""Every objective, with the listeners' floor, as terms to raise and margins to keep from 0 up.

An objective is a sum over groups of the least term in each. All are in bits. The last axis of every
array runs over the cases that are compared.
"""

from typing import NamedTuple

import numpy as np

from pass_sim.model.objectives import LISTENER_POWER, MAX_MIN, MIN_POWER, SECRECY, SUM_RATE
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats

_TINY = 1e-200
_PENALTY = 30.0  # on a margin that is missed
OFFSET = 1000.0  # more bits than a logarithm of a power can have
_SLACK = 1e-8  # an optimum often sits exactly on a constraint


class Outcome(NamedTuple):
    rates: Floats  # (U, cases)
    overheard: Floats | None  # (U, T, cases): the listeners' rates, which only secrecy needs
    powers: Floats  # (T, cases), in units of the noise
    spent: Floats | float  # of the cap


def outcome_of(
    system: System, received: Floats, spent: Floats | float, leaking: float = 1.0
) -> Outcome:
    """From powers (samples, stream, point, cases) at the users and then the listeners.

    Only the share `leaking` of the interference, and of what an eavesdropper gets, counts.
    """
    users = np.arange(system.user_count)
    disturbance = 1 + np.einsum("vs,fspc->fvpc", leaking * (users[:, None] != users), received)
    rates = np.log1p(received[:, users, users] / disturbance[:, users, users]).mean(axis=0)
    at_listeners, overheard = received[:, :, len(users) :], None
    if system.objective == SECRECY:
        ratios = leaking * at_listeners / disturbance[:, :, len(users) :]
        overheard = np.log1p(ratios).mean(axis=0) / np.log(2)
    return Outcome(rates / np.log(2), overheard, at_listeners.sum(axis=1).mean(axis=0), spent)


def terms_of(system: System, outcome: Outcome) -> Floats:
    """(groups, terms, cases)."""
    if outcome.overheard is not None:
        return outcome.rates[:, None] - outcome.overheard
    if system.objective == SUM_RATE:
        return outcome.rates.sum(axis=0)[None, None]
    if system.objective == MAX_MIN:
        return len(outcome.rates) * outcome.rates[None]
    if system.objective == MIN_POWER:
        return -np.log2(outcome.spent + _TINY * outcome.rates[:1])[None]
    return np.log2(outcome.powers + _TINY)[None]


def reached(system: System, outcome: Outcome) -> Floats:
    """The objective. A user who is overheard too well counts as zero under secrecy."""
    least = terms_of(system, outcome).min(axis=1)
    return (np.maximum(least, 0) if system.objective == SECRECY else least).sum(axis=0)


def loudest(system: System) -> System:
    """With the goal that comes nearest to any floor."""
    return system.model_copy(update={"objective": LISTENER_POWER, "min_listener_dbm": None})


def floor_of(system: System) -> float:
    """In units of the noise; 0 if there is none."""
    if system.min_listener_dbm is None:
        return 0.0
    return 10 ** ((system.min_listener_dbm - system.noise_dbm) / 10)


def margins_of(system: System, outcome: Outcome) -> tuple[Floats, Floats]:
    """Those of the users' minimum rate, and those of the floor. Each is (constraints, cases)."""

    def margins(values: Floats, least: float) -> Floats:
        return np.log2(values / least + _TINY) if least else values[:0]

    return margins(outcome.rates, system.min_rate), margins(outcome.powers, floor_of(system))


def penalised(system: System, outcome: Outcome, rounding: float = 0.0) -> Floats:
    """A continuous value, which leads a search towards the designs that are feasible.

    The penalty sets in smoothly, over so many bits of `rounding`.
    """
    missed = np.minimum(np.concatenate(margins_of(system, outcome)), 0)
    return reached(system, outcome) - _PENALTY * (np.hypot(missed, rounding) - rounding).sum(axis=0)


def merit_of(system: System, outcome: Outcome) -> Floats:
    """From 0 up if feasible. Next comes a design that misses only the floor, and last one that
    spends more than the cap.
    """
    rates, floor = (-m.min(axis=0, initial=0) for m in margins_of(system, outcome))
    value = reached(system, outcome) + OFFSET * (system.objective == LISTENER_POWER)
    feasible = np.where(floor > _SLACK, -floor, np.maximum(value, 0))
    within = np.where(rates > _SLACK, -OFFSET - rates, feasible)
    return np.where(outcome.spent > 1 + 1e-9, -2 * OFFSET - outcome.spent, within)
