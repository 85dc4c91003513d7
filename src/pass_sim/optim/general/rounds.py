"""The course of a search: rounds of walks, whose ends are polished together."""

import math
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from pass_sim.model.goals.goal import RATES_MISSED
from pass_sim.model.places.segments import antennas_a_waveguide
from pass_sim.model.system import other_physics
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.general.enough import Enough
from pass_sim.optim.general.polish.polish import Found, Precision, polished
from pass_sim.optim.general.polish.steps import strides
from pass_sim.optim.general.rows.candidates import FEW_ANTENNAS
from pass_sim.optim.general.rows.library import Library
from pass_sim.optim.general.space.samples import Samples
from pass_sim.optim.general.space.space import Space
from pass_sim.optim.general.walks import Walk, Walker


class Round(NamedTuple):
    walks: tuple[Walk, ...] = ()
    searches: bool = False  # whether it first adds to the library, if that is of any use
    anew: bool = False


# For each unit of effort.
_ROUNDS = (
    Round(searches=True, anew=True),
    Round((Walk(1e-3, reads_library=True), Walk(1e-3, rank=1), Walk(1e-2, starts_over=True))),
    Round(
        (Walk(1e-3, is_strict=True, reads_library=True), Walk(1e-2, True, evens=True)),
        searches=True,
    ),
    Round((Walk(is_strict=True, reads_library=True),)),
)
_RESTARTS = Round((*(Walk(starts_over=True),) * 5, Walk(is_strict=True)))  # with few antennas
ROUGH, _FINE = Precision(2, 10, 1e-4), Precision(2, 16, 1e-6)
_ROWS, _SIGNALS = 160, 96  # that a screening draws, if trials are quick; and that a start tries
_MOST_ENDS, _TRIALS = 10, 150  # that a round polishes; and quick trials for a step of theirs
_WHILE_INFEASIBLE = 4  # times as many rounds, for as long as they gain or are close
_CLOSE = 0.05  # bit/s/Hz from the minimum rates; an outage costs far more than a longer search
_WORTHWHILE = 1e-3  # of the merit, so in bits or as a ratio


def explored(
    space: Space,
    samples: Samples,
    starts: Floats,
    enough: Enough,
    effort: float,
    rng: np.random.Generator,
    is_tuned: bool,
) -> Found:
    """A start that `is_tuned` for the goal needs new rows, and few walks after them."""
    system, cost = space.system, _cost(space, enough.points_asked)
    walker = Walker(space, Library(space, samples, rng), rng, int(_ROWS / cost**0.5) + 16)
    step = cost * strides(space, starts[:1], moves=True).shape[1]
    ends = int(np.clip(_TRIALS * (1 if space.moving else 3) / step, 2, _MOST_ENDS))
    found = walker.with_best_signals(starts, _SIGNALS)
    found = polished(space, found, ROUGH._replace(passes=1), moves=False)

    searches = space.moving and (is_tuned or system.segments > 1 or walker.library.is_open.any())
    is_few = space.moving and antennas_a_waveguide(system) <= FEW_ANTENNAS
    kinds = _ROUNDS[not searches :] + (_RESTARTS,) * (is_few and not space.slots.others.shape[3])
    has_more = space.is_discrete or is_few or system.segments > 1
    rounds = math.ceil(effort * len(kinds)) - is_tuned * (len(kinds) - 1 - has_more)
    rounds = max(rounds * (space.affordable(_ROWS) == _ROWS), searches)
    is_rugged = enough.looks_further or is_few or space.slots.commons
    idle, patience = 0, effort * (2 + is_few if is_rugged else 1)
    for number, kind in enumerate(islice(cycle(kinds), _WHILE_INFEASIBLE * rounds), 1):
        kind = _ROUNDS[-1] if number > rounds and found[0].merit >= 0 else kind
        if enough.is_reached(space, best := found[0]):
            break
        new = walker.with_new_rows(found, kind.anew) if kind.searches and searches else []
        count = math.ceil(ends / (len(kind.walks) + bool(new)))
        new = walker.unlike(new, count) if new else []
        for walk in kind.walks:
            new += walker.walked(found[walk.rank % len(found)], walk, count)
        precision = ROUGH._replace(least_scale=walker.spread)
        new = polished(space, new + found[: 2 * (number == 1)], precision, rival=best)
        found = walker.unlike([*found, *new], 2)
        idle = 0 if (merit := found[0].merit) > best.merit + _WORTHWHILE else idle + 1
        is_close = RATES_MISSED - _CLOSE < merit <= RATES_MISSED
        is_gaining = not is_tuned and merit > best.merit + (
            0.03 if space.goal.objective.in_bits else 0.003
        )
        if merit >= 0 and (
            (number >= rounds and not (is_gaining and number < 2 * rounds))
            or idle >= patience + searches * (number < 3)
        ):
            break
        if number >= rounds and idle >= effort and not is_close:
            break
    return polished(space, found[:1], _FINE._replace(least_scale=walker.spread))[0]


def _cost(space: Space, points_asked: int) -> float:
    """Of a trial, over that of the quickest. It is not timed, so that results can be repeated."""
    return (
        1 + space.trial_size / 256 * (3 if other_physics(space.system) else 1) + points_asked / 16
    )
