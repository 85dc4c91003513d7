"""The constraints on a design, by name, and by how much each is missed."""

import math

import numpy as np

from pass_sim.model.channels.radiation import share_of
from pass_sim.model.designs.slots import Slots
from pass_sim.model.goals.goal_keys import feed_caps_w, has_feed_caps
from pass_sim.model.places.arrays import ARRAYS, FIXED, antennas_of
from pass_sim.model.places.geometry import rows_of, site_steps
from pass_sim.model.places.segments import (
    SELECTION,
    along_waveguides,
    has_mode,
    in_use,
    without_segments,
)
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Bools, Floats
from pass_sim.numerics.jit import leaf

_SLACK = 1e-9  # metres; and relative, on power and time
_RATE_SLACK = 1e-6  # bit/s/Hz; and relative, for a minimum rate below 1


def rate_slack(system: System) -> float:
    """By how much rounding may leave a user below the minimum rate."""
    return max(_RATE_SLACK * rate_unit(system), 1e-14)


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
    placed = (np.isfinite(slots.layout + slots.phases) | ~slots.active).all(axis=(1, 2))
    placed &= ~np.isinf(slots.weights).any(axis=(1, 2))
    sent = np.isfinite(slots.stream_powers_w).all(axis=1) & np.isfinite(slots.share)
    sent &= ~np.isinf(slots.common_shares).any(axis=1)
    return slots.by_drop(np.logical_and, placed & sent)


def spent(system: System, powers_w: Floats) -> Floats:
    """The share of the cap that (..., U) powers use. On the uplink each user has its own."""
    used = powers_w.max(axis=-1) if system.link == "uplink" else powers_w.sum(axis=-1)
    return used / system.power_w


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
    """For each constraint on the design itself, how far each drop is from it: 0 if it holds.

    Lengths are in metres, a power is a share of its cap, and `antennas` and `segments` are counts.
    """
    x, powers, fixed = np.sort(slots.layout), slots.user_powers_w, slots.on_array
    system = without_segments(system) if system.segments > 1 and fixed.all() else system
    negative = powers.min(axis=1) / system.power_w
    lengths, steps = rows_of(system).lengths[:, None], site_steps(system)[:, None]
    outside = _most(np.maximum(-x, x - lengths))
    sites = np.clip(np.round(x / steps), 0, system.positions - 1)
    guide_steps = steps[:: system.segments]
    shared = _most(np.where(_gaps(system, sites * steps) < guide_steps / 2, guide_steps, 0))
    off_site = np.maximum(_most(abs(x - sites * steps)), shared)
    too_close = _most(system.spacing_m - _gaps(system, x))
    fewest = 1 if system.segments == 1 else 0
    miscounted = _most(np.maximum(slots.counts - system.antennas, fewest - slots.counts))
    selects = has_mode(system, SELECTION)
    crowded = slots.has(FIXED) & (slots.counts != 1).any(axis=1)
    off_array = _most(abs(slots.layout - array_layouts(system, slots))) if fixed.any() else 0
    shares = slots.common_shares
    weighted, none = slots.weighted.any(), np.zeros(len(x))
    in_slots = {
        "antennas": np.where(fixed, 0, miscounted),
        "array": np.where(fixed, np.where(crowded, np.inf, off_array), 0),
        "common_shares": np.fmax(np.nansum(shares, axis=1) - 1, _most(-shares)),
        "feed_power": _most(feed_loads(system, slots) - 1) if has_feed_caps(system) else none,
        "power": np.maximum(spent(system, slots.band_powers_w).max(axis=1) - 1, -negative),
        "range": np.where(fixed, 0, outside),
        "segments": _most(in_use(system, slots.counts).astype(float) - 1) if selects else none,
        "sites": np.where(slots.has("discrete") & (outside <= _SLACK), off_site, 0),
        "spacing": np.where(slots.has("continuous"), too_close, 0),
        "time_shares": np.maximum(slots.by_drop(np.add, slots.share)[slots.drop] - 1, -slots.share),
        "weights": _most(np.fmax(radiated(system, slots) - 1, -slots.weights))
        if weighted
        else none,
    }
    worst = {name: slots.by_drop(np.fmax, size) for name, size in in_slots.items()}
    return {name: np.where(size > _SLACK, size, 0.0) for name, size in worst.items()}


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
