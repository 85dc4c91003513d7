"""The check of a system that a user hands to one of our functions.

pydantic's `model_copy` takes any key and any value, so a copy may hold anything.
"""

from pydantic import ValidationError

from pass_sim.errors import PassSimError
from pass_sim.model.keys.settings import first_problem, remedy_in
from pass_sim.model.system import OPTIONS_OF, System

_MOST_KEPT = 64
# By the id of a given system. Each is kept too, so that no other can get its id.
_checked: dict[int, tuple[System, System]] = {}


def checked_system(system: System) -> System:
    """As `System` would make it of those keys. A loop pays for that only once."""
    if id(system) not in _checked:
        if len(_checked) > _MOST_KEPT:
            _checked.clear()
        valid = _validated(system)
        _checked[id(system)], _checked[id(valid)] = (system, valid), (valid, valid)
    return _checked[id(system)][1]


def _validated(system: System) -> System:
    if not isinstance(system, System):
        raise PassSimError(f"system must be a pass_sim.System, not a {type(system).__name__}.")
    try:
        valid = System.model_validate({key: vars(system)[key] for key in system.model_fields_set})
    except ValidationError as error:
        problem = first_problem(error)
        key = ".".join(map(str, ["system", *problem["loc"]]))
        raise PassSimError(f"{key}: {remedy_in(System, problem)}") from None
    # The options stay the user's own dicts, so that a later edit to one is not missed.
    return valid.model_copy(update={key: getattr(system, key) for key in OPTIONS_OF.values()})
