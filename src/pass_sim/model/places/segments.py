"""Segmented waveguides. A design has a row of positions for each segment: K M rows in all.

A feed is a signal that can be sent apart from the others. In `multiplexing` each segment is a
feed. In `aggregation` and `selection` a waveguide's segments share one, so there are K.
"""

import numpy as np

from pass_sim.model.places.geometry import rows_of, site_steps
from pass_sim.model.system import SEGMENT_KEYS, System, with_defaults
from pass_sim.numerics.arrays import Complexes, Floats, Ints

MULTIPLEXING, AGGREGATION, SELECTION = "multiplexing", "aggregation", "selection"


def row_count(system: System) -> int:
    return system.waveguides * system.segments


def rows_a_feed(system: System) -> int:
    return 1 if system.segment_mode == MULTIPLEXING else system.segments


def feed_count(system: System) -> int:
    """Of pinching antennas."""
    return row_count(system) // rows_a_feed(system) * system.ports


def has_mode(system: System, mode: str) -> bool:
    """Without segments, all the modes are the same and none counts."""
    return system.segments > 1 and system.segment_mode == mode


def antennas_a_waveguide(system: System) -> int:
    """The most that can be active at once."""
    return system.antennas * (1 if system.segment_mode == SELECTION else system.segments)


def without_segments(system: System) -> System:
    return with_defaults(system, SEGMENT_KEYS)


def feed_fields(system: System, row_fields: Complexes, counts: Ints) -> Complexes:
    """(..., feeds, P), from (..., rows, P) and each row's number of antennas, (..., rows).

    A shared feed is split equally among the segments that have antennas.
    """
    if (shared := rows_a_feed(system)) == 1:
        return row_fields
    total = row_fields.reshape(*row_fields.shape[:-2], -1, shared, row_fields.shape[-1]).sum(-2)
    return total / np.sqrt(np.maximum(in_use(system, counts), 1))[..., None]


def in_use(system: System, counts: Ints) -> Ints:
    """(..., K): how many of each waveguide's segments have antennas."""
    return (counts > 0).reshape(*counts.shape[:-1], -1, system.segments).sum(axis=-1)


def along_waveguides(system: System, layout: Floats) -> Floats:
    """(..., K, M N): positions (..., rows, N) as distances from their waveguide's start."""
    joined = layout + _starts(system)
    return joined.reshape(*layout.shape[:-2], system.waveguides, -1)


def spaced(system: System, layout: Floats) -> Floats:
    """Ascending rows (..., rows, N), within their segments and at least the spacing apart.

    NaN for an antenna that is off must come last in its row. Where antennas are too close, the one
    further from the feed gives way. Since each segment has room for that, it stays in its own.
    """
    lengths, active = rows_of(system).lengths[:, None], ~np.isnan(layout)
    room = np.arange(layout.shape[-1]) * system.spacing_m
    last = lengths - (active.sum(axis=-1, keepdims=True) - 1) * system.spacing_m
    within = np.clip(np.maximum.accumulate(layout - room, axis=-1), 0, last) + room
    if system.segments == 1:
        return within
    x = along_waveguides(system, within)
    packed = x - np.cumsum(~np.isnan(x), axis=-1) * system.spacing_m
    pushed = np.fmax.accumulate(packed, axis=-1) - packed
    return np.minimum(within + pushed.reshape(layout.shape), lengths)


def on_distinct_sites(system: System, layout: Floats) -> Floats:
    """A segment's last site is also the next one's first. If both use it, the next gives it up."""
    half = site_steps(system)[:, None] / 2
    at_the_end = (layout > rows_of(system).lengths[:, None] - half).any(axis=-1, keepdims=True)
    follows = np.arange(row_count(system))[:, None] % system.segments > 0
    is_taken = follows & np.roll(at_the_end, 1, axis=-2) & (layout < half)
    return np.sort(np.where(is_taken, np.nan, layout))


def free_span(system: System, rows: list[Floats], row: int, discrete: bool) -> tuple[float, float]:
    """The least and the largest position in one of the `rows` that its neighbours leave free."""
    length, place = float(rows_of(system).lengths[row]), row % system.segments
    gap = site_steps(system)[row] / 2 if discrete else system.spacing_m
    before = rows[row - 1] if place > 0 else np.empty(0)
    after = rows[row + 1] if place < system.segments - 1 else np.empty(0)
    low = np.fmax.reduce(before - length + gap, initial=0.0)
    return low, np.fmin.reduce(after + length - gap, initial=length)


def _starts(system: System) -> Floats:
    """(rows, 1): how far along its waveguide each segment begins."""
    return (np.arange(row_count(system)) % system.segments * rows_of(system).lengths)[:, None]
