"""What a system's keys say of its goal, and the simpler goals that a search starts from."""

from pass_sim.errors import PassSimError
from pass_sim.model.objectives import Listeners
from pass_sim.model.system import LISTENER_KEYS, System, objective_of, with_defaults


def has_listener_goal(system: System) -> bool:
    """Whether it has listeners who matter to a design: through a floor, or the objective."""
    return system.listener_count > 0 and (
        system.min_listener_dbm is not None or _is_about_listeners(system)
    )


def check_has_listeners(system: System, needed_by: str | None = None) -> None:
    """Refuse a goal, or else what `needed_by` names, that there is no listener for."""
    if _is_about_listeners(system):
        needed_by = f"the objective {system.objective}"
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


def has_exact_goal(system: System) -> bool:
    """Whether the tuned searches and the exact solvers know its goal."""
    return objective_of(system).exact_form is not None and not has_listener_goal(system)


def with_exact_goal(system: System) -> System:
    """With no listeners, and the sum rate in place of an objective that has no exact solver."""
    is_known = objective_of(system).exact_form is not None
    return with_defaults(system, LISTENER_KEYS if is_known else [*LISTENER_KEYS, "objective"])


def _is_about_listeners(system: System) -> bool:
    return objective_of(system).listeners != Listeners.IGNORED
