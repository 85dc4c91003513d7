"""The keys of a system that can have no effect, given its other keys."""

from pass_sim.model.goals.goal_keys import POWER_MODEL, has_own_goal
from pass_sim.model.goals.objectives import ENERGY_EFFICIENCY
from pass_sim.model.keys.checks import NO_LENGTH
from pass_sim.model.keys.forms import is_own
from pass_sim.model.keys.own_code import own_keys
from pass_sim.model.system import (
    TRAVEL_KEYS,
    WALK_KEYS,
    System,
    has_errors,
    has_position_errors,
    objective_of,
)


def uses_the_room(system: System, has_array: bool) -> bool:
    is_compact = has_array and system.array_place != "spread"
    has_points = (
        system.user_area != "strips" or is_own(system.obstacles) or system.listener_count > 0
    )
    return is_compact or has_points or system.channel == "room"


def idle_keys(system: System, has_array: bool) -> dict[str, str]:
    """Each with the reason. It `has_array` if a scheme may use fixed antennas."""
    has_ends, is_spread = bool(system.waveguide_ends_m), system.array_place == "spread"
    has_room = uses_the_room(system, has_array) and system.room_m is None
    reads_power = objective_of(system) is ENERGY_EFFICIENCY or has_own_goal(system)
    rules = {
        "length_m": (
            has_ends and not has_room,
            NO_LENGTH if system.room_m else "waveguide_ends_m gives the waveguides' lengths",
        ),
        "width_m": (
            has_ends and not has_room and system.user_area == "room",
            "waveguide_ends_m places the waveguides, and room_m the users",
        ),
        "height_m": (
            has_ends and (is_spread or not has_array),
            "waveguide_ends_m gives the waveguides' heights, and there is no compact array",
        ),
        "array_axis": (is_spread, "a spread array follows the waveguides"),
        "segment_mode": (system.segments == 1, "there is one segment; set segments"),
        "subcarriers": (not system.bandwidth_mhz, "there is no band; set bandwidth_mhz"),
        "bandwidth_mhz": (system.subcarriers == 1, "a lone subcarrier stands at the carrier"),
        "error_shape": (not has_position_errors(system), "there is no placement or location error"),
        "blockage_exponent": (
            not system.blockage_per_m,
            "there is no blockage; set blockage_per_m",
        ),
        "max_outage": (not has_errors(system), "there are no errors"),
        **dict.fromkeys(
            (*WALK_KEYS[1:], *TRAVEL_KEYS), (system.steps == 1, "there is one step; set steps")
        ),
        "files": (not own_keys(system), "the system names no function of your own"),
        **dict.fromkeys(POWER_MODEL, (not reads_power, "only the energy efficiency counts it")),
    }
    return {key: reason for key, (is_idle, reason) in rules.items() if is_idle}
