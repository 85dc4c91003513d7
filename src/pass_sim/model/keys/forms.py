"""The system's keys that take more than one form: a name or a function, a number or a list."""

from collections.abc import Collection
from functools import partial
from numbers import Integral, Real
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from pass_sim.code_names import how_to_name, python_name
from pass_sim.errors import suggest
from pass_sim.model.goals.objectives import MAXIMISE, OBJECTIVES, TAKE_WEIGHTS

if TYPE_CHECKING:
    from pass_sim.model.system import System

MOST_LINKS = 10**6  # F K N U, in a band
LINE_OF_SIGHT = "line-of-sight"
CHANNELS: dict[str, dict[str, tuple[float, float]]] = {  # with the range of each option
    LINE_OF_SIGHT: {},
    "rician": {"k_db": (-200, 200), "seed": (0, 2**53)},
    "room": {"reflection": (-1, 1), "margin_m": (0, 1e4)},
}


def is_own(value: Any) -> bool:
    """Whether the valid value of a key is a user's function, or names one."""
    return value is not None and not (isinstance(value, str) and ".py" not in value)


def _name_or_function(what: str, names: Collection[str], given: Any) -> Any:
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


ChannelName = Annotated[Any, BeforeValidator(partial(_name_or_function, "channel", CHANNELS))]
ObjectiveName = Annotated[Any, BeforeValidator(partial(_name_or_function, "objective", OBJECTIVES))]
ConstraintsName = Annotated[Any, BeforeValidator(partial(_name_or_function, "constraint", ()))]
MinRate = Annotated[Any, BeforeValidator(_min_rate)]
FeedCaps = Annotated[Any, BeforeValidator(_feed_caps)]
UserWeights = Annotated[list[float] | None, BeforeValidator(_user_weights)]


def check_goal_keys(system: "System") -> None:
    """No key may be ignored in silence."""
    users, guides = (system.user_count, "users"), (system.waveguides, "waveguides")
    lengths = {"min_rate": users, "user_weights": users, "feed_power_dbm": guides}
    for key, (count, what) in lengths.items():
        if isinstance(given := getattr(system, key), list) and len(given) != count:
            raise ValueError(f"{key} has {len(given)} values, but the number of {what} is {count}")
    if system.feed_power_dbm is not None and system.link == "uplink":
        raise ValueError("on the uplink the feeds send nothing; remove feed_power_dbm")
    if system.users_cancel_extra and system.link == "uplink":
        raise ValueError("the uplink has no extra streams; remove users_cancel_extra")
    if system.constraint_options and system.constraints is None:
        raise ValueError("constraint_options are for a function; give constraints, or remove them")
    if is_own(system.objective):
        return
    if system.objective_options or system.objective_sense != MAXIMISE:
        key = "objective_options" if system.objective_options else "objective_sense"
        raise ValueError(f"{key} is for an objective of your own, not for {system.objective}")
    if system.user_weights and OBJECTIVES[system.objective] not in TAKE_WEIGHTS:
        names = " and ".join(each.name for each in TAKE_WEIGHTS)
        raise ValueError(f"user_weights are for {names}, not for {system.objective}")


def check_channel_options(system: "System") -> None:
    if is_own(system.channel):
        return
    ranges = CHANNELS[system.channel]
    for key, value in system.channel_options.items():
        if key not in ranges:
            hint = suggest(key, ranges) if ranges else "It has none"
            raise ValueError(f"the channel {system.channel} has no option '{key}'. {hint}")
        low, high = ranges[key]
        kind = Integral if key == "seed" else Real
        if isinstance(value, bool) or not isinstance(value, kind) or not low <= value <= high:  # type: ignore[operator]
            what = "a whole number" if key == "seed" else "a number"
            raise ValueError(f"channel_options.{key} must be {what} from {low:g} to {high:g}")


def check_band(system: "System") -> None:
    if system.bandwidth_mhz > 1000 * system.frequency_ghz:
        raise ValueError(
            f"bandwidth_mhz is {system.bandwidth_mhz:g}, but a band can be at most as wide as "
            f"its carrier is high, {1000 * system.frequency_ghz:g} MHz; give it in MHz"
        )
    points = system.user_count + system.listener_count
    links = system.subcarriers * system.waveguides * system.segments * system.antennas * points
    if system.bandwidth_mhz and links > MOST_LINKS:
        raise ValueError(
            f"subcarriers x waveguides x antennas x users is over the limit of {MOST_LINKS:,}; "
            "lower one of them"
        )
