"""The checks that a system's keys agree with each other."""

from numbers import Integral, Real
from typing import Any

import numpy as np

from pass_sim.errors import suggest
from pass_sim.model.designs.variables import sizes_of
from pass_sim.model.goals.objectives import MAXIMISE, OBJECTIVES, TAKE_WEIGHTS
from pass_sim.model.keys.fields import SystemKeys
from pass_sim.model.keys.forms import CHANNELS, is_own
from pass_sim.model.keys.variable_forms import MOST_VARIABLES
from pass_sim.model.places.geometry import rows_of, waveguides_of
from pass_sim.model.places.obstacles import table_of

MOST_LINKS = 10**6  # F K N U, in a band
_MOST_ANTENNAS = 2**16  # in all; as many as the most waveguides can have without segments
_LEAST_OUTAGE = 1e-3
NO_LENGTH = "waveguide_ends_m gives the waveguides' lengths, and room_m the room's"


def check_goal_keys(system: SystemKeys) -> None:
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
    if (count := sum(sizes_of(system).values())) > MOST_VARIABLES:
        raise ValueError(f"the variables are {count} numbers, over the limit of {MOST_VARIABLES}")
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


def check_waveguide_keys(system: SystemKeys) -> None:
    if system.waveguide_model is None and (system.waveguide_options or system.ports > 1):
        key = "waveguide_options" if system.waveguide_options else "ports"
        raise ValueError(f"{key} are for a function; give one as waveguide_model, or remove them")
    if system.waveguide_model and (system.radiation != "equal" or system.radiated_share):
        key = "radiated_share" if system.radiated_share else "radiation"
        raise ValueError(f"waveguide_model replaces {key}; remove one of them")
    if system.ports > 1 and system.segments > 1:
        raise ValueError("a segment has one feed, so segments cannot have ports; remove one")
    if system.receiving_waveguides >= system.waveguides:
        raise ValueError("receiving_waveguides are among the waveguides; leave one that sends")
    if system.receiving_waveguides and system.link == "uplink":
        raise ValueError("on the uplink all waveguides receive; remove receiving_waveguides")


def check_error_keys(system: SystemKeys) -> None:
    if system.pilot_dbm is not None and system.csi != "measured":
        raise ValueError("pilot_dbm is for a channel that is measured; set csi: measured")
    if system.max_outage is None or system.max_outage >= _LEAST_OUTAGE:
        return
    if system.max_outage > 0:
        raise ValueError(
            f"max_outage is {system.max_outage:g}, but a search cannot draw enough errors for less "
            f"than {_LEAST_OUTAGE:g}; raise it, or give 0 with error_shape: bounded"
        )
    if system.error_shape != "bounded":
        raise ValueError("max_outage can be 0 only for bounded errors; set error_shape: bounded")
    if system.pilot_dbm is not None:
        raise ValueError("max_outage cannot be 0 with pilot_dbm, whose noise has no bound")


def check_channel_options(system: SystemKeys) -> None:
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


def check_band(system: SystemKeys) -> None:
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


def check_places(system: SystemKeys) -> None:
    for key, options in (("obstacles", "obstacle_options"), ("user_area", "user_area_options")):
        if getattr(system, options) and not is_own(getattr(system, key)):
            raise ValueError(f"{options} are for a function; give one as {key}, or remove them")
    if isinstance(system.obstacles, list):
        check_waveguides_are_clear(system, system.obstacles)


def check_waveguides_are_clear(system: SystemKeys, obstacles: list[dict[str, Any]]) -> None:
    from pass_sim.model.channels.shadows import passed  # Numba loads slowly

    lines, table = waveguides_of(system), table_of(obstacles)
    table[:, -1] = 0
    if passed(table, lines.feeds, lines.ends).all():
        return
    each = [passed(one[None], lines.feeds, lines.ends) for one in table]
    place, guide = np.argwhere(np.array(each) == 0)[0]
    raise ValueError(
        f"waveguide {guide} passes through obstacle {place} (both counting from 0), which is "
        f"{obstacles[place]}; move one of them, or give the obstacle a lower height_m"
    )


def check_length(system: SystemKeys, usual: float) -> None:
    if system.waveguide_ends_m and system.room_m and system.length_m != usual:
        raise ValueError(f"length_m can have no effect: {NO_LENGTH}")


def check_antennas_fit(system: SystemKeys) -> None:
    needed, shortest = (system.antennas - 1) * system.spacing_m, rows_of(system).lengths.min()
    if system.segments > 1:
        _check_segments(system, shortest)
    elif needed > shortest:
        what = "length_m" if system.waveguide_ends_m is None else "the shortest waveguide"
        raise ValueError(
            f"{system.antennas} antennas need {needed:.4g} m but {what} is {shortest:g}; "
            f"lower antennas or min_spacing_wavelengths, or raise {what}"
        )


def _check_segments(system: SystemKeys, shortest: float) -> None:
    """A segment's antennas must also leave the least spacing to those of the next."""
    if (needed := system.antennas * system.spacing_m) > shortest:
        raise ValueError(
            f"a segment with {system.antennas} antennas needs {needed:.4g} m but is {shortest:.4g} "
            "m long; lower segments, antennas or min_spacing_wavelengths"
        )
    if system.waveguides * system.segments * system.antennas > _MOST_ANTENNAS:
        raise ValueError(
            f"waveguides x segments x antennas is over the limit of {_MOST_ANTENNAS:,}; "
            "lower one of them"
        )
