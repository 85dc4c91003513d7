"""The moves that try other rows: those of the library, and rows that are drawn at random.

Nothing here knows the goal, so a drawn row comes at every scale, from a wavelength to the
room. The first point of each answer is the given one.
"""

import math
from typing import NamedTuple

import numpy as np

from pass_sim.model.channels.radiation import weights_of
from pass_sim.model.places.geometry import rows_of, site_steps, sites_of_rows
from pass_sim.model.places.segments import (
    MULTIPLEXING,
    SELECTION,
    feed_count,
    has_mode,
    rows_a_feed,
)
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats, Ints
from pass_sim.numerics.subsets import subsets
from pass_sim.optim.continuous.trial_search import with_room
from pass_sim.optim.general.rows.candidates import MOST_SUBSETS, largest
from pass_sim.optim.general.rows.library import Library
from pass_sim.optim.general.signal_moves import log_uniform, with_other_signals
from pass_sim.optim.general.space.links import Links
from pass_sim.optim.general.space.space import Space

_DRAWN = 3  # rows for each one that is tried
_WEIGHTINGS = 16  # of the points, at random, each of which picks its own best rows
_A_LITTLE = 6  # wavelengths, or half steps between sites
_MIXED = 600  # layouts from the library's rows for different aims
_IN_PHASE = 0.75  # of the rows, at one of the points
_MOST_SEGMENTS = 4  # of each kind and waveguide, that one sweep tries
_SELDOM = 8  # one row in so many is tried as its feed's only one


class Focus(NamedTuple):
    """The points at which a row may be in phase."""

    links: Links
    chances: Floats  # (G, K, points)
    reach: float = np.inf  # in metres: most rows move no further


def with_other_rows(space: Space, point: Floats, which: Ints, rows: Floats) -> Floats:
    """For one layout and waveguide. The `rows` are as in the library."""
    (layout, guide), points = which, np.tile(point, (len(rows) + 1, 1))
    _put(space, points[1:], which, rows)
    if "offsets" in space:  # which were made for the old row
        space.part(points, "offsets")[1::2] = 0
    return (
        points
        if space.system.segments == 1
        else _with_segments_switched(space, points, layout, guide)
    )


def library_rows(space: Space, library: Library, which: Ints, count: float) -> Floats:
    """The best for each aim so far, and so many of the latest others."""
    if (key := (space.firsts[which[0]], which[1])) not in library.best:
        return np.empty((0, 2 * space.system.antennas + 1))
    return np.vstack([library.best[key], library.latest[key].others[: int(count)]])


def drawn_rows(
    space: Space, point: Floats, which: Ints, focus: Focus, count: int, rng: np.random.Generator
) -> Floats:
    """Half are drawn blindly. The others are picked from many more, for being strong at one point
    and strong or weak at each other one, with no call of the goal.
    """
    (layout, guide), users = which, space.system.user_count
    row, chances = space.part(point, "positions")[layout, guide], focus.chances[layout, guide]
    at = focus.links.points[0, _chosen(chances, _DRAWN * count, rng)]
    rows = _drawn_rows(space, guide, row, at, rng, focus.reach)
    if space.is_discrete:
        rows = np.vstack([rows, _every_subset(space, guide, row)])
    fields = focus.links.of_rows(guide, np.nan_to_num(rows), weights_of(space.system, rows))[0]
    weightings = rng.uniform(-1, 1, (_WEIGHTINGS, len(chances))) * rng.random((_WEIGHTINGS, 1))
    if "depths" not in space and space.system.link == "downlink":  # no precoder undoes a leak
        weightings[:, :users] = -rng.random((_WEIGHTINGS, 1))
    weightings[np.arange(_WEIGHTINGS), _chosen(chances, _WEIGHTINGS, rng)] = 1
    best = largest(weightings @ np.log1p(abs(fields) ** 2), count // 2 // _WEIGHTINGS)
    rows = rows[np.union1d(best, np.arange(min(count // 2, len(rows))))]
    weights = np.ones(rows.shape)
    if "weights" in space:
        weights[1::2] = space.part(point, "weights")[layout, guide]
    return _as_in_the_library(space.system, rows, weights)


def _as_in_the_library(system: System, rows: Floats, weights: Floats) -> Floats:
    found = np.full((len(rows), 2 * system.antennas + 1), np.nan)
    found[:, : rows.shape[1]], found[:, system.antennas :][:, : rows.shape[1]] = rows, weights
    return found


def _put(space: Space, points: Floats, which: Ints, rows: Floats) -> None:
    for name, values in zip(
        ("positions", "weights"), np.split(rows[:, :-1], 2, axis=1), strict=True
    ):
        if name in space:
            part = space.part(points, name)[:, which[0], which[1]]
            part[:] = (values if name == "positions" else np.nan_to_num(values))[:, : part.shape[1]]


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


def of_the_library(
    space: Space, point: Floats, library: Library, rng: np.random.Generator
) -> Floats:
    """Layouts of its latest rows: for each aim on every waveguide, then on one alone, and mixed."""
    rows = {
        (space.layout_of[slot], guide): found.best
        for (slot, guide), found in library.latest.items()
    }
    aims = np.arange(max(map(len, rows.values()), default=1))
    alone = np.kron(np.eye(len(rows), dtype=int), aims[1:, None])
    mixed = rng.integers(len(aims), size=(_MIXED, len(rows)))
    chosen = np.vstack([aims[:, None].repeat(len(rows), axis=1), alone, mixed])
    chosen = chosen[np.sort(np.unique(chosen, axis=0, return_index=True)[1])]
    points = np.tile(point, (len(chosen), 1))
    for (which, best), aim in zip(rows.items(), chosen.T, strict=True):
        _put(space, points[1:], np.array(which), best[aim[1:] % len(best)])
    if "offsets" in space:
        space.part(points, "offsets")[1:] = 0
    return points


def with_new_layouts(
    space: Space,
    point: Floats,
    library: Library,
    focus: Focus,
    count: int,
    rng: np.random.Generator,
) -> Floats:
    """With another signal, and a new row on every waveguide: drawn, or the library's for an aim."""
    points = with_other_signals(space, point[None], count, rng)
    x = space.part(point, "positions")
    for which in np.argwhere(~np.isnan(x[..., 0])):
        at = rng.choice(focus.links.points[0], 2 * count)
        new = _drawn_rows(space, which[1], x[*which], at, rng, only_new=True)
        _put(
            space,
            points[1:],
            which,
            rng.choice(_as_in_the_library(space.system, new, np.ones(new.shape)), count),
        )
        if (best := library.best.get((space.firsts[which[0]], which[1]))) is not None:
            _put(space, points[1::2], which, rng.choice(best, len(points[1::2])))
    return points


def focus_of(space: Space, point: Floats) -> Focus:
    """Mostly at those whom a waveguide serves."""
    links, (slots, fields) = space.samples.nominal, space.nominal(point)
    users, feeds = space.system.user_count, feed_count(space.system)
    served = abs(fields[:, 0, :feeds, :users]) ** 2 + 1e-300
    if space.system.link == "downlink":
        served = served * (abs(slots.sent[:, 0, :feeds, :users]) ** 2 + 1e-20)
    served = np.array([served[space.layout_of == g].sum(0) for g in np.unique(space.layout_of)])
    served = served.repeat(rows_a_feed(space.system), axis=1)
    chances = np.ones((*served.shape[:2], fields.shape[-1]))
    chances[..., :users] += 2 * fields.shape[-1] * served / (served.sum(-1, keepdims=True) + 1e-300)
    return Focus(links.fewer(1, 1), chances / chances.sum(axis=-1, keepdims=True))


def _chosen(chances: Floats, count: int, rng: np.random.Generator) -> Ints:
    return np.searchsorted(chances.cumsum()[:-1], rng.random(count))


def _drawn_rows(
    space: Space,
    guide: int,
    row: Floats,
    at: Floats,
    rng: np.random.Generator,
    reach: float = np.inf,
    only_new: bool = False,
) -> Floats:
    """About one aimed `at` each point: with some antennas moved, the whole row, or each a little; or a
    new cluster, near that point or anywhere.
    """
    system, count, length = space.system, len(at), rows_of(space.system).lengths[guide]
    seen = rows_of(space.system).seen_from(guide, at[:, None])
    least = site_steps(system)[guide] / 2 if space.is_discrete else system.wavelength_m
    sizes = log_uniform(
        min(least, length / 2, reach / 2), min(length / 2, reach), (2, count, 1), rng
    )
    noise, kind = (
        rng.standard_normal((count, len(row))),
        rng.integers(2 * only_new, 5 if reach > length / 10 else 3, (count, 1)),
    )
    was = np.where(np.isnan(row), rng.random(len(row)) * length, row)
    first, more = rng.integers(len(row), size=(2, count, 1))
    one = (np.arange(len(row)) - first) % len(row) <= more * (rng.random((count, 1)) < 0.5) // 2
    each = min(least * _A_LITTLE, reach) * rng.random((count, 1)) ** 2 * noise
    moved = was + np.where(kind == 2, each, sizes[0] * noise[:, :1] * (one | (kind == 1)))
    near = seen[0] + sizes[1] * rng.standard_normal((count, 1))
    centres = np.where(kind == 3, near, length * rng.random((count, 1)))
    rows = np.clip(np.where(kind < 3, moved, centres + sizes[0] * noise), 0, length)
    if space.is_discrete:
        is_off = np.where(
            kind < 3, np.isnan(row) != (one & (rng.random((count, 1)) < 0.3)), noise > 1
        )
        return _on_sites(space, guide, np.where(is_off & space.adaptive, np.nan, rows), row)
    if len(row) == 1:
        return rows
    # A moved antenna keeps the phase that it had there, and other rows have a single one.
    before = _turns(system, np.broadcast_to(was, rows.shape), *seen)[0]
    wanted = np.where(kind < 2, before, before[:, :1])
    rows = np.where(kind < 3, rows, with_room(2.5 * system.wavelength_m, length, np.sort(rows)))
    is_snapped = rng.random((count, 1)) < _IN_PHASE
    for _ in range(2):  # steps of Newton
        turns, slope = _turns(system, rows, *seen)
        rows = rows - is_snapped * ((turns - wanted + 0.5) % 1 - 0.5) / slope
    return with_room(system.spacing_m, length, np.sort(rows))


def _turns(system: System, rows: Floats, abreast: Floats, offset2: Floats) -> tuple[Floats, Floats]:
    """Each antenna's phase in line of sight at its row's point, and its slope a metre."""
    along = rows - abreast
    path = np.hypot(along, np.sqrt(offset2)) + 1e-300
    slope = system.n_eff + along / path
    slope = np.copysign(np.maximum(abs(slope), 0.2), slope)  # it can be 0 if n_eff is below 1
    return (system.n_eff * rows + path) / system.wavelength_m, slope / system.wavelength_m


def _on_sites(space: Space, guide: int, rows: Floats, row: Floats) -> Floats:
    """Those that have distinct sites and enough of them; and `row`, lest there be none."""
    step, length = site_steps(space.system)[guide], rows_of(space.system).lengths[guide]
    sites = np.sort(np.minimum(np.round(rows / step), space.system.positions - 1))
    sites[:, 1:][np.diff(sites) == 0] = np.nan
    sites = np.sort(sites)
    kept = sites[~np.isnan(sites[:, 0 if space.adaptive else -1])]
    firsts = np.unique(
        np.nan_to_num(kept, nan=-1) @ np.sqrt(2 + np.arange(len(row)) / np.pi), return_index=True
    )[1]
    return np.vstack([np.minimum(kept[np.sort(firsts)] * step, length), row])


def _every_subset(space: Space, guide: int, row: Floats) -> Floats:
    """Of as many sites as the row has, if there are few."""
    system, size = space.system, int(np.count_nonzero(~np.isnan(row)))
    if not size or math.comb(system.positions, size) > MOST_SUBSETS:
        return row[None]
    rows = sites_of_rows(system)[guide][subsets(system.positions, size)]
    return np.pad(rows, ((0, 0), (0, len(row) - size)), constant_values=np.nan)
