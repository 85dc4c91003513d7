"""Rows that are drawn at random. Nothing here knows the goal, so they come at every scale, from a
wavelength to the room.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from pass_sim.model.channels.waveguides import weights_of
from pass_sim.model.places.geometry import rows_of, site_steps, sites_of_rows
from pass_sim.model.places.segments import feed_count, rows_a_feed
from pass_sim.model.system import senders_of
from pass_sim.numerics.arrays import Floats, Ints
from pass_sim.numerics.subsets import subsets
from pass_sim.optim.continuous.trial_search import with_room
from pass_sim.optim.general.rows.candidates import MOST_SUBSETS, distinct, largest
from pass_sim.optim.general.rows.swaps import swapped_rows
from pass_sim.optim.general.signal_moves import log_uniform
from pass_sim.optim.general.space.links import Links
from pass_sim.optim.general.space.space import Space

# Their kinds: some antennas move together, or all do; each moves a little; or the row is new.
_SOME, _ALL, _EACH, _NEAR_A_POINT, _ANYWHERE = range(5)
_DRAWN = 2  # rows for each one that is tried
_WEIGHTINGS = 16  # of the points, at random, each of which picks its own best rows
_A_LITTLE = 6  # wavelengths, or half steps between sites
_IN_PHASE = 0.75  # of the rows, at one of the points


class Focus(NamedTuple):
    """The points at which a row may be in phase."""

    links: Links
    chances: Floats  # (G, K, points)
    reach: float = np.inf  # in metres: most rows move no further


def focus_of(space: Space, point: Floats, rng: np.random.Generator) -> Focus:
    """Mostly at those whom a waveguide serves."""
    slots, fields = space.nominal(point)
    users, feeds = space.system.user_count, feed_count(space.system)
    served = abs(fields[:, 0, :feeds, :users]) ** 2 + 1e-300
    if space.system.link == "downlink":
        served = served * (abs(slots.sent[:, 0, :feeds, :users]) ** 2 + 1e-20)
    served = np.array([served[space.layout_of == g].sum(0) for g in np.unique(space.layout_of)])
    served = served.reshape(len(served), -1, space.system.ports, users).sum(axis=2)
    served = served.repeat(rows_a_feed(space.system), axis=1)
    served[:, senders_of(space.system, served.shape[1]) :] = 0
    chances = np.ones((*served.shape[:2], fields.shape[-1]))
    chances[..., :users] += 2 * fields.shape[-1] * served / (served.sum(-1, keepdims=True) + 1e-300)
    links = space.samples.middle.with_any_ports(rng)
    return Focus(links, chances / chances.sum(axis=-1, keepdims=True))


def _chosen(chances: Floats, count: int, rng: np.random.Generator) -> Ints:
    return np.searchsorted(chances.cumsum()[:-1], rng.random(count))


def picked_rows(
    space: Space, point: Floats, which: Ints, focus: Focus, count: int, rng: np.random.Generator
) -> Floats:
    """For one layout and waveguide. Half are drawn blindly. The others are picked from many more,
    for being strong at one point and strong or weak at each other one, with no call of the goal.
    """
    guide, row, chances = which[1], space.part(point, "positions")[*which], focus.chances[*which]
    at = focus.links.points[0, _chosen(chances, _DRAWN * count, rng)]
    rows = drawn_rows(space, focus.links, guide, row, at, rng, focus.reach)
    if space.is_discrete:
        rows = np.vstack([rows, _every_subset(space, guide, row)])
    fields = focus.links.of_rows(guide, np.nan_to_num(rows), weights_of(space.system, rows))[0]
    weightings = rng.uniform(-1, 1, (_WEIGHTINGS, len(chances))) * rng.random((_WEIGHTINGS, 1))
    if "depths" not in space and space.system.link == "downlink":  # no precoder undoes a leak
        weightings[:, : space.system.user_count] = -rng.random((_WEIGHTINGS, 1))
    weightings[np.arange(_WEIGHTINGS), _chosen(chances, _WEIGHTINGS, rng)] = 1
    best = largest(weightings @ np.log1p(abs(fields) ** 2), count // 2 // _WEIGHTINGS + 1)
    rows = rows[np.union1d(best, np.arange(min(count // 2, len(rows))))]
    if space.is_discrete or np.isnan(row).any() or focus.reach < 1:
        return rows
    length = rows_of(space.system).lengths[guide]
    return np.vstack([rows, swapped_rows(focus.links, guide, row, length, rng)[:count]])


def drawn_rows(
    space: Space,
    links: Links,
    guide: int,
    row: Floats,
    at: Floats,
    rng: np.random.Generator,
    reach: float | None,
) -> Floats:
    """About one aimed `at` each point. With no `reach`, they keep little of the row."""
    system, count, lines = space.system, len(at), rows_of(space.system)
    length, seen = lines.lengths[guide], lines.seen_from(guide, at[:, None])
    first_kind, most = (_EACH, length / 2) if reach is None else (_SOME, min(reach, length / 2))
    kind = rng.integers(first_kind, 1 + (_ANYWHERE if most > length / 10 else _EACH), (count, 1))
    least = site_steps(system)[guide] / 2 if space.is_discrete else system.wavelength_m
    sizes, noise = (
        log_uniform(min(least, most / 2), most, (2, count, 1), rng),
        rng.standard_normal((count, len(row))),
    )
    was = np.where(np.isnan(row), rng.random(len(row)) * length, row)
    first, more = rng.integers(len(row), size=(2, count, 1))
    some = (np.arange(len(row)) - first) % len(row) <= more * (rng.random((count, 1)) < 0.5) // 2
    choices = [
        was + sizes[0] * noise[:, :1] * some,
        was + sizes[0] * noise[:, :1],
        was + min(least * _A_LITTLE, most) * rng.random((count, 1)) ** 2 * noise,
        seen[0] + sizes[1] * rng.standard_normal((count, 1)) + sizes[0] * noise,
        length * rng.random((count, 1)) + sizes[0] * noise,
    ]
    rows, is_new = np.clip(np.choose(kind, choices), 0, length), kind > _EACH
    if space.is_discrete:
        is_off = np.where(
            is_new, noise > 1, np.isnan(row) != (some & (rng.random((count, 1)) < 0.3))
        )
        return _on_sites(space, guide, np.where(is_off & space.adaptive, np.nan, rows), row)
    if len(row) == 1:
        return rows
    # Antennas that move together keep the phases that they had there. Other rows have a single one.
    before = _turns(links, np.broadcast_to(was, rows.shape), at, *seen)[0]
    wanted = np.where(kind < _EACH, before, before[:, :1])
    rows = np.where(is_new, with_room(2.5 * system.wavelength_m, length, np.sort(rows)), rows)
    is_snapped = rng.random((count, 1)) < _IN_PHASE
    rows = np.where(is_snapped, _with_turns(links, rows, wanted, at, seen), rows)
    return with_room(system.spacing_m, length, np.sort(rows))


def following_row(
    links: Links, guide: int, row: Floats, was: Floats, now: Floats, reach: float
) -> Floats:
    """Shifted towards a point that has moved, and with the same differences of phase at it."""
    lines = rows_of(links.system)
    before = _turns(links, row[None], was[None], *lines.seen_from(guide, was[None, None]))[0]
    seen = lines.seen_from(guide, now[None, None])
    whole_way = np.clip(seen[0].item() - row.mean(), -row[0], lines.lengths[guide] - row[-1])
    shifted = row[None] + np.clip(whole_way, -reach, reach)
    turns = _turns(links, shifted, now[None], *seen)[0]
    common = np.angle(np.exp(2j * np.pi * (turns - before)).sum()) / (2 * np.pi)
    (found,) = _with_turns(links, shifted, before + common, now[None], seen)
    ahead, back = (max(each.max() - reach, 0) for each in (found - row, row - found))
    return np.sort(found) - ahead + back


def _with_turns(links: Links, rows: Floats, wanted: Floats, at: Floats, seen: Any) -> Floats:
    """The nearest places with those phases, by steps of Newton."""
    for _ in range(2):
        turns, slope = _turns(links, rows, at, *seen)
        rows = rows - ((turns - wanted + 0.5) % 1 - 0.5) / slope
    return rows


def _turns(
    links: Links, rows: Floats, at: Floats, abreast: Floats, offset2: Floats
) -> tuple[Floats, Floats]:
    """Each antenna's phase in line of sight at its row's point, and its slope a metre."""
    along, (guided, index) = rows - abreast, links.guided_paths(rows, at)
    path = np.hypot(along, np.sqrt(offset2)) + 1e-300
    slope = index + along / path
    slope = np.copysign(np.maximum(abs(slope), 0.2), slope)  # it can be 0 if n_eff is below 1
    return (guided + path) / links.system.wavelength_m, slope / links.system.wavelength_m


def _on_sites(space: Space, guide: int, rows: Floats, row: Floats) -> Floats:
    """Those that have distinct sites and enough of them; and `row`, lest there be none."""
    step, length = site_steps(space.system)[guide], rows_of(space.system).lengths[guide]
    sites = np.sort(np.minimum(np.round(rows / step), space.system.positions - 1))
    sites[:, 1:][np.diff(sites) == 0] = np.nan
    sites = np.sort(sites)
    kept = sites[~np.isnan(sites[:, 0 if space.adaptive else -1])]
    kept = kept[distinct(np.nan_to_num(kept, nan=-1))]
    return np.vstack([np.minimum(kept * step, length), row])


def _every_subset(space: Space, guide: int, row: Floats) -> Floats:
    """Of as many sites as the row has, if there are few."""
    system, size = space.system, int(np.count_nonzero(~np.isnan(row)))
    if not size or math.comb(system.positions, size) > MOST_SUBSETS:
        return row[None]
    rows = sites_of_rows(system)[guide][subsets(system.positions, size)]
    return np.pad(rows, ((0, 0), (0, len(row) - size)), constant_values=np.nan)
