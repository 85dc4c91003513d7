"""Settings that are valid, but whose results are likely to surprise."""

from pass_sim.model.goals.goal_keys import POWER_MODEL
from pass_sim.model.keys.idle_keys import idle_keys, uses_the_room
from pass_sim.model.places.geometry import room_of
from pass_sim.model.system import System


def doubts_about(system: System, has_array: bool) -> list[str]:
    """Warnings for a scheme in this system. It `has_array` if its antennas are fixed."""
    return _room_left_behind(system, has_array)


def idle_key_warnings(system: System, is_users_scheme: bool) -> list[str]:
    """For a single solve. A study refuses such keys, but a loop may give the same ones to each of
    its systems, and a config's may be meant for its studies.
    """
    usual, idle = System(), idle_keys(system, has_array=True)
    return [
        f"system.{key} has no effect here: {reason}."
        for key, reason in idle.items()
        if key in system.model_fields_set and getattr(system, key) != getattr(usual, key)
        if not (is_users_scheme and key in POWER_MODEL)
    ]


def _room_left_behind(system: System, has_array: bool) -> list[str]:
    """The room does not follow `waveguide_ends_m`, which is easy to overlook."""
    is_read = uses_the_room(system, has_array)
    if system.waveguide_ends_m is None or system.room_m is not None or not is_read:
        return []
    (x0, x1), (y0, y1) = room_of(system)
    return [
        f"waveguide_ends_m is set, but room_m is not. The room therefore has x from {x0:g} to "
        f"{x1:g} m and y from {y0:g} to {y1:g} m. It places any compact array, walls, listeners "
        "and users of user_area: room. Set room_m to your room."
    ]
