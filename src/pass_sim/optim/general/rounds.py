"""The course of a search: rounds of walks, whose ends are polished together."""

import math
from itertools import cycle, islice, takewhile
from typing import NamedTuple

import numpy as np

from pass_sim.model.goals.goal import RATES_MISSED
from pass_sim.model.goals.objectives import OWN
from pass_sim.model.places.segments import antennas_a_waveguide
from pass_sim.model.system import other_physics
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.general.enough import Enough
from pass_sim.optim.general.polish.polish import Found, Precision, judged, polished
from pass_sim.optim.general.polish.steps import strides
from pass_sim.optim.general.polish.variables import with_best_integers
from pass_sim.optim.general.rows.candidates import FEW_ANTENNAS
from pass_sim.optim.general.rows.library import Library
from pass_sim.optim.general.signal_moves import with_one_common_user
from pass_sim.optim.general.space.samples import Samples
from pass_sim.optim.general.space.space import Space
from pass_sim.optim.general.walks import Walk, Walker


class Round(NamedTuple):
    walks: tuple[Walk, ...] = ()
    searches: bool = False  # whether it first adds to the library of rows
    anew: bool = False


_NEW_ROWS = Round(searches=True, anew=True)
_WIDE = Round((Walk(1e-3, reads_library=True), Walk(1e-3, rank=1), Walk(1e-2, starts_over=True)))
_NEAR = Round((Walk(1e-3, True, reads_library=True), Walk(1e-2, True, evens=True)), searches=True)
_STRICT = Round((Walk(is_strict=True, reads_library=True),))
_RESTARTS = Round((*(Walk(starts_over=True),) * 5, Walk(is_strict=True)))  # with few antennas
ROUGH, _FINE = Precision(2, 10, 1e-4), Precision(2, 16, 1e-6)
FOR_A_MEAN = Precision(1, 6, 3e-3)  # over draws, which is smooth, and is not known precisely
_ROWS, _SIGNALS = 160, 96  # that a screening draws, if trials are quick; and that a start tries
_MOST_ENDS, _TRIALS = 10, 160  # that a round polishes; and quick trials for a step of theirs
_WHILE_INFEASIBLE = 3  # times as many rounds again, for as long as they gain or are close
_CLOSE = 0.05  # bit/s/Hz from the minimum rates; an outage costs far more than a longer search
_WORTHWHILE, _WORTHWHILE_BITS, _LARGE = 2e-3, 1e-2, 3  # gains: a ratio, or bits; and times that


class Rounds:
    """`found` holds the best design so far, and the best that is unlike it."""

    def __init__(
        self,
        space: Space,
        samples: Samples,
        starts: Floats,
        enough: Enough,
        rng: np.random.Generator,
    ) -> None:
        """It fits a signal to each start."""
        # Of a trial, over that of the quickest. It is not timed, so that results can be repeated.
        cost = (
            1
            + space.trial_size / (85 if other_physics(space.system) else 256)
            + enough.points_asked / 16
        )
        step = cost * strides(space, starts[:1], moves=True).shape[1]
        is_about_signals = not space.moving or space.slots.commons  # which have many optima
        self._ends = int(np.clip(_TRIALS * (3 if is_about_signals else 1) / step, 2, _MOST_ENDS))
        self._space, self._enough = space, enough
        self.precision = ROUGH if space.moving else ROUGH._replace(steps=2 * ROUGH.steps)
        if space.samples.errors and space.samples.rule.max_outage is None and space.moving:
            self.precision = FOR_A_MEAN
        library = Library(space, samples, rng, enough.reads_users)
        self._walker = Walker(space, library, rng, int(_ROWS / cost**0.5) + 16)
        fitted = self._walker.with_best_signals(starts, _SIGNALS)
        self._first = fitted[0]
        if not space.moving:  # a signal that looks worse may well end better
            fitted += judged(space, np.vstack([starts, with_one_common_user(space)]))
        self.found = polished(space, fitted, self.precision._replace(passes=1), moves=False)
        self.found[0] = with_best_integers(space, self.found[0], rng)
        self._unpolished, self._gains = self.found[:2], list[float]()

    def best(self, effort: float, is_tuned: bool) -> Found:
        """A start that `is_tuned` for the goal needs new rows, and few walks after them."""
        space, has_segments = self._space, self._space.system.segments > 1
        needs_rows = is_tuned or has_segments or space.system.ports > 1
        searches = space.moving and bool(needs_rows or self._walker.library.is_open.any())
        is_few = space.moving and antennas_a_waveguide(space.system) <= FEW_ANTENNAS
        kinds = [_NEW_ROWS, _WIDE, _NEAR, _STRICT, _WIDE, _NEAR]
        if not searches:
            kinds = [kind._replace(searches=False) for kind in kinds[1:]]
        kinds[-2] = _RESTARTS if is_few and not space.slots.others.shape[3] else kinds[-2]
        usual = len(kinds) + (space.goal.objective in OWN.values())  # its terms are not known
        count = math.ceil(effort * usual) if space.affordable(_ROWS) == _ROWS else 0
        if is_tuned:
            count -= len(kinds) - (2 if space.is_discrete or is_few or has_segments else 1)
        count, course = max(count, searches), cycle(kinds)
        # If the goal looks at other points than the users, it has many local optima.
        is_rugged = self._enough.looks_further or is_few or space.slots.commons
        patience = effort * (3 if is_rugged else 1)

        for kind in islice(course, count):
            is_early = searches and len(self._gains) < 3
            if self._is_enough or (self._is_feasible and self._idle >= patience + is_early):
                break
            self._round(kind)
        for kind in islice(course, _WHILE_INFEASIBLE * count):
            is_close = RATES_MISSED - _CLOSE < self.found[0].merit <= RATES_MISSED
            if self._is_feasible or (self._idle >= effort and not is_close):
                break
            self._round(kind)
        for _ in range(0 if is_tuned else count):
            if self._gains and self._gains[-1] > _LARGE and not self._is_enough:
                self._round(_STRICT)
        if space.samples.errors:  # a few draws are not worth fitting finely
            return self.found[0]
        return polished(space, self.found[:1], _FINE._replace(least_scale=self._walker.spread))[0]

    def _round(self, kind: Round) -> None:
        walker, found, new = self._walker, self.found, self._unpolished
        count = math.ceil(self._ends / (len(kind.walks) + kind.searches))
        if kind.searches:
            new += walker.unlike(
                walker.with_new_rows([self._first] if kind.anew else found, kind.anew), count
            )
        for walk in kind.walks:
            new += walker.walked(found[walk.rank % len(found)], walk, count)
        new = polished(
            self._space, new, self.precision._replace(least_scale=walker.spread), rival=found[0]
        )
        self.found, self._unpolished = walker.unlike([*found, *new], 2), []
        in_bits = self._space.goal.objective.in_bits and found[0].merit >= 0
        gain = self.found[0].merit - found[0].merit
        self._gains.append(gain / (_WORTHWHILE_BITS if in_bits else _WORTHWHILE))

    @property
    def _is_feasible(self) -> bool:
        return self.found[0].merit >= 0

    @property
    def _is_enough(self) -> bool:
        return self._enough.is_reached(self._space, self.found[0])

    @property
    def _idle(self) -> int:
        """The last rounds that have gained nothing worthwhile."""
        return len([*takewhile(lambda gain: not gain > 1, reversed(self._gains))])
