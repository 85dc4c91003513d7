"""The built-in objectives. Each is one value here, and nothing else knows its name.

To add one, define it below and list it in `OBJECTIVES`. The config, the metrics, the bounds and the
general search all read it from there. docs/development.md has an example.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np

from pass_sim.errors import PassSimError
from pass_sim.model.numbers import decibels
from pass_sim.numerics.arrays import Floats

# Relative. An optimum often sits exactly on a constraint, so every search takes a minimum SINR or
# a floor to be met if it is missed by less than this. The evaluator allows more.
TOLERANCE = 1e-8
SOLVER_MARGIN = 10 * TOLERANCE  # a numerical solver aims this far inside, to allow for its error
_NO_POWER = 1e-60  # watts, or of the budget; it keeps a logarithm finite


class Outcomes(NamedTuple):
    """What a design achieves, as a mean over its time slots and any band.

    Every array may have the same leading axes, for many designs at once.
    """

    rates: Floats  # (U,) in bit/s/Hz
    spent: Any = 1.0  # the share of the budget that is used
    listener_power_w: Any = None  # (T,), of all the streams together
    overheard: Any = None  # (T, U): the rate at which each listener could decode each stream
    budget_w: float = 1.0


class Ideal(NamedTuple):
    """For each drop, what no design can pass: see bound.py. NaN where it is not worked out."""

    sum_rate: Floats
    worst_rate: Floats
    power_dbm: Floats
    listener_dbm: Floats


class Metric(NamedTuple):
    """How results report an objective. A study averages one in dBm as watts."""

    name: str
    title: str
    unit: str
    of: Callable[[Outcomes], Floats]


class Exact(NamedTuple):
    """A problem for which powers, precoders and time shares have exact solvers."""

    balances: bool  # whether all users get the same SINR; if not, their sum rate is sought
    saves_power: bool  # whether that SINR is just the minimum; if not, it is the highest


BEST_SUM, BEST_COMMON_RATE = Exact(False, False), Exact(True, False)
LEAST_POWER = Exact(True, True)


class Listeners(Enum):
    """What an objective wants of them. It tells the general search where to aim."""

    IGNORED = auto()
    REACHED = auto()
    AVOIDED = auto()


@dataclass(frozen=True, eq=False)
class Objective:
    """What is raised is a sum over groups, of the least term in each.

    `terms` gives (..., groups, terms). A search compares them to tolerances in bits, so their sum
    should be about the size of a sum rate, and not negative.
    """

    name: str
    terms: Callable[[Outcomes], Floats]
    metric: Metric
    bound: Callable[[Ideal], Floats] | None = None  # on the metric
    exact_form: Exact | None = None  # without one, it is left to the general search
    listeners: Listeners = Listeners.IGNORED
    clips: bool = False  # whether a group below zero counts as zero

    @property
    def exact(self) -> Exact:
        """For the solvers that know nothing else."""
        if self.exact_form is None:
            raise PassSimError(f"no exact solver knows the objective {self.name}.")
        return self.exact_form

    @property
    def balances(self) -> bool:
        return self.exact_form is not None and self.exact_form.balances

    @property
    def saves_power(self) -> bool:
        return self.exact_form == LEAST_POWER

    def value(self, outcome: Outcomes) -> Floats:
        least = self.terms(outcome).min(axis=-1)
        return (np.maximum(least, 0) if self.clips else least).sum(axis=-1)


def one_term(values: Any) -> Floats:
    """For an objective that is smooth as it stands."""
    return np.asarray(values)[..., None, None]


def _at_most_the_sum_rate(ideal: Ideal) -> Floats:
    return ideal.sum_rate


def _bits_saved(outcome: Outcomes) -> Floats:
    """Halving the power is worth a bit for each user, as it would cost at a high SNR."""
    return one_term(-outcome.rates.shape[-1] * np.log2(outcome.spent + _NO_POWER))


def _secrecy_terms(outcome: Outcomes) -> Floats:
    """A group for each user, with a term for each listener."""
    if not outcome.overheard.shape[-2]:
        return outcome.rates[..., None]
    return outcome.rates[..., None] - outcome.overheard.mT


SUM_RATE = Objective(
    "sum-rate",
    lambda outcome: one_term(outcome.rates.sum(axis=-1)),
    Metric("sum_rate", "Sum rate", "bit/s/Hz", lambda outcome: outcome.rates.sum(axis=-1)),
    bound=_at_most_the_sum_rate,
    exact_form=BEST_SUM,
)
MAX_MIN = Objective(
    "max-min",
    lambda outcome: outcome.rates.shape[-1] * outcome.rates[..., None, :],
    Metric("worst_rate", "Worst rate", "bit/s/Hz", lambda outcome: outcome.rates.min(axis=-1)),
    bound=lambda ideal: ideal.worst_rate,
    exact_form=BEST_COMMON_RATE,
)
MIN_POWER = Objective(
    "min-power",
    _bits_saved,
    Metric("power_dbm", "Power", "dBm", lambda o: decibels(o.spent * o.budget_w) + 30),
    bound=lambda ideal: ideal.power_dbm,
    exact_form=LEAST_POWER,
)
SECRECY: Objective = Objective(
    "secrecy",
    _secrecy_terms,
    Metric("secrecy_rate", "Secrecy rate", "bit/s/Hz", lambda outcome: SECRECY.value(outcome)),
    bound=_at_most_the_sum_rate,
    listeners=Listeners.AVOIDED,
    clips=True,
)
LISTENER_POWER = Objective(
    "listener-power",
    lambda outcome: np.log2(1 + outcome.listener_power_w / _NO_POWER)[..., None, :],
    Metric(
        "listener_dbm",
        "Listener's power",
        "dBm",
        lambda outcome: decibels(outcome.listener_power_w.min(axis=-1, initial=np.inf)) + 30,
    ),
    bound=lambda ideal: ideal.listener_dbm,
    listeners=Listeners.REACHED,
)

OBJECTIVES = {each.name: each for each in (SUM_RATE, MAX_MIN, MIN_POWER, SECRECY, LISTENER_POWER)}
