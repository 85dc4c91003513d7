"""Points worth trying that a local search would not reach: other rows, and other signals.

Nothing here knows the goal, so each kind of move comes at every scale, from a wavelength to the
room. The first point of each answer is the given one.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pass_sim.model.channels.radiation import weights_of
from pass_sim.model.places.geometry import site_steps, sites_of_rows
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
from pass_sim.optim.general.space.links import Links
from pass_sim.optim.general.space.space import OFF, Space

_DRAWN = 3  # rows for each one that is tried
_TASTES = 16  # random weightings of the points, each of which picks its own best rows
_IN_PHASE = 0.75  # of the rows, at one of the points
_FAINTEST = 14.0  # nepers below the budget, which is 60 dB
_MOST_SEGMENTS = 4  # of each kind and waveguide, that one sweep tries
_SELDOM = 8  # one row in so many is tried as its feed's only one
_MOST_ASKED = 6  # points of a beam pattern at which one walk aims


class Aims(NamedTuple):
    """The points at which a row may be in phase."""

    links: Links
    chances: Floats  # (G, K, points)


def with_other_rows(
    space: Space, point: Floats, which: Ints, aims: Aims, count: int, rng: np.random.Generator
) -> Floats:
    """For one layout and waveguide. Half are drawn blindly. The others are picked from many more,
    for being strong at one point and strong or weak at each other one, with no call of the goal.
    """
    layout, guide = which
    row, chances = space.part(point, "positions")[layout, guide], aims.chances[layout, guide]
    at = aims.links.points[0, _chosen(chances, _DRAWN * count, rng)]
    rows = _drawn_rows(space, guide, row, at, rng)
    if space.is_discrete:
        rows = np.vstack([rows, _every_subset(space, guide, row)])
    weights = weights_of(space.system, rows)
    fields = aims.links.of_rows(guide, np.nan_to_num(rows), weights)[0]
    tastes = rng.uniform(-1, 1, (_TASTES, len(chances))) * rng.random((_TASTES, 1))
    if "depths" not in space and space.system.link == "downlink":  # no precoder undoes a leak
        tastes[:, : space.system.user_count] = -rng.random((_TASTES, 1))
    tastes[np.arange(_TASTES), _chosen(chances, _TASTES, rng)] = 1
    liked = [largest(each, count // 2 // _TASTES) for each in tastes @ np.log1p(abs(fields) ** 2)]
    rows = rows[np.unique([*np.concatenate(liked), *range(min(count // 2, len(rows)))])]
    points = np.tile(point, (len(rows) + 1, 1))
    space.part(points, "positions")[1:, layout, guide] = rows
    if space.system.segments > 1:
        points = _with_segments_switched(space, points, layout, guide)
    if "weights" in space:
        space.part(points, "weights")[1::2, layout, guide] = np.sqrt(1 / len(row))
    if "offsets" in space:  # which were made for the old row
        space.part(points, "offsets")[1::2] = 0
    return points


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


def scattered(
    space: Space, point: Floats, aims: Aims, count: int, rng: np.random.Generator
) -> Floats:
    """With a new row on every waveguide at once, and another signal."""
    points = with_other_signals(space, point, count, rng)
    if space.moving:
        x = space.part(points, "positions")
        for layout, guide in np.argwhere(~np.isnan(x[0, ..., 0])):
            at = rng.choice(aims.links.points[0], 2 * count)
            rows = _drawn_rows(space, guide, x[0, layout, guide], at, rng, only_new=True)
            x[:, layout, guide] = rows[rng.integers(len(rows), size=len(x))]
    return points[1:]


def with_other_signals(space: Space, point: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Each changes some of the parts of the signal, and leaves the rest."""
    points, users = np.tile(point, (count + 1, 1)), space.system.user_count

    def some(name: str, chance: float) -> tuple[Floats, Ints]:
        return space.part(points, name), 1 + np.flatnonzero(rng.random(count) < chance)

    def noise(like: Floats, least: float, most: float) -> Floats:
        sizes = _log_uniform(least, most, len(like), rng).reshape(-1, *[1] * (like.ndim - 1))
        return sizes * rng.standard_normal(like.shape)

    logs, at = some("powers", 0.3)
    logs[at] = np.where(space.served, 0, logs[at])
    logs[1:] += noise(logs[1:], 0.03, 6)
    _, at = some("powers", 0.5)  # the others are at the budget, or about where they were
    logs[at] -= (_FAINTEST * rng.random(len(at)) ** 2 - 1)[:, None, None]
    if "depths" in space:
        depths, at = some("depths", 0.6)
        own = np.minimum(logs[at, :, :users], 0)
        depths[at, :, :users] = own + noise(own, 0.1, 5)
        at_listeners = 1 - _FAINTEST * rng.random((len(at), 1, 1)) ** 2
        depths[at, :, users:] = at_listeners + noise(depths[at, :, users:], 0.1, 5)
    for name in ("steering", "offsets", "other_steering", "other_offsets"):
        if name in space:
            values, at = some(name, 0.6)
            values[at] = space.part(space.start, name)
            at = at[::2]
            values[at] += noise(values[at], 0.03, 3) * (rng.random(values[at].shape) < 0.4)
    if "common_rates" in space:  # they count as shares, and one user's stream is then often off
        rates, at = some("common_rates", 0.5)
        rates[at] = rng.dirichlet(np.full(users, 0.3), rates[at].shape[:2])
        logs[at[::2], :, :users] -= 2 * _FAINTEST * (rates[at[::2]] > 1 / users)
    if "phases" in space:  # each chain is steered at random, by a slope in phase
        phases, at = some("phases", 0.5)
        slopes = noise(phases[at, ..., :1], 0.1, 3) * (rng.random(phases[at, ..., :1].shape) < 0.6)
        phases[at] += slopes * np.arange(phases.shape[-1])
    if "shares" in space:
        shares, at = some("shares", 0.5)
        shares[at] += noise(shares[at], 0.03, 1)
    if "turns" in space:
        turns, at = some("turns", 0.5)
        turns[at] = np.argsort(np.argsort(turns[at] + noise(turns[at], 0.5, users)))
    if "serving" in space:
        serving, at = some("serving", 0.2)
        serving[at, :, rng.integers(users, size=len(at))] = rng.integers(
            space.slots.feeds[0], size=(len(at), 1)
        )
    np.maximum(logs, np.where(space.served, OFF + 1, -np.inf), out=logs)
    return points


def with_a_stream_off(space: Space, point: Floats) -> Floats:
    """Each in turn, with its power given to the others. A logarithm only creeps towards that."""
    streams = np.arange(space.served.shape[1])
    points = np.tile(point, (len(streams) + 1, 1))
    logs = space.part(points, "powers")[1:]
    before = np.logaddexp.reduce(logs, axis=-1, keepdims=True)
    logs[streams, :, streams] = 2 * OFF
    if space.system.link == "downlink":
        after = np.logaddexp.reduce(logs, axis=-1, keepdims=True)
        logs += np.where(after > OFF, before - after, 0)
    return points


def aims_of(space: Space, point: Floats, asked: Floats, rng: np.random.Generator) -> Aims:
    """Mostly at those whom a waveguide serves. The goal has `asked` for the field elsewhere."""
    points = np.vstack([space.links.points[0], rng.permutation(asked)[:_MOST_ASKED]])
    trial, users = space.tried(point[None]), space.system.user_count
    served = abs(trial.fields[:, 0, : feed_count(space.system), :users]) ** 2 + 1e-300
    if space.system.link == "downlink":
        served = served * (
            abs(trial.outcomes.slots.sent[:, 0, : served.shape[1], :users]) ** 2 + 1e-20
        )
    served = np.array([served[space.layout_of == g].sum(0) for g in np.unique(space.layout_of)])
    served = served.repeat(rows_a_feed(space.system), axis=1)
    aims = np.ones((*served.shape[:2], len(points)))
    aims[..., :users] += 2 * aims.shape[-1] * served / (served.sum(axis=-1, keepdims=True) + 1e-300)
    links = replace(space.links.fewer(1, 1), points=points[None])
    return Aims(links, aims / aims.sum(axis=-1, keepdims=True))


def _chosen(chances: Floats, count: int, rng: np.random.Generator) -> Ints:
    return np.searchsorted(chances.cumsum()[:-1], rng.random(count))


def _drawn_rows(
    space: Space,
    guide: int,
    row: Floats,
    at: Floats,
    rng: np.random.Generator,
    only_new: bool = False,
) -> Floats:
    """About one aimed `at` each point: with one antenna moved, the whole row, or a new cluster."""
    system, count, length = space.system, len(at), space.lines.lengths[guide]
    seen = space.lines.seen_from(guide, at[:, None])
    least = site_steps(system)[guide] / 2 if space.is_discrete else system.wavelength_m
    sizes = _log_uniform(min(least, length / 2), length / 2, (2, count, 1), rng)
    noise, kind = rng.standard_normal((count, len(row))), rng.integers(2 * only_new, 4, (count, 1))
    was = np.where(np.isnan(row), rng.random(len(row)) * length, row)
    one = np.arange(len(row)) == rng.integers(len(row), size=(count, 1))
    moved = was + sizes[0] * np.where(kind == 0, one * noise, noise[:, :1])
    near = seen[0] + sizes[1] * rng.standard_normal((count, 1))
    centres = np.where(kind == 2, near, length * rng.random((count, 1)))
    rows = np.clip(np.where(kind < 2, moved, centres + sizes[0] * noise), 0, length)
    if space.is_discrete:
        is_off = np.where(
            kind < 2, np.isnan(row) != (one & (rng.random((count, 1)) < 0.3)), noise > 1
        )
        return _on_sites(space, guide, np.where(is_off & space.adaptive, np.nan, rows), row)
    if len(row) == 1:
        return rows
    # A moved antenna keeps the phase that it had there, and a new cluster has a single one.
    before = _turns(system, np.broadcast_to(was, rows.shape), *seen)[0]
    wanted = np.where(kind < 2, before, before[:, :1])
    rows = np.where(kind < 2, rows, with_room(2.5 * system.wavelength_m, length, np.sort(rows)))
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
    step, length = site_steps(space.system)[guide], space.lines.lengths[guide]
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


def _log_uniform(
    least: float, most: float, shape: int | tuple[int, ...], rng: np.random.Generator
) -> Floats:
    return least * (most / least) ** rng.random(shape)
