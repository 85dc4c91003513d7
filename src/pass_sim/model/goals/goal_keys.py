"""What a system's keys say of its goal, and the simpler goals that a search starts from."""

import numpy as np

from pass_sim.code_names import name_of
from pass_sim.errors import PassSimError
from pass_sim.model.goals.objectives import MAX_MIN, SUM_RATE, Listeners
from pass_sim.model.keys.forms import is_own
from pass_sim.model.system import (
    LEAST_MIN_RATE,
    LISTENER_KEYS,
    OBJECTIVE_KEYS,
    System,
    objective_of,
    with_defaults,
)
from pass_sim.numerics.arrays import Floats

POWER_MODEL = ("chain_power_w", "static_power_w", "amplifier_efficiency")
_MORE_CONSTRAINTS = ("constraints", "constraint_options", "feed_power_dbm")


def has_own_goal(system: System) -> bool:
    return is_own(system.objective) or system.constraints is not None


def has_listener_goal(system: System) -> bool:
    """Whether it has listeners who may matter to a design: through a floor, or the goal."""
    return system.listener_count > 0 and (
        system.min_listener_dbm is not None or _is_about_listeners(system) or has_own_goal(system)
    )


def is_about_rates_alone(system: System) -> bool:
    """Whether a design counts only by its total power and its rates, of which more are better."""
    return not (has_own_goal(system) or has_listener_goal(system) or has_feed_caps(system))


def has_feed_caps(system: System) -> bool:
    return bool(np.isfinite(feed_caps_w(system)).any())


def feed_caps_w(system: System) -> Floats:
    """(K,), with infinity for none."""
    given = system.feed_power_dbm
    caps = given if isinstance(given, list) else [given] * system.waveguides
    return np.array([np.inf if dbm is None else 10 ** (dbm / 10 - 3) for dbm in caps])


def check_has_listeners(system: System, needed_by: str | None = None) -> None:
    """Refuse a goal, or else what `needed_by` names, that there is no listener for."""
    if _is_about_listeners(system):
        needed_by = f"the objective {name_of(system.objective)}"
    elif system.min_listener_dbm is not None:
        needed_by = "min_listener_dbm"
    if needed_by and not system.listener_count:
        raise PassSimError(
            f"{needed_by} needs listeners; set system.listener_count, or give a listeners file."
        )


def without_listeners(system: System) -> System:
    """An objective that is about them becomes the sum rate."""
    keys = [*LISTENER_KEYS, "objective"] if _is_about_listeners(system) else LISTENER_KEYS
    return with_defaults(system, keys)


def has_basic_goal(system: System) -> bool:
    """Whether its objective is in bits, with one minimum rate and at most a listeners' floor."""
    more = isinstance(system.min_rate, list) or system.constraints is not None
    return objective_of(system).in_bits and not more and not has_feed_caps(system)


def with_basic_goal(system: System) -> System:
    """The nearest one. Every design that meets the system's constraints meets its too."""
    objective, lowest = objective_of(system), float(np.min(system.min_rate))
    keys = (*_MORE_CONSTRAINTS, *POWER_MODEL, *(() if objective.in_bits else OBJECTIVE_KEYS))
    changes: dict[str, object] = {"min_rate": lowest}
    if objective.saves_power and lowest < LEAST_MIN_RATE:
        changes["objective"] = MAX_MIN.name
    return with_defaults(system, keys).model_copy(update=changes)


def has_exact_goal(system: System) -> bool:
    """Whether the exact solvers know its goal."""
    is_known = objective_of(system).exact_form is not None
    return is_known and has_basic_goal(system) and not has_listener_goal(system)


def with_exact_goal(system: System) -> System:
    """The nearest one: with no listeners, and the sum rate for any objective that is unknown."""
    system = with_basic_goal(system)
    is_known = objective_of(system).exact_form is not None
    return with_defaults(system, LISTENER_KEYS if is_known else [*LISTENER_KEYS, "objective"])


def has_tuned_goal(system: System) -> bool:
    """Whether the tuned searches know its goal. On the uplink they know only the sum rate."""
    is_known = system.link == "downlink" or objective_of(system) is SUM_RATE
    return is_known and has_exact_goal(system)


def with_simpler_goal(system: System) -> System:
    """One step towards a tuned goal."""
    simpler = with_exact_goal(system) if has_basic_goal(system) else with_basic_goal(system)
    return with_sum_rate(simpler) if system.link == "uplink" else simpler


def with_sum_rate(system: System) -> System:
    """The paper's goal, with the lowest of the minimum rates."""
    return with_defaults(with_exact_goal(system), ["objective"])


def _is_about_listeners(system: System) -> bool:
    return objective_of(system).listeners in (Listeners.REACHED, Listeners.AVOIDED)
