"""What a system's keys say of its goal, and the nearest goal that an exact solver can take."""

import numpy as np

from pass_sim.code_names import name_of
from pass_sim.errors import PassSimError
from pass_sim.model.goals.objectives import MAX_MIN, Listeners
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
_MORE_CONSTRAINTS = ("constraints", "constraint_options", "feed_power_dbm", "max_outage")
_USUAL_OUTAGE = 0.05


def has_own_goal(system: System) -> bool:
    return is_own(system.objective) or system.constraints is not None


def has_listener_goal(system: System) -> bool:
    """Whether it has listeners who may matter to a design: through a floor, or the goal."""
    return system.listener_count > 0 and (
        system.min_listener_dbm is not None or _is_about_listeners(system) or has_own_goal(system)
    )


def allowed_outage(system: System, is_negative: bool = False) -> float | None:
    """None if an outage only counts as zero. It cannot for an objective that `is_negative`."""
    if system.max_outage is None and (objective_of(system).skips_outages or is_negative):
        return _USUAL_OUTAGE
    return system.max_outage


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


def beyond_the_exact_solvers(system: System) -> set[str]:
    """The parts of its goal that no exact solver can take. Those know the sum rate, max-min and the
    least power, under one minimum rate.
    """
    has = {
        "objective": objective_of(system).exact_form is None,
        "min_rate": isinstance(system.min_rate, list),
        "caps": has_feed_caps(system),
        "listeners": has_listener_goal(system),
        "own function": has_own_goal(system),
    }
    return {part for part, found in has.items() if found}


def with_exact_goal(system: System) -> System:
    """The nearest one that they can take, with the sum rate for an objective that they cannot.

    Every design that meets the system's constraints meets its too.
    """
    objective, lowest = objective_of(system), float(np.min(system.min_rate))
    unknown = () if objective.exact_form else OBJECTIVE_KEYS
    changes: dict[str, object] = {"min_rate": lowest}
    if objective.saves_power and lowest < LEAST_MIN_RATE:
        changes["objective"] = MAX_MIN.name
    dropped = (*_MORE_CONSTRAINTS, *POWER_MODEL, *LISTENER_KEYS, "variables", *unknown)
    return with_defaults(system, dropped).model_copy(update=changes)


def with_sum_rate(system: System) -> System:
    """The paper's goal, with the lowest of the minimum rates."""
    return with_defaults(with_exact_goal(system), ["objective"])


def _is_about_listeners(system: System) -> bool:
    return objective_of(system).listeners in (Listeners.REACHED, Listeners.AVOIDED)
