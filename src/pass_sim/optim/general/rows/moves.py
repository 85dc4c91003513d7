"""The moves that put other rows into a point. The first point of each answer is the given one."""

import numpy as np

from pass_sim.model.places.segments import MULTIPLEXING, SELECTION, has_mode
from pass_sim.numerics.arrays import Floats, Ints
from pass_sim.optim.general.rows.candidates import distinct
from pass_sim.optim.general.rows.drawn import drawn_rows
from pass_sim.optim.general.rows.library import Library
from pass_sim.optim.general.signal_moves import with_other_signals
from pass_sim.optim.general.space.space import Space

_MIXED = 600  # layouts of the library's rows for different aims
_MOST_SEGMENTS = 4  # of each kind and waveguide, that one sweep tries
_SELDOM = 8  # one row in so many is tried as its feed's only one


def with_other_rows(space: Space, point: Floats, which: Ints, rows: Floats) -> Floats:
    """For one layout and waveguide. Half of them keep what was fitted to the old row."""
    points = np.tile(point, (len(rows) + 1, 1))
    space.part(points, "positions")[1:, *which] = rows
    _unfit(space, points[1::2], which)
    return points if space.system.segments == 1 else _with_segments_switched(space, points, *which)


def with_the_latest_rows(
    space: Space, point: Floats, library: Library, rng: np.random.Generator
) -> Floats:
    """The library's for each aim on every waveguide; then on one alone; and then mixed."""
    shelves = library.shelves
    aims = np.arange(max((len(shelf.latest.best) for shelf in shelves.values()), default=1))
    alone = np.kron(np.eye(len(shelves), dtype=int), aims[1:, None])
    mixed = rng.integers(len(aims), size=(_MIXED, len(shelves)))
    chosen = np.vstack([aims[:, None].repeat(len(shelves), axis=1), alone, mixed])
    chosen = chosen[distinct(chosen)]
    points = np.tile(point, (len(chosen), 1))
    for (which, shelf), aim in zip(shelves.items(), chosen.T, strict=True):
        space.part(points, "positions")[1:, *which] = shelf.latest.best.take(
            aim[1:], 0, mode="wrap"
        )
        _unfit(space, points[1:], np.array(which))
    return points


def with_new_layouts(
    space: Space, point: Floats, library: Library, count: int, rng: np.random.Generator
) -> Floats:
    """With another signal, and a new row on every waveguide: drawn, or the library's for an aim."""
    points = with_other_signals(space, point[None], count, rng)
    x, links = space.part(points, "positions"), space.samples.middle.with_any_ports(rng)
    for layout, guide in np.argwhere(~np.isnan(x[0, ..., 0])).tolist():
        at = rng.choice(space.samples.nominal.points[0], 2 * count)
        x[1:, layout, guide] = rng.choice(
            drawn_rows(space, links, guide, x[0, layout, guide], at, rng, None), count
        )
        if shelf := library.shelves.get((layout, guide)):
            x[1::2, layout, guide] = rng.choice(shelf.best, len(x[1::2]))
    return points


def _unfit(space: Space, points: Floats, which: Ints) -> None:
    if "weights" in space:
        space.part(points, "weights")[:, *which] = np.sqrt(1 / space.system.antennas)
    if "offsets" in space:
        space.part(points, "offsets")[:] = 0


def _with_segments_switched(space: Space, points: Floats, layout: int, row: int) -> Floats:
    """With trials in which that segment is off, and in which it takes over from the others."""
    system, first = space.system, row - row % space.system.segments
    others = np.setdiff1d(np.arange(first, first + system.segments), row)
    points = np.vstack([points, points[:1]])
    x = space.part(points, "positions")[:, layout]
    if not np.isnan(x[0, others]).all():
        x[-1, row] = np.nan
    if not has_mode(system, MULTIPLEXING):
        x[1 : -1 : 1 if has_mode(system, SELECTION) else _SELDOM, others] = np.nan
    return points


def rows_to_move(space: Space, point: Floats, rng: np.random.Generator) -> Ints:
    """(any number, 2): layouts and rows. Of many segments, it is some in use and some others."""
    is_used = ~np.isnan(space.part(point, "positions")[..., 0])
    if space.system.segments == 1:
        return rng.permutation(np.argwhere(is_used))
    most = _MOST_SEGMENTS * space.system.waveguides * len(is_used)
    some = [rng.permutation(np.argwhere(each))[:most] for each in (is_used, ~is_used)]
    return rng.permutation(np.vstack(some))
