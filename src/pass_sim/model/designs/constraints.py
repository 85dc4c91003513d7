"""The constraints on a design, by name, and by how much each is missed."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from pass_sim.model.channels.waveguides import share_of
from pass_sim.model.designs.slots import Slots
from pass_sim.model.designs.variables import distances
from pass_sim.model.goals.goal_keys import beyond_the_exact_solvers, feed_caps_w, has_feed_caps
from pass_sim.model.places.arrays import ARRAYS, FIXED, antennas_of
from pass_sim.model.places.geometry import rows_of, site_steps
from pass_sim.model.places.segments import (
    SELECTION,
    along_waveguides,
    has_mode,
    in_use,
    without_segments,
)
from pass_sim.model.system import System, objective_of, senders_of
from pass_sim.numerics.arrays import Bools, Floats, along_the_last
from pass_sim.numerics.jit import leaf

_SLACK = 1e-9  # metres; and relative, on power and time
_RATE_SLACK, _LAST_DIGITS = 1e-6, 1e-12  # bit/s/Hz; and relative, for a minimum rate below 1
_Excess = tuple[
    str, Any, Bools | bool
]  # a constraint, sizes (S, ...), and the slots that it is for


def rate_slack(system: System) -> float:
    """By how much rounding may leave a user below the minimum rate."""
    share = _RATE_SLACK if may_aim_at_the_min_rate(system) else _LAST_DIGITS
    return max(share * rate_unit(system), 1e-14)


def may_aim_at_the_min_rate(system: System) -> bool:
    """A lone user whose rate is all that counts has no reason to. Its shortfalls are then real, and
    to let any pass would hide a rare outage.
    """
    is_plain = not (beyond_the_exact_solvers(system) or objective_of(system).saves_power)
    return system.user_count > 1 or not is_plain


def rate_unit(system: System) -> float:
    """In bit/s/Hz: one, or the lowest minimum rate above 0 if that is less."""
    asked = system.min_rate if isinstance(system.min_rate, list) else [system.min_rate]
    return min(min(filter(None, asked), default=0.0), 1.0)


@leaf
def is_spaced(layout: Floats, spacing: float) -> bool:
    """Whether each antenna is at least `spacing` beyond the one before."""
    closest = math.inf
    for k in range(layout.shape[0]):
        for n in range(1, layout.shape[1]):
            closest = min(closest, layout[k, n] - layout[k, n - 1])
    return closest >= spacing - _SLACK


def is_finite(slots: Slots) -> Bools:
    """For each drop."""
    found = np.ones(len(slots.drop), bool)
    numbers = slots.stream_powers_w, slots.share, slots.layout, slots.phases
    for place, values in enumerate(numbers):
        if not (finite := np.isfinite(values)).all():
            finite |= ~slots.active if place > 1 else False
            found &= finite.reshape(len(found), -1).all(axis=1)
    for values in (slots.weights, slots.common_shares):  # in which NaN stands for none
        if (infinite := np.isinf(values)).any():
            found &= ~infinite.reshape(len(found), -1).any(axis=1)
    return slots.by_drop(np.logical_and, found)


def spent(system: System, powers_w: Floats) -> Floats:
    """The share of the cap that (..., U) powers use. On the uplink each user has its own."""
    combine = np.maximum if system.link == "uplink" else np.add
    return along_the_last(combine, powers_w) / system.power_w


def feed_loads(system: System, slots: Slots) -> Floats:
    """What each feed sends, as a share of its cap: (S, 1 or F, most feeds).

    Segments and the digital array's antennas may be feeds too. Each has its waveguide's cap.
    """
    sent, caps = slots.feed_powers_w, feed_caps_w(system)
    guides = np.arange(sent.shape[2]) // np.maximum(slots.feeds // len(caps), 1)[:, None]
    return sent / caps[np.minimum(guides, len(caps) - 1)][:, None]


def radiated(system: System, slots: Slots) -> Floats:
    """What each waveguide's given weights radiate, as a share of what they may: (S, K, 1)."""
    return np.nansum(slots.weights**2, axis=2, keepdims=True) / share_of(system)


def excesses(system: System, slots: Slots) -> dict[str, Floats]:
    """For each constraint on the design itself that some drop breaks, how far each is from it.

    Lengths are in metres, a power is a share of its cap, and `antennas` and `segments` are counts.
    """
    system = without_segments(system) if system.segments > 1 and slots.on_array.all() else system
    found: dict[str, Floats] = {}
    for name, sizes, applies in (*_of_the_antennas(system, slots), *_of_the_signal(system, slots)):
        if np.fmax.reduce(sizes, axis=None, initial=0) > _SLACK:
            worst = slots.by_drop(np.fmax, np.where(applies, _most(sizes), 0))
            found[name] = np.fmax(found.get(name, 0), np.where(worst > _SLACK, worst, 0.0))
    return {name: found[name] for name in sorted(found) if found[name].any()}


def _of_the_antennas(system: System, slots: Slots) -> Iterator[_Excess]:
    x, lengths, fixed = slots.layout, rows_of(system).lengths[:, None], slots.on_array
    if fixed.any():
        yield "array", abs(x - array_layouts(system, slots)), fixed
        yield "array", np.where(slots.counts != 1, np.inf, 0), slots.has(FIXED)
    if fixed.all():
        return
    x, fewest = np.sort(x) if x.shape[2] > 1 else x, 1 if system.segments == 1 else 0
    if slots.counts.max() > system.antennas or slots.counts.min() < fewest:
        yield "antennas", np.maximum(slots.counts - system.antennas, fewest - slots.counts), ~fixed
    yield "range", (outside := np.maximum(-x, x - lengths)), ~fixed
    yield "spacing", system.spacing_m - _gaps(system, x), slots.has("continuous")
    if (discrete := slots.has("discrete")).any():
        steps = site_steps(system)[:, None]
        sites = np.clip(np.round(x / steps), 0, system.positions - 1) * steps
        steps, inside = steps[:: system.segments], discrete & (_most(outside) <= _SLACK)
        yield "sites", abs(x - sites), inside
        yield "sites", np.where(_gaps(system, sites) < steps / 2, steps, 0), inside
    if has_mode(system, SELECTION):
        yield "segments", in_use(system, slots.counts) - 1, True
    if system.radiation == "adjustable":
        yield "weights", np.fmax(radiated(system, slots) - 1, -slots.weights), True


def _of_the_signal(system: System, slots: Slots) -> Iterator[_Excess]:
    yield "power", spent(system, slots.band_powers_w) - 1, True
    if not slots.powers_w.min() >= 0:
        yield "power", -slots.powers_w / system.power_w, True
    if not (slots.share.min() >= 0 and slots.by_drop(np.add, slots.share).max() <= 1):
        time = slots.by_drop(np.add, slots.share)[slots.drop]
        yield "time_shares", np.maximum(time - 1, -slots.share), True
    if slots.commons:
        yield "common_shares", np.nansum(slots.common_shares, axis=1) - 1, True
        yield "common_shares", -slots.common_shares, True
    if system.receiving_waveguides:
        receives = np.arange(slots.precoder.shape[2]) >= senders_of(system, slots.feeds)[:, None]
        sent = np.sqrt(slots.feed_powers_w * receives[:, None] / system.power_w)
        yield "receiving_waveguides", sent, True
    if system.variables and slots.variables.dtype.names:
        yield "variables", distances(system, slots.variables), True
    if has_feed_caps(system):
        yield "feed_power", feed_loads(system, slots) - 1, True


def array_layouts(system: System, slots: Slots) -> Floats:
    """Where the antennas of the slots on a fixed array belong; NaN for all others."""
    layouts = np.full(slots.layout.shape, np.nan)
    for array in ARRAYS:
        if (some := slots.has(array)).any():
            x = antennas_of(system, array)[..., 0]
            layouts[some, :, : x.shape[1]] = x
    return layouts


def _gaps(system: System, x: Floats) -> Floats:
    """Between neighbours on each waveguide, also from one segment to the next."""
    return np.diff(x if system.segments == 1 else np.sort(along_waveguides(system, x)))


def _most(values: Floats) -> Floats:
    """Each slot's largest value, with NaN left out; at least 0."""
    return np.fmax.reduce(
        values.reshape(len(values), values.size // len(values)), axis=1, initial=0
    )
