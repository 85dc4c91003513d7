"""Settings that are valid, but whose results are likely to surprise."""

from pass_sim.model.geometry import room_of
from pass_sim.model.system import System, objective_of


def doubts_about(system: System, has_array: bool) -> list[str]:
    """Warnings for a scheme in this system. It `has_array` if its antennas are fixed."""
    return [*_room_left_behind(system, has_array), *_no_margin_for_noise(system)]


def _room_left_behind(system: System, has_array: bool) -> list[str]:
    """The room does not follow `waveguide_ends_m`, which is easy to overlook."""
    is_read = system.user_area == "room" or system.listener_count or system.channel == "room"
    is_read = is_read or (has_array and system.array_place != "spread")
    if system.waveguide_ends_m is None or system.room_m is not None or not is_read:
        return []
    (x0, x1), (y0, y1) = room_of(system)
    return [
        f"waveguide_ends_m is set, but room_m is not. The room therefore has x from {x0:g} to "
        f"{x1:g} m and y from {y0:g} to {y1:g} m. It places any compact array, walls, listeners "
        "and users of user_area: room. Set room_m to your room."
    ]


def _no_margin_for_noise(system: System) -> list[str]:
    if system.pilot_dbm is None or not objective_of(system).saves_power:
        return []
    return [
        f"{system.objective} meets each minimum rate exactly, on the channel that it has measured. "
        "With pilot_dbm, each user's true rate is therefore too low about half of the time, so "
        "expect many outages, even with strong pilots."
    ]
