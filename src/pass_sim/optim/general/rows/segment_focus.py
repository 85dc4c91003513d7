"""A start on segmented waveguides, in which each feed is focused on one user.

The segments get their antennas one after another, from the strongest on. This is done for several
phases at once, at which the antennas may meet at the user, and the best of those is kept.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pass_sim.model.designs.design import Design
from pass_sim.model.places.geometry import rows_of, site_steps
from pass_sim.model.places.segments import (
    AGGREGATION,
    MULTIPLEXING,
    SELECTION,
    has_mode,
    rows_a_feed,
)
from pass_sim.model.system import System, senders_of
from pass_sim.numerics.arrays import Bools, Complexes, Floats, Ints
from pass_sim.optim.general.rows import partners
from pass_sim.optim.general.space.links import Links
from pass_sim.optim.general.space.space import Space

_PHASES = np.exp(2j * np.pi * np.arange(12) / 12)  # relative to that of the strongest place
_PLACES_A_TURN = 6  # of the fastest phase, which is few enough to tell its slope
_MOST_PLACES = 4000  # on one segment
_SLOWEST = 0.25  # turns a wavelength; at a slower phase, a row does not spread out to its peaks
_SELECTED_FROM = 3  # of the strongest segments


class _Table(NamedTuple):
    """Places on each of a waveguide's segments, and their links to that segment's user."""

    x: Floats  # (M, places), ascending
    links: Complexes
    slopes: Floats  # of their phase, in radians a metre; infinite for a site, which cannot move


def with_focused_rows(space: Space, designs: list[Design]) -> list[Design]:
    system, designs, adaptive = space.system, list(designs), space.adaptive
    nominal = space.samples.middle
    reach = partners.reach_of(nominal)
    for group, served in partners.of_each_layout(space):
        first, served = designs[group[0]], served if len(served) else np.zeros(1, np.int64)
        if first.serving is not None and first.sic_order is not None:  # NOMA may regroup its users
            serving = partners.matched(reach[: senders_of(system, len(reach))].T)
            first = designs[group[0]] = replace(first, serving=serving)
        aims = partners.partners_of(nominal, reach, first, served)
        users = np.array([own[-1] if own else served[0] for own in aims])
        users, rows = users.repeat(rows_a_feed(system)), list[Floats]()
        for own in np.split(np.arange(len(users)), system.waveguides):
            rows += _focused(nominal, own, users[own], first.activation == "discrete", adaptive)
        if has_mode(system, MULTIPLEXING):  # an idle segment needs no antennas
            rows = [row if own else row[:0] for row, own in zip(rows, aims, strict=True)]
        sending = senders_of(system, len(rows))
        rows[sending:] = first.positions_m[sending:]
        for s in group:
            designs[s] = replace(designs[s], positions_m=rows, weights=None)
    return designs


def _focused(links: Links, rows: Ints, users: Ints, discrete: bool, adaptive: bool) -> list[Floats]:
    """One waveguide's `rows`, of which each is aimed at one of the `users`."""
    system = links.system
    table, length = _table(links, rows, users, discrete), rows_of(system).lengths[rows[0]]
    anchors = np.take_along_axis(table.links, abs(table.links).argmax(axis=1)[:, None], 1)[:, 0]
    order = np.argsort(-abs(anchors), kind="stable")
    anchors[anchors == 0] = 1  # where no path reaches the user, any phase will do
    if shares_a_phase := has_mode(system, AGGREGATION):
        anchors[:] = anchors[order[0]]
    phases = _PHASES if shares_a_phase or system.antennas > 1 else _PHASES[:1]
    gap = site_steps(system)[rows[0]] / 2 if discrete else system.spacing_m
    x = np.full((len(phases), len(rows) + 2, system.antennas), np.nan)  # and a blank at each end
    for m in order[: _SELECTED_FROM if has_mode(system, SELECTION) else None]:
        low = np.fmax.reduce(x[:, m] - length + gap, axis=1, initial=0, keepdims=True)
        high = np.fmin.reduce(x[:, m + 2] + length - gap, axis=1, initial=length, keepdims=True)
        places, turned = _in_phase(table, m, anchors[m] * phases)
        turned[(places < low) | (places > high)] = -np.inf
        found, fields = _greedy_rows(places, turned, gap, system.antennas, adaptive)
        x[:, m + 1] = found if shares_a_phase else found[abs(fields).argmax()]
    x = x[:, 1:-1]
    phase, used = _best_segments(system, _fields(links, rows, users, x), anchors[0] * phases)
    return [np.sort(row[~np.isnan(row) & on]) for row, on in zip(x[phase], used, strict=True)]


def _table(links: Links, rows: Ints, users: Ints, discrete: bool) -> _Table:
    """Around the point of each segment that is nearest to its user."""
    system, lines = links.system, rows_of(links.system)
    length = lines.lengths[rows[0]]
    along, offset2 = (each[:, None] for each in lines.seen_from(rows, links.points[0, users]))
    nearest = np.clip(along, 0, length)
    if discrete:
        count, step = min(system.positions, _MOST_PLACES), site_steps(system)[rows[0]]
        first = np.clip(np.round(nearest / step) - count // 2, 0, system.positions - count)
        x = np.minimum((first + np.arange(count)) * step, length)
        slopes = np.full(x.shape, np.inf)
    else:
        between_peaks = system.wavelength_m / max(system.n_eff - 1, _SLOWEST)
        width = min((system.antennas + 1) * (between_peaks + system.spacing_m), length)
        step = system.wavelength_m / (1 + system.n_eff) / _PLACES_A_TURN
        window = np.linspace(0, width, min(int(width / step) + 2, _MOST_PLACES))
        window = np.minimum(np.clip(nearest - width / 2, 0, length - width) + window, length)
        x = np.sort(np.hstack([window, nearest]))
        bearings = (x - along) / np.sqrt((x - along) ** 2 + offset2)
        slopes = -2 * np.pi / system.wavelength_m * (system.n_eff + bearings)
    each = links.at(rows.repeat(x.shape[1]), x)[0]
    return _Table(x, each[users, np.arange(len(rows))], slopes)


def _in_phase(table: _Table, m: int, phases: Complexes) -> tuple[Floats, Complexes]:
    """(phases, places): one segment's places, and their links relative to each phase. A place that
    is next to one with exactly that phase moves there.
    """
    x, turned = table.x[m], table.links[m] * (phases.conj() / abs(phases))[:, None]
    shifts = -np.angle(turned) / table.slopes[m]
    moves = (abs(shifts) <= np.diff(x).max(initial=0) / 2) & np.isfinite(table.slopes[m])
    moves &= (x + shifts >= x[0]) & (x + shifts <= x[-1])
    return x + shifts * moves, np.where(moves, abs(turned), turned)


def _greedy_rows(
    places: Floats, links: Complexes, gap: float, antennas: int, adaptive: bool
) -> tuple[Floats, Complexes]:
    """For each phase: the strongest places that are `gap` apart, taken one by one, and their field.

    If `adaptive`, it keeps as many as give the most. Otherwise it keeps all N, or none.
    """
    each, strengths, picks = np.arange(len(links)), links.real.copy(), []
    for _ in range(antennas):
        pick = strengths.argmax(axis=1)
        picks.append(np.where(np.isfinite(strengths[each, pick]), pick, -1))
        strengths[abs(places - places[each, pick, None]) < gap + 1e-12] = -np.inf
    chosen, sizes = np.column_stack(picks), np.arange(1, antennas + 1)
    taken = np.where(chosen >= 0, links[each[:, None], chosen], 0)
    fields = taken.cumsum(axis=1) / np.sqrt(sizes) * (chosen >= 0)
    last = abs(fields).argmax(axis=1) if adaptive else np.full(len(fields), -1)
    is_kept = (sizes <= sizes[last, None]) & (chosen[each, last, None] >= 0)
    return np.where(is_kept, places[each[:, None], chosen], np.nan), fields[each, last]


def _fields(links: Links, rows: Ints, users: Ints, x: Floats) -> Complexes:
    """(phases, M): what the rows `x`, (phases, M, N), give their users."""
    phase, m, _ = np.nonzero(active := ~np.isnan(x))
    fields = np.zeros(x.shape[:2], complex)
    if active.any():
        np.add.at(fields, (phase, m), links.at(rows[m], x[active])[0, users[m], np.arange(len(m))])
    return fields / np.sqrt(np.maximum(active.sum(axis=2), 1))


def _best_segments(system: System, fields: Complexes, phases: Complexes) -> tuple[int, Bools]:
    """Which phase to take, and which segments. To share a feed with a weak one is a loss."""
    if has_mode(system, MULTIPLEXING):
        return 0, np.ones(system.segments, bool)
    if has_mode(system, SELECTION):
        return 0, np.arange(system.segments) == abs(fields[0]).argmax()
    order = np.argsort(-(fields * phases[:, None].conj()).real)
    sums = np.take_along_axis(fields, order, axis=1).cumsum(axis=1)
    gains = abs(sums) ** 2 / np.arange(1, system.segments + 1)
    phase, last = np.unravel_index(gains.argmax(), gains.shape)
    return int(phase), np.isin(np.arange(system.segments), order[phase, : last + 1])
