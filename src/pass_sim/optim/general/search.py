"""The search for any goal, in any physics. It is never worse than any design that it starts from.

It fits a signal to each start, walks from the best to other layouts, and polishes the best of all.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from pass_sim.model.designs.design import Design
from pass_sim.model.goals.goal import goal_of
from pass_sim.model.goals.goal_keys import has_own_goal
from pass_sim.numerics.arrays import Floats
from pass_sim.numerics.garbage import keep_freed_memory
from pass_sim.optim.general import pool
from pass_sim.optim.general.conversions import with_time_sharing
from pass_sim.optim.general.enough import Enough, is_near
from pass_sim.optim.general.polish.cliffs import at_the_edge
from pass_sim.optim.general.polish.polish import (
    Found,
    Precision,
    best_point,
    judged,
    polished,
    ranked,
)
from pass_sim.optim.general.polish.variables import with_best_integers, with_variables_at_their_ends
from pass_sim.optim.general.rounds import ROUGH, Rounds
from pass_sim.optim.general.signal_moves import with_a_stream_off
from pass_sim.optim.general.space.samples import Samples
from pass_sim.optim.general.space.space import Space
from pass_sim.optim.general.uncertainty import CHOOSING, POLISHING, cautious, with_its_outage
from pass_sim.optim.problem import Scored, best_scored

_LAST = Precision(3, 30, 1e-8)
_MOST_ASKED = 4  # of the points at which a goal asks for the field, that the search aims at


@np.errstate(all="ignore")  # a trial may lead anywhere
def search(
    samples: Samples,
    starts: list[list[Design]],
    rng: np.random.Generator,
    effort: float,
    *,
    moving: bool = False,
    adaptive: bool = False,
    is_tuned: bool = False,
    is_solved: bool = False,
    ceiling: float = np.inf,
    compact: Callable[[], list[list[Design]]] = list,
) -> Scored:
    """For one drop. With no `effort`, it makes only the round that other physics or points need.

    If it `is_tuned`, the first start was made for this very goal, in an easier world. If it
    `is_solved`, one was made for this very problem, which counts as an effort of 1. The `compact`
    starts have wide beams, and are solved only if the goal asks for the field at several points.
    """
    keep_freed_memory()
    outcomes = pool.outcomes_of(samples, starts[0])
    goal_of(samples.system).merit(outcomes)
    asked, looks_further = outcomes.points_asked, outcomes.was_read_beyond_the_users
    starts = starts + (compact() if len(asked) > 1 else [])
    every, samples = samples, samples.with_draws(2 * CHOOSING)
    known, is_optimum = pool.relaxed(samples, starts[0])
    has_its_signal = samples.errors and (is_solved or is_tuned)
    for start in starts:
        fitted = [] if has_its_signal else [pool.with_exact_signal(samples, start)]
        known.append(best_scored(*(pool.scored(samples, each) for each in (start, *fitted))))
    known += [pool.scored(samples, each) for each in cautious(samples, starts[0])]
    if samples.errors:
        is_optimum = is_near(goal_of(samples.system).objective, best_scored(*known)[1], ceiling)
    samples = replace(samples, asked=_spread_out(asked, samples))
    shared = partial(with_time_sharing, samples.system) if moving else list
    space = Space(samples.fewer(), shared(starts[0]), moving, adaptive)
    is_free = "positions" in space or "phases" in space or "depths" not in space or samples.errors
    is_done = is_optimum or (is_tuned and not is_free) or (is_solved and effort <= 1)
    if is_done or not space.served.any():
        return with_its_outage(every, best_scored(*known))
    points = np.array([space.point_of(shared(each)) for each, _ in known])
    enough = Enough(looks_further, outcomes.in_slots.was_read_beyond_the_sinrs, len(asked), ceiling)
    rounds = Rounds(space, samples, points, enough, rng)
    first = rounds.found[0]
    best = rounds.best(effort, is_tuned)
    if space.samples is not samples:  # the best on a few draws may only fit those
        space = space.on(samples.with_draws(POLISHING))
        points = np.array([best.point, first.point][: 2 if samples.errors else 1])
        precision = rounds.precision if samples.errors else ROUGH
        best = polished(space, judged(space, points), precision._replace(passes=1))[0]
    designs = finished(space, best, rng)
    found = designs, pool.with_exact_signal(samples, designs, turns_phases=False)
    finalists = best_scored(*known), best_scored(*(pool.scored(samples, each) for each in found))
    return best_scored(*(with_its_outage(every, each) for each in finalists))


def finished(space: Space, best: Found, rng: np.random.Generator) -> list[Design]:
    """After a last polish of the signal."""
    best = with_best_integers(space, best, rng)
    if not space.samples.errors:  # whose mean is not known so precisely
        (best,) = polished(space, [best], _LAST, moves=False)
    best = ranked(best, best_point(space, with_a_stream_off(space, best.point)))[0]
    if has_own_goal(space.system):
        best = with_variables_at_their_ends(space, at_the_edge(space, best, rng))
    return space.designs(best.point)


def _spread_out(asked: Floats, samples: Samples) -> Floats:
    """A few of those points: each the farthest from the users, the listeners and those before."""
    known, least = np.vstack([samples.users, samples.listeners]), samples.system.wavelength_m / 10
    for _ in range(_MOST_ASKED if len(asked) else 0):
        distances = np.linalg.norm(asked[:, None] - known, axis=2).min(axis=1)
        if distances.max() > least:
            known = np.vstack([known, asked[[distances.argmax()]]])
    return known[len(samples.users) + len(samples.listeners) :]
