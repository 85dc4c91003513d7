"""Walks from a design towards local optima that a polish alone would not reach.

A walk screens other rows for each waveguide in turn, and then other signals. It has several ends,
which differ in their last row.
"""

from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from pass_sim.model.places.segments import antennas_a_waveguide
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.general import pool
from pass_sim.optim.general.polish.polish import Found, judged, ranked
from pass_sim.optim.general.polish.prices import Prices
from pass_sim.optim.general.rows import drawn
from pass_sim.optim.general.rows.candidates import FEW_ANTENNAS, largest
from pass_sim.optim.general.rows.library import Library
from pass_sim.optim.general.rows.segment_focus import with_focused_rows
from pass_sim.optim.general.signal_moves import with_other_signals
from pass_sim.optim.general.space.space import Space

_SIGNALS = 24  # that are tried with each end
_FOR_FEW_ANTENNAS = 3  # times as many rows, as chance must do what the polish cannot
_SHARES = (
    1,
    0.1,
    0,
    0.02,
    0.2,
    0.35,
    0.5,
    0.7,
)  # of a screening's points: those nearest to the constraints


class Walk(NamedTuple):
    leakage: float = 1.0  # the share of interference that counts, as the polish can null the rest
    is_strict: bool = False  # whether it keeps near the constraints, or only pays their price
    starts_over: bool = False
    evens: bool = False  # whether it starts with equal powers, which may bring a stream back
    reads_library: bool = False  # whether it tries all of its latest rows, and not only the best
    rank: int = 0  # of the design that it starts from, among the best so far


@dataclass(eq=False)
class Walker:
    space: Space
    library: Library
    rng: np.random.Generator
    rows: int  # that a screening draws
    spread: float = 0.0  # by how much other rows typically change the objective
    _reach: float = np.inf  # in metres: about how far a row can move and keep to the constraints

    def with_best_signals(
        self, points: Floats, count: int = _SIGNALS, leakage: float = 1
    ) -> list[Found]:
        """For each point, the best of so many signals."""
        count = self.space.affordable(len(points) * count) // len(points)
        trials = self.space.tried(
            with_other_signals(self.space, points, count, self.rng), leakage=leakage
        )
        best = trials.merits().reshape(len(points), -1).argmax(axis=1)
        return judged(self.space, trials.points[best + np.arange(len(points)) * (count + 1)])

    def with_new_rows(self, found: list[Found], anew: bool) -> list[Found]:
        """Layouts of the rows that the library finds: `anew`, or for the aims that have done best."""
        space, point = self.space, found[0].point
        designs = [space.designs(each.point) for each in found]
        if anew and space.system.segments > 1:
            focused = with_focused_rows(space.samples.links, designs[0], space.adaptive)
            designs[0] = pool.with_exact_signal(space.samples, focused)
        searched = self.library.searched(designs[0], near=[] if anew else designs)
        if anew:
            point = space.point_of(pool.with_exact_signal(space.samples, searched))
        layouts = drawn.of_the_library(space, point, self.library, self.rng)
        layouts = layouts[: space.affordable(8 * self.rows) // 4 + 1]
        trials = space.tried(with_other_signals(space, layouts, 3, self.rng))
        merits = trials.merits().reshape(len(layouts), -1)
        best = largest(merits.max(axis=1), self.rows // 4)
        return self.with_best_signals(trials.points[4 * best + merits[best].argmax(axis=1)])

    def unlike(self, found: list[Found], count: int) -> list[Found]:
        """From the best down."""
        found = ranked(*found)
        trials = self.space.tried(np.array([each.point for each in found]))
        return [found[i] for i in trials.unlike(np.arange(len(found)), count)]

    def walked(self, start: Found, walk: Walk, ends: int) -> list[Found]:
        space, point, rng = self.space, start.point, self.rng
        if not space.moving:  # each end is the best of its own few signals, so that they differ
            count = self.space.affordable(ends * _SIGNALS // 2)
            others = with_other_signals(space, point[None], count, rng, anew=walk.starts_over)[1:]
            merits = space.tried(others).merits()
            return judged(
                space,
                others[
                    [
                        max(each, key=merits.take)
                        for each in np.array_split(range(count), min(ends, count))
                    ]
                ],
            )
        is_few = space.is_discrete or antennas_a_waveguide(space.system) <= FEW_ANTENNAS
        count, focus = (
            self.rows * (_FOR_FEW_ANTENNAS if is_few else 1),
            drawn.focus_of(space, point),
        )
        screenings = [point[None].copy()]
        if walk.evens:
            space.part(screenings[0], "powers")[:, space.served] = 0
        can_null = not space.is_discrete and antennas_a_waveguide(space.system) > 1
        walk = walk if can_null and space.system.link == "downlink" else walk._replace(leakage=1)
        if walk.starts_over:
            layouts = drawn.with_new_layouts(space, point, self.library, focus, count, rng)
            screenings = [self._screened(layouts[1:], start.prices, walk, ends, relaxed=False)]
        turns = drawn.rows_to_move(space, point, rng)
        for number, which in enumerate(
            [*turns] * (1 + (walk.starts_over or walk.is_strict or is_few))
        ):
            point, is_first = screenings[-1][0], number < len(turns)
            reach = self._reach if walk.is_strict and not is_first else np.inf
            rows = drawn.drawn_rows(space, point, which, focus._replace(reach=reach), count, rng)
            known = self.rows * (8 if walk.reads_library and is_first else 0.3)
            rows = np.vstack([drawn.library_rows(space, self.library, which, known), rows])
            points = drawn.with_other_rows(space, point, which, rows)
            screenings.append(self._screened(points, start.prices, walk, ends))
        in_turn = zip_longest(*screenings[: -1 - len(turns) : -1])
        distinct = {each.tobytes(): each for rank in in_turn for each in rank if each is not None}
        distinct.pop(start.point.tobytes(), None)
        return self.with_best_signals(
            np.array([*distinct.values()][:ends] or [point]), leakage=walk.leakage
        )

    def _screened(
        self, points: Floats, prices: Prices, walk: Walk, count: int, relaxed: bool = True
    ) -> Floats:
        """The walk's choice, and then others: from those that meet the constraints to those that
        gain the most. Where no polish can move the antennas, each of these tries other signals.
        """
        space, shares = self.space, _SHARES[walk.is_strict :]
        trials = space.tried(
            points[: space.affordable(len(points))], relaxed=relaxed, leakage=walk.leakage
        )
        scores = prices.scores(space, trials, shares)
        if walk.is_strict:
            x = space.part(trials.points, "positions")
            moved = np.nanmax(
                abs(x - x[0]).reshape(len(x), -1), axis=1, initial=space.system.wavelength_m
            )
            self._reach = 2 * np.quantile(moved[np.isfinite(scores[shares.index(0)])], 0.9)
            finalists = trials.points[np.union1d(0, largest(scores, 3))]
            others = with_other_signals(space, finalists, self.rows // 10, self.rng)
            trials = space.tried(others, relaxed=False, leakage=walk.leakage)
            scores = prices.scores(space, trials, (0, 0.7))
        in_turn = dict.fromkeys(largest(scores, 100).T.ravel().tolist())
        best = trials.unlike(np.array([*in_turn]), count + 1)
        typical = np.median(abs(trials.values - trials.values[best[0]]))
        self.spread = float(np.nan_to_num(typical, posinf=0))
        return trials.points[best]
