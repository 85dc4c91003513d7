"""Each objective's interference-free bound; docs/methods.md proves them.

They hold on the downlink, for designs in which each stream is sent from one waveguide. The bound on
a listener's power holds for every kind of design.
"""

from typing import Any

import numpy as np

from pass_sim.model.channels.air import distances
from pass_sim.model.channels.channel import (
    Scene,
    constants_of,
    line_of,
    path,
    scene_from,
    seen_from,
)
from pass_sim.model.channels.waveguides import most_gain
from pass_sim.model.designs.slots import Slots
from pass_sim.model.goals.objectives import Ideal, Listeners, Objective
from pass_sim.model.keys.forms import LINE_OF_SIGHT
from pass_sim.model.numbers import decibels
from pass_sim.model.places.arrays import ARRAYS, antennas_of
from pass_sim.model.places.geometry import rows_of
from pass_sim.model.places.segments import AGGREGATION, SELECTION, has_mode, rows_a_feed
from pass_sim.model.scoring.rates import rate
from pass_sim.model.system import System, objective_of, other_physics, senders_of
from pass_sim.numerics.arrays import Bools, Floats
from pass_sim.numerics.jit import inline, kernel, leaf


def has_bound(system: System) -> bool:
    """Reflections can add to an antenna's gain without any limit that we could state."""
    return system.link == "downlink" and system.channel == LINE_OF_SIGHT


def bounds(
    system: System, users: Floats, listeners: Floats | None, slots: Slots
) -> tuple[Floats, Bools]:
    """For each drop, the bound on the objective's metric or NaN, and whether it applies.

    User k is served by waveguide k, or by its nearest one if the design says who is served where.
    """
    objective, unknown = objective_of(system), np.full(len(users), np.nan)
    if objective.bound is None or not has_bound(system):
        return unknown, np.zeros(len(users), bool)
    holds = np.full(len(users), not system.location_error_mm)
    if objective.listeners == Listeners.REACHED and listeners is not None:
        most = listener_bounds_dbm(system, listeners, slots)
        return objective.bound(Ideal(unknown, unknown, unknown, most, system, unknown)), holds
    antennas: Any = system.antennas
    if other_physics(system):  # a rate is concave in the gain, so the band's mean gain bounds it
        antennas = most_gain(system) * _band_gain(system)
    free = slots.by_drop(np.logical_or, slots.serving[:, 0] >= 0)
    free |= system.user_count != senders_of(system) or system.ports > 1
    joined = system.segments if has_mode(system, AGGREGATION) else 1
    gains, sum_rates = _ideal_drops(
        constants_of(system), users, antennas, free, system.segments, joined
    )
    needed = ((2 ** np.array(system.min_rate) - 1) / gains).sum(axis=1)
    worst_rates, least_dbm = np.log2(1 + _common_sinr(gains)), system.power_dbm + decibels(needed)
    holds &= ~slots.by_drop(np.logical_or, slots.precoded | slots.on_array | slots.has_others)
    return objective.bound(Ideal(sum_rates, worst_rates, least_dbm, unknown, system, gains)), holds


def listener_bounds_dbm(system: System, listeners: Floats, slots: Slots) -> Floats:
    """For each drop, the most that its weakest listener can get from that kind of design.

    Each listener is granted all the power, from antennas that are in phase and as near as can be.
    Streams on one waveguide each use the best one; a precoder can add up all the feeds.
    """
    if not has_bound(system):
        return np.full(len(listeners), np.nan)
    points = listeners[slots.drop]
    gains = most_gain(system) / rows_of(system).nearest2(points)  # (S, rows, T)
    by_feed = gains.reshape(len(gains), -1, rows_a_feed(system), gains.shape[2])
    gains = by_feed.max(axis=2) if has_mode(system, SELECTION) else by_feed.sum(axis=2)
    for array in ARRAYS:
        if (some := slots.has(array)).any():
            antennas = antennas_of(system, array)
            gains[some] = 0
            gains[some, : len(antennas)] = (distances(antennas, points[some, None]) ** -2).sum(2)
    together = slots.precoded | slots.has_others
    best = np.where(together[:, None], gains.sum(axis=1), gains.max(axis=1))
    weakest = slots.by_drop(np.maximum, best).min(axis=1, initial=np.inf)
    return system.power_dbm + 10 * np.log10(weakest * system.eta**2 * _band_gain(system))


def _band_gain(system: System) -> float:
    """The band's mean gain, over the carrier's."""
    return float(((system.frequency_ghz * 1e9 / system.frequencies_hz) ** 2).mean())


def best_merit(objective: Objective, scene: Scene, antennas: int) -> float:
    """The bound for one user a waveguide, as a `merit`."""
    if not objective.exact.balances:
        return bound(scene, antennas)
    common = _common_sinr(ideal_gains(scene, antennas))
    ratio = common / scene.min_sinr if objective.exact.saves_power else 1 + common
    return float(scene.along.shape[1] * np.log2(ratio))


def _common_sinr(gains: Floats) -> Floats:
    """What all users reach at once, at full power."""
    return 1 / (1 / gains).sum(axis=-1)


@inline
def _ideal_gain(scene: Scene, guide: int, user: int, antennas: int) -> float:
    """With all antennas in phase at the waveguide's nearest point."""
    nearest = min(max(scene.along[guide, user], 0.0), scene.lengths[guide])
    distance = path(scene, guide, user, nearest)[0]
    return antennas * scene.scale * scene.scale / (distance * distance)


@kernel
def ideal_gains(scene: Scene, antennas: int) -> Floats:
    gains = np.empty(scene.along.shape[1])
    for k in range(len(gains)):
        gains[k] = _ideal_gain(scene, k, k, antennas)
    return gains


@kernel
def _ideal_drops(
    constants: Floats, users: Floats, antennas: int, free: Bools, segments: int, joined: int
) -> tuple[Floats, Floats]:
    """So many `joined` segments share a stream. At best their gains add up."""
    gains, sum_rates = np.zeros(users.shape[:2]), np.empty(len(users))
    scene, powers = scene_from(constants, users[0]), np.empty(users.shape[1])
    _fill_ideals(constants, scene, users, antennas, free, segments, joined, gains)
    _fill_rates(gains, powers, sum_rates)
    return gains, sum_rates


@leaf
def _fill_ideals(
    constants: Floats,
    scene: Scene,
    users: Floats,
    antennas: int,
    free: Bools,
    segments: int,
    joined: int,
    gains: Floats,
) -> None:
    for user in range(users.shape[1]):
        for first in range(0, len(scene.offset2), joined):
            is_its_own = first // segments == user
            for d in range(len(users)):
                gain, x, y, z = 0.0, users[d, user, 0], users[d, user, 1], users[d, user, 2]
                for row in range(first, first + joined * (free[d] or is_its_own)):
                    seen = seen_from(line_of(constants, row), x, y, z)
                    scene.along[row, user], scene.offset2[row, user] = seen
                    gain += _ideal_gain(scene, row, user, antennas)
                gains[d, user] = max(gains[d, user], gain)


@leaf
def _fill_rates(gains: Floats, powers: Floats, sum_rates: Floats) -> None:
    for d in range(len(gains)):
        sum_rates[d] = _water_filled_rate(gains[d], powers)


@kernel
def water_fill(gains: Floats) -> Floats:
    """The shares of power that maximise the sum rate of channels that do not interfere."""
    powers = np.empty(len(gains))
    _fill_with_water(gains, powers)
    return powers


@inline
def _fill_with_water(gains: Floats, floors: Floats) -> None:
    """The floors lie above the strongest channel's, so a low SNR loses no digits."""
    strongest = 0.0
    for gain in gains:
        strongest = max(strongest, gain)
    for k in range(len(gains)):
        floors[k] = 1.0 / gains[k] - 1.0 / strongest
    level = np.inf
    for _ in range(len(gains)):  # each pass drops the channels that lie above the level
        total, wet = 1.0, 0
        for floor in floors:
            if floor < level:
                total += floor
                wet += 1
        level = total / wet
    for k in range(len(gains)):
        floors[k] = max(level - floors[k], 0.0)


@kernel
def bound(scene: Scene, antennas: int) -> float:
    """On the sum rate, for one user a waveguide."""
    return _water_filled_rate(ideal_gains(scene, antennas), np.empty(scene.along.shape[1]))


@inline
def _water_filled_rate(gains: Floats, powers: Floats) -> float:
    _fill_with_water(gains, powers)
    total = 0.0
    for k in range(len(gains)):
        total += rate(powers[k] * gains[k])
    return total
