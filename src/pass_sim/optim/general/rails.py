"""A fixed array as pinching antennas on rails, so that the search can choose its places."""

import math
from dataclasses import replace

import numpy as np

from pass_sim.model.designs.design import Design
from pass_sim.model.goals.goal_keys import has_own_goal, with_exact_goal
from pass_sim.model.places.arrays import HYBRID, antennas_of
from pass_sim.model.places.geometry import room_of, rows_of
from pass_sim.model.system import RADIATION_KEYS, System, with_defaults
from pass_sim.optim.continuous.trial_search import with_room
from pass_sim.optim.general.hardware import precoders_of


def on_rails(system: System, array: Design) -> System:
    """Each fixed antenna as the only one on a lossless waveguide along x, with its own chain."""
    places, (low, high) = antennas_of(system, array.activation).reshape(-1, 3), _span(system)
    caps, each = system.feed_power_dbm, math.ceil(len(places) / system.waveguides)
    rails = {
        "waveguides": len(places),
        "antennas": 1,
        "receiving_waveguides": system.receiving_waveguides * each,
        "user_count": system.user_count,
        "listener_count": system.listener_count,
        "waveguide_ends_m": [[[low, y, z], [high, y, z]] for _, y, z in places.tolist()],
        "room_m": room_of(system).tolist(),
        "feed_power_dbm": np.repeat(caps, each).tolist() if isinstance(caps, list) else caps,
    }
    if array.activation == HYBRID and has_own_goal(system):  # which may count on its chains
        system = with_exact_goal(system)
        rails["feed_power_dbm"] = None
    lossless = with_defaults(system, [*RADIATION_KEYS, "attenuation_db_per_m"])
    return lossless.model_copy(update=rails)


def as_pinching(system: System, array: Design) -> Design:
    """Only its architecture and its powers count, since its beams follow each drop."""
    x = np.concatenate(array.positions_m)[:, None] - _span(system)[0]
    design = replace(array, positions_m=list(x), activation="continuous", phases_rad=None)
    if array.activation != HYBRID or array.precoder is None:
        return design
    count = system.antennas
    spread = precoders_of(array, lambda sent, axis: sent.repeat(count, axis) / math.sqrt(count))
    return replace(design, **spread)


def off_the_rails(system: System, array: list[Design], moved: Design) -> list[Design]:
    """The antennas that share a line keep their order on it, and the least spacing."""
    places, (low, high) = antennas_of(system, array[0].activation), _span(system)
    x, lines = np.concatenate(moved.positions_m), places.reshape(-1, 3)[:, 1:]
    for line in np.unique(lines, axis=0):
        shared = (lines == line).all(axis=1)
        x[shared] = with_room(system.spacing_m, high - low, np.sort(x[shared]))
    return [replace(each, positions_m=list(low + x.reshape(places.shape[:2]))) for each in array]


def _span(system: System) -> tuple[float, float]:
    """The x of the room, and of the waveguides if they reach beyond it."""
    lines = rows_of(system)
    x = [*lines.feeds[:, 0], *lines.ends[:, 0]]
    if system.waveguide_ends_m is None or system.room_m is not None:
        x += [*room_of(system)[0]]
    return min(x), max(max(x), min(x) + system.wavelength_m)
