"""One layout for many drops. Each drop is a sample of the one search, and gets its own signal."""

import math
from dataclasses import replace

import numpy as np

from pass_sim.model.designs.design import Design
from pass_sim.model.places.arrays import ARRAYS
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.general import pool
from pass_sim.optim.general.polish.polish import Precision, judged, polished, ranked
from pass_sim.optim.general.rails import as_pinching, off_the_rails, on_rails
from pass_sim.optim.general.search import search
from pass_sim.optim.general.space.samples import Samples
from pass_sim.optim.general.space.space import Space
from pass_sim.optim.general.uncertainty import with_errors, with_what_is_possible
from pass_sim.optim.problem import Scored, best_scored

_FEW_DRAWS = 128  # drops differ far more than errors do, so a layout could fit fewer by chance
_SHIFTS, _SHIFT_M, _SOME_DRAWS = 12, 0.25, 512  # the first is for each unit of effort
_ROUGH = Precision(1, 12, 1e-4)


def installed(
    system: System,
    drops: Floats,
    obstacles: Floats | None,
    starts: list[list[Design]],
    rng: np.random.Generator,
    effort: float,
    adaptive: bool,
) -> list[Design]:
    """`drops` has users and then listeners, and each of the first few has one of the `starts`.
    If they have their own `obstacles`, the system has none.
    """
    own, on_array = starts[0], starts[0][0].activation in ARRAYS
    moving = on_rails(system, own[0]) if on_array else system
    if on_array:
        starts = [[as_pinching(system, each) for each in own]]
    elif adaptive or own[0].activation == "continuous":  # a lone antenna's gain does not fade
        starts = [*starts, [_with_one_antenna(each) for each in own]]
    users, found = system.user_count, list[Scored]()
    every = with_errors(Samples(moving, drops[0, :users], drops[0, users:]), starts[0], rng, drops)
    assert every.errors
    tables = None if obstacles is None else obstacles[: len(every.errors)]
    every = replace(every, errors=replace(every.errors, obstacles=tables), few_draws=_FEW_DRAWS)
    for i, start in enumerate(starts):
        at = drops[i % max(len(starts) - 1, 1)]
        samples = replace(every, users=at[:users], listeners=at[users:])
        found.append(search(samples, [start], rng, effort, moving=True, adaptive=adaptive))
        if found[-1][1] < 0 and (lenient := with_what_is_possible(samples, found[-1][0])):
            every = replace(every, rule=lenient.rule)
    best, _ = best_scored(*((designs, pool.scored(every, designs)[1]) for designs, _ in found))
    best = _polished_on_all(every, best, 0 if on_array else math.ceil(_SHIFTS * effort), rng)
    return off_the_rails(system, own, best[0]) if on_array else best


@np.errstate(all="ignore")  # a trial may lead anywhere
def _polished_on_all(
    every: Samples, designs: list[Design], shifts: int, rng: np.random.Generator
) -> list[Design]:
    """Also from copies with shifted rows, whose optima differ by less than a few drops can tell."""
    space = Space(every, designs, moving=True)
    points = np.tile(space.point_of(designs), (1 if space.is_discrete else 1 + shifts, 1))
    x = space.part(points, "positions")[1:]
    x += _SHIFT_M * rng.standard_normal((*x.shape[:-1], 1))
    some = space.on(every.with_draws(_SOME_DRAWS))
    ends = np.array([each.point for each in polished(some, judged(some, points), _ROUGH)])
    finalists = ranked(*judged(space, np.vstack([points[:1], ends])))[:2]
    return space.designs(polished(space, finalists, _ROUGH)[0].point)


def _with_one_antenna(design: Design) -> Design:
    rows = [row[len(row) // 2 :][:1] for row in design.positions_m]
    return replace(design, positions_m=rows, weights=None)
