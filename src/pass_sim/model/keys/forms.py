"""The system's keys that take more than one form: a name or a function, a number or a list."""

from collections.abc import Collection
from functools import partial
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from pass_sim.code_names import how_to_name, python_name
from pass_sim.errors import suggest

LINE_OF_SIGHT = "line-of-sight"
CHANNELS: dict[str, dict[str, tuple[float, float]]] = {  # with the range of each option
    LINE_OF_SIGHT: {},
    "rician": {"k_db": (-200, 200), "seed": (0, 2**53)},
    "room": {"reflection": (-1, 1), "margin_m": (0, 1e4)},
}


def is_own(value: Any) -> bool:
    """Whether the valid value of a key is a user's function, or names one."""
    return callable(value) or (isinstance(value, str) and ".py" in value)


def name_or_function(what: str, names: Collection[str], given: Any) -> Any:
    if callable(given) or (given is None and not names):
        return given
    if not isinstance(given, str):
        raise ValueError(f"give {'a name, or ' if names else ''}file.py:function, not {given!r}")
    if given not in names and not python_name(given):
        hint = f"{suggest(given, names)} " if names else ""
        raise ValueError(f"there is no {what} '{given}'. {hint}{how_to_name(given)}")
    return given


def _number(low: float, high: float, given: Any) -> float:
    try:
        number = np.nan if np.ndim(given) or isinstance(given, bool) else float(given)
    except (TypeError, ValueError):
        number = np.nan
    if not low <= number <= high:
        raise ValueError(f"it should be a number from {low:g} to {high:g}, not {given!r}")
    return number


def _is_list(given: Any) -> bool:
    return isinstance(given, list | tuple) or (hasattr(given, "ndim") and given.ndim > 0)


def _min_rate(given: Any) -> Any:
    rate = partial(_number, 0, 100)
    return list(map(rate, given)) if _is_list(given) else rate(given)


def _feed_caps(given: Any) -> Any:
    def cap(dbm: Any) -> float | None:
        return None if dbm is None else _number(-200, 200, dbm)

    return list(map(cap, given)) if _is_list(given) else cap(given)


def _user_weights(given: Any) -> list[float] | None:
    if given is None:
        return None
    if not _is_list(given):
        raise ValueError(f"give a list with a weight for each user, such as [3, 1], not {given!r}")
    weights = [_number(0, 1e12, weight) for weight in given]
    if weights and not any(weights):
        raise ValueError("at least one weight must be above 0")
    return weights


ChannelName = Annotated[Any, BeforeValidator(partial(name_or_function, "channel", CHANNELS))]
UserArea = Annotated[Any, BeforeValidator(partial(name_or_function, "area", ("strips", "room")))]
ConstraintsName = Annotated[Any, BeforeValidator(partial(name_or_function, "constraint", ()))]
WaveguideModel = Annotated[Any, BeforeValidator(partial(name_or_function, "waveguide model", ()))]
MinRate = Annotated[Any, BeforeValidator(_min_rate)]
FeedCaps = Annotated[Any, BeforeValidator(_feed_caps)]
UserWeights = Annotated[list[float] | None, BeforeValidator(_user_weights)]
