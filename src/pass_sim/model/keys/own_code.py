"""A user's code and the system: the functions that it names, and the copy that they are given."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pass_sim.model.keys.forms import is_own
from pass_sim.model.system import LIST_KEYS, OPTIONS_OF, System

own_loaders: list[Callable[..., Any]] = []  # the harness adds one, since the model does no I/O


def own_keys(system: System) -> list[str]:
    """Those of its keys that are a user's function, or name one."""
    return [key for key in OPTIONS_OF if is_own(getattr(system, key))]


def own_function(system: System, key: str) -> Callable[..., Any]:
    """With the system and its options given, and with each of its answers checked."""
    return own_loaders[0](system, key)


def private_copy(system: System) -> System:
    """For a user's code. Nothing that it does to this copy can change how it is scored."""
    keys = (*OPTIONS_OF.values(), *LIST_KEYS, "variables")
    return system.model_copy(update={key: _detached(getattr(system, key)) for key in keys})


def editable_keys(system: System) -> list[str]:
    """Those that hold a list, or a dict with something in it."""
    values = ((key, getattr(system, key)) for key in (*OPTIONS_OF.values(), *LIST_KEYS))
    return [key for key, value in values if value and isinstance(value, list | dict)]


def _detached(value: Any) -> Any:
    """An array may be large, so it is not copied, and cannot be written to."""
    if isinstance(value, dict):
        return {key: _detached(item) for key, item in value.items()}
    if type(value) in (list, tuple, set):
        return type(value)(map(_detached, value))
    if isinstance(value, np.ndarray):
        value = value.view()
        value.flags.writeable = False
    return value
