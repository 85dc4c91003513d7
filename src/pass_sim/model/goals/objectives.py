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
from pass_sim.model.goals.water_filling import best_efficiency, best_weighted_rate
from pass_sim.model.keys.fields import SystemKeys
from pass_sim.model.numbers import decibels
from pass_sim.numerics.arrays import Floats

# Relative. An optimum often sits exactly on a constraint, so every search takes a minimum SINR or
# a floor to be met if it is missed by less than this. The evaluator allows more.
TOLERANCE = 1e-8
SOLVER_MARGIN = 10 * TOLERANCE  # a numerical solver aims this far inside, to allow for its error
MAXIMISE, MINIMISE = "maximise", "minimise"
OWN_METRIC = "objective_value"
_NO_POWER = 1e-60  # watts, or of the budget; it keeps a logarithm finite


class Outcomes:
    """What designs achieve, as means over their time slots and any band. Every array has the same
    leading axes, for many designs at once.

    A tuned search gives only what its goal reads. design_outcomes.py works out everything.
    """

    system: SystemKeys
    power_w: Floats
    chains: Floats
    heard_w: Floats  # (T,): each listener's power, of all the streams together
    overheard: Floats  # (T, U): the rate at which each listener could decode each user's stream
    own_value: Floats  # of a user's own objective
    own_margins: Floats  # (any number,), of a user's own constraints
    feed_load: Any = 0.0  # the most that any feed ever sends, as a share of its cap

    def __init__(self, rates: Floats, spent: Any = 1.0, **more: Any) -> None:
        self.rates = rates  # (U,) in bit/s/Hz
        self.spent = spent  # the share of the budget that is used
        vars(self).update(more)


class Ideal(NamedTuple):
    """For each drop, what no design can pass: see bound.py. NaN where it is not worked out."""

    sum_rate: Floats
    worst_rate: Floats
    power_dbm: Floats
    listener_dbm: Floats
    system: SystemKeys
    gains: Floats  # (U,): each user's SNR at full power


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


BEST_SUM = Exact(balances=False, saves_power=False)
BEST_COMMON_RATE = Exact(balances=True, saves_power=False)
LEAST_POWER = Exact(balances=True, saves_power=True)


class Listeners(Enum):
    """What an objective wants of them."""

    IGNORED = auto()
    REACHED = auto()
    AVOIDED = auto()
    UNKNOWN = auto()  # as for a user's own function


@dataclass(frozen=True, eq=False)
class Objective:
    """What is raised is a sum over groups, of the least term in each.

    `terms` gives (..., groups, terms). If they are `in_bits`, their sum is about the size of a sum
    rate and not negative, which the tuned searches rely on. Otherwise they may be of any size.
    """

    name: str
    terms: Callable[[Outcomes], Floats]
    metric: Metric
    bound: Callable[[Ideal], Floats] | None = None  # on the metric
    exact_form: Exact | None = None  # without one, it is left to the general search
    listeners: Listeners = Listeners.IGNORED
    clips: bool = False  # whether a group below zero counts as zero
    in_bits: bool = True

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

    @property
    def skips_outages(self) -> bool:
        """Whether its mean leaves them out. Zero would be no bad value for it."""
        return self.metric.unit == "dBm" or self is OWN[MINIMISE]

    def value(self, outcome: Outcomes) -> Floats:
        return self.value_of(self.terms(outcome))

    def value_of(self, terms: Floats) -> Floats:
        least = terms.min(axis=-1)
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
    Metric("power_dbm", "Power", "dBm", lambda o: decibels(o.power_w) + 30),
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
    lambda outcome: np.log2(1 + outcome.heard_w / _NO_POWER)[..., None, :],
    Metric(
        "listener_dbm",
        "Listener's power",
        "dBm",
        lambda outcome: decibels(outcome.heard_w.min(axis=-1, initial=np.inf)) + 30,
    ),
    bound=lambda ideal: ideal.listener_dbm,
    listeners=Listeners.REACHED,
)


# The rest are written as a user writes one under `ps.batched`.


def weighted_rate(system: SystemKeys, outcome: Outcomes) -> Floats:
    return outcome.rates @ user_weights(system)


def energy_efficiency(system: SystemKeys, outcome: Outcomes) -> Floats:
    circuits_w = system.static_power_w + outcome.chains * system.chain_power_w
    drawn_w = outcome.power_w / system.amplifier_efficiency + circuits_w
    return outcome.rates.sum(axis=-1) / (drawn_w + _NO_POWER)


def geometric_mean_rate(system: SystemKeys, outcome: Outcomes) -> Floats:
    weights = user_weights(system)
    return (outcome.rates ** (weights / weights.sum())).prod(axis=-1)


def user_weights(system: SystemKeys) -> Floats:
    return np.array(system.user_weights or [1.0] * system.user_count)


def from_function(
    name: str,
    function: Callable[[SystemKeys, Outcomes], Floats],
    title: str,
    unit: str,
    bound: Callable[[Ideal], Floats] | None = None,
) -> Objective:
    """To raise that function, which also names its metric."""
    metric = Metric(function.__name__, title, unit, lambda o: function(o.system, o))
    return Objective(name, lambda o: one_term(metric.of(o)), metric, bound, in_bits=False)


def _most_weighted_rate(ideal: Ideal) -> Floats:
    return best_weighted_rate(ideal.gains, user_weights(ideal.system))


def _most_efficiency(ideal: Ideal) -> Floats:
    system = ideal.system
    chains = system.waveguides * (system.segments if system.segment_mode == "multiplexing" else 1)
    circuits_w = system.static_power_w + chains * system.chain_power_w
    return best_efficiency(ideal.gains, system.power_w / system.amplifier_efficiency, circuits_w)


WEIGHTED_RATE = from_function(
    SUM_RATE.name, weighted_rate, "Weighted sum rate", "bit/s/Hz", _most_weighted_rate
)
ENERGY_EFFICIENCY = from_function(
    "energy-efficiency", energy_efficiency, "Energy efficiency", "bit/s/Hz/W", _most_efficiency
)
PROPORTIONAL_FAIR = from_function(
    "proportional-fair",
    geometric_mean_rate,
    "Geometric mean rate",
    "bit/s/Hz",
    # A geometric mean is at most the arithmetic one.
    lambda ideal: _most_weighted_rate(ideal) / user_weights(ideal.system).sum(),
)


def _own(sign: float) -> Objective:
    metric = Metric(OWN_METRIC, "Objective", "", lambda outcome: outcome.own_value)
    return Objective(
        "your own",
        lambda outcome: one_term(sign * outcome.own_value),
        metric,
        listeners=Listeners.UNKNOWN,
        in_bits=False,
    )


OWN = {MAXIMISE: _own(1.0), MINIMISE: _own(-1.0)}
_NAMED = SUM_RATE, MAX_MIN, MIN_POWER, SECRECY, LISTENER_POWER, ENERGY_EFFICIENCY, PROPORTIONAL_FAIR
OBJECTIVES = {each.name: each for each in _NAMED}
TAKE_WEIGHTS = {SUM_RATE: WEIGHTED_RATE, PROPORTIONAL_FAIR: PROPORTIONAL_FAIR}  # and become that


def by_metric() -> dict[str, Objective]:
    """The built-in objectives, by their metrics' names."""
    return {each.metric.name: each for each in (*OBJECTIVES.values(), *TAKE_WEIGHTS.values())}
