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
from pass_sim.optim.general.polish.variables import with_fitted_variables
from pass_sim.optim.general.rows import moves
from pass_sim.optim.general.rows.candidates import FEW_ANTENNAS, largest
from pass_sim.optim.general.rows.drawn import focus_of, picked_rows
from pass_sim.optim.general.rows.library import Library
from pass_sim.optim.general.rows.segment_focus import with_focused_rows
from pass_sim.optim.general.signal_moves import with_other_signals, with_power_control
from pass_sim.optim.general.space.space import Space

_SIGNALS = 24  # that are tried with each end
_FOR_FEW_ANTENNAS = 3  # times as many rows, as chance must do what the polish cannot
# Of a screening's points: those that are nearest to the constraints.
_SHARES = (1, 0.1, 0, 0.02, 0.2, 0.35, 0.5, 0.7)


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
        return judged(self.space, self._best_signals(points, count, leakage)[0])

    def with_new_rows(self, found: list[Found], anew: bool) -> list[Found]:
        """Layouts of rows that the library finds: `anew`, or for the aims that have done best."""
        space, point = self.space, found[0].point
        designs = [space.designs(each.point) for each in found]
        if anew and space.system.segments > 1:
            designs[0] = pool.with_exact_signal(space.samples, with_focused_rows(space, designs[0]))
        searched = self.library.searched(designs[0], near=[] if anew else designs)
        if anew:
            point = space.point_of(pool.with_exact_signal(space.samples, searched))
        layouts = moves.with_the_latest_rows(space, point, self.library, self.rng)
        points, merits = self._best_signals(layouts[: space.affordable(2 * self.rows)], 3)
        return self.with_best_signals(points[largest(merits, self.rows // 4)])

    def unlike(self, found: list[Found], count: int) -> list[Found]:
        """From the best down."""
        found = ranked(*found)
        trials = self.space.tried(np.array([each.point for each in found]))
        return [found[i] for i in trials.unlike(np.arange(len(found)), count)]

    def walked(self, start: Found, walk: Walk, ends: int) -> list[Found]:
        space, system, rng = self.space, self.space.system, self.rng
        if not space.moving:
            return self._with_far_signals(start.point, ends, walk.starts_over)
        is_coarse = space.is_discrete or space.samples.for_rows is not space.samples.nominal
        if is_coarse or antennas_a_waveguide(system) == 1 or system.link == "uplink":
            walk = walk._replace(leakage=1)  # it cannot make nulls
        is_few = space.is_discrete or antennas_a_waveguide(system) <= FEW_ANTENNAS
        count = self.rows * (_FOR_FEW_ANTENNAS if is_few else 1)
        focus = focus_of(space, start.point, rng)
        screenings = [start.point[None].copy()]
        if walk.evens:
            space.part(screenings[0], "powers")[:, space.served] = 0
        if walk.starts_over:
            layouts = moves.with_new_layouts(space, start.point, self.library, count, rng)
            screenings = [self._screened(layouts[1:], start.prices, walk, ends, relaxed=False)]
        turns = moves.rows_to_move(space, start.point, rng)
        for is_first in (True, False)[: 1 + (walk.starts_over or walk.is_strict or is_few)]:
            for which in turns:
                point, reach = (
                    screenings[-1][0],
                    self._reach if walk.is_strict and not is_first else np.inf,
                )
                reach = min(reach, space.samples.travel.reach_m if space.samples.travel else np.inf)
                rows = picked_rows(space, point, which, focus._replace(reach=reach), count, rng)
                if shelf := self.library.shelves.get(tuple(which)):
                    read = 8 * self.rows if walk.reads_library and is_first else self.rows // 3
                    rows = np.vstack([shelf.best, shelf.latest.others[:read], rows])
                points = moves.with_other_rows(space, point, which, rows)
                screenings.append(self._screened(points, start.prices, walk, ends))
        in_turn = zip_longest(*screenings[: -1 - len(turns) : -1])
        distinct = {each.tobytes(): each for rank in in_turn for each in rank if each is not None}
        distinct.pop(start.point.tobytes(), None)
        points = np.array([*distinct.values()][:ends] or [start.point])
        return self.with_best_signals(points, leakage=walk.leakage)

    def _with_far_signals(self, point: Floats, ends: int, anew: bool) -> list[Found]:
        """Each is the best of only a few, so that they differ."""
        count = self.space.affordable(ends * _SIGNALS // 2)
        others = with_other_signals(self.space, point[None], count, self.rng, anew)[1:]
        merits, groups = (
            self.space.tried(others).merits(),
            np.array_split(range(count), min(ends, count)),
        )
        return judged(self.space, others[[max(group, key=merits.take) for group in groups]])

    def _best_signals(
        self, points: Floats, count: int, leakage: float = 1
    ) -> tuple[Floats, Floats]:
        """With their merits."""
        count = self.space.affordable(len(points) * count) // len(points)
        others = with_other_signals(self.space, points, count, self.rng)
        trials = with_fitted_variables(self.space, self.space.tried(others, leakage=leakage))
        merits = trials.merits().reshape(len(points), -1)
        best = merits.argmax(axis=1) + np.arange(len(points)) * (count + 1)
        return trials.points[best], merits.max(axis=1)

    def _screened(
        self, points: Floats, prices: Prices, walk: Walk, count: int, relaxed: bool = True
    ) -> Floats:
        """The walk's choice, and then others: from those that meet the constraints to those that
        gain the most. In a strict walk the best of them try other signals first.
        """
        space, shares = self.space, _SHARES[walk.is_strict :]
        points = with_power_control(space, points[: space.affordable(len(points))])
        trials = space.tried(points, relaxed=relaxed, leakage=walk.leakage)
        trials = with_fitted_variables(space, trials)
        scores = prices.scores(space, trials, shares)
        if walk.is_strict:
            x = space.part(trials.points, "positions").reshape(len(points), -1)
            moved = np.nanmax(abs(x - x[0]), axis=1, initial=space.system.wavelength_m)
            self._reach = 2 * np.quantile(moved[np.isfinite(scores[shares.index(0)])], 0.9)
            finalists = trials.points[np.union1d(0, largest(scores, 3))]
            others = with_other_signals(space, finalists, self.rows // 10, self.rng)
            trials = space.tried(others, leakage=walk.leakage)
            scores = prices.scores(space, trials, (0, 0.7))
        in_turn = dict.fromkeys(largest(scores, 100).T.ravel().tolist())
        best = trials.unlike(np.array([*in_turn]), count + 1)
        typical = np.median(abs(trials.values - trials.values[best[0]]))
        self.spread = float(np.nan_to_num(typical, posinf=0))
        return trials.points[best]
