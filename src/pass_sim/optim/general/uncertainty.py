"""The samples that stand for the errors, and the margins that a design keeps against them."""

import math
from dataclasses import replace

import numpy as np

from pass_sim.model.channels.error_draws import error_draws
from pass_sim.model.channels.impairments import measured_feeds
from pass_sim.model.designs.design import Design
from pass_sim.model.designs.slots import Slots
from pass_sim.model.goals.goal import goal_of
from pass_sim.model.goals.goal_keys import allowed_outage
from pass_sim.model.goals.objectives import MAXIMISE, OWN
from pass_sim.model.places.segments import row_count
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.general import pool
from pass_sim.optim.general.enough import is_near
from pass_sim.optim.general.polish.polish import Precision, judged, polished, ranked
from pass_sim.optim.general.space.over_draws import Rule
from pass_sim.optim.general.space.samples import Samples
from pass_sim.optim.general.space.space import Space
from pass_sim.optim.problem import Scored

CHOOSING, POLISHING = 512, 256  # draws
_OUTAGES, _FOR_THE_WORST = 300, 2**14  # among all the draws, at least; and draws for none at all
_MOST_LINKS, _LEAST_DRAWS = 2**22, 32  # in all the draws
_TAIL, _AIM = 256, 0.96  # the worst draws, on which the outage is set; and at what share of it
_BEYOND_THE_WORST = 0.1  # of their spread, as the worst case may lie between two draws
_CAUTION, _TIGHT = 1.5, 0.1  # that is about four standard deviations; and a margin in bits
_BEAMS = ("depths", "steering", "offsets", "phases", "weights")
_SIGNAL = Precision(2, 8, 1e-5)


def with_errors(
    samples: Samples, start: list[Design], rng: np.random.Generator, drops: Floats | None = None
) -> Samples:
    """With draws of its system's errors, for designs like the `start`. If it has a measurement,
    only the noise in that is left unknown.

    With other `drops` of users and listeners, each is a draw too, and gets its own signal.
    """
    system, objective = samples.system, goal_of(samples.system).objective
    is_negative = objective is OWN[MAXIMISE] and pool.outcomes_of(samples, start).own_value[0] < 0
    outage = allowed_outage(system, is_negative)
    follows = drops is not None or (system.csi == "measured" and not samples.measured)
    rule = Rule(outage, not (objective.skips_outages or is_negative), follows)

    slots, points = Slots.of(system, [start]), np.vstack([samples.users, samples.listeners])
    count = CHOOSING * (2 if system.blockage_per_m else 1) if drops is None else len(drops)
    if outage is not None and not follows:
        needed = 2 ** math.ceil(math.log2(_OUTAGES / outage)) if outage else _FOR_THE_WORST
        count = max(count, needed)
    links = len(system.frequencies_hz) * row_count(system) * system.antennas * len(points)
    count = min(count, max(2 ** int(math.log2(_MOST_LINKS / links / len(start))), _LEAST_DRAWS))
    errors = error_draws(
        system,
        points if drops is None else drops[:count],
        count,
        rng,
        layouts=slots.layout_numbers.max() + 1,
        feeds=0 if system.pilot_dbm is None else measured_feeds(system, slots),
        seeks_the_worst=outage == 0,
    )
    return replace(samples, errors=errors, rule=rule)


def with_what_is_possible(samples: Samples, best: list[Design]) -> Samples | None:
    """If the `best` design misses an outage that nobody has stated, that applies to the draws which
    it can serve. It would otherwise spend all that it has on the others.
    """
    outage = samples.rule.max_outage
    if outage is None or samples.system.max_outage is not None:
        return None
    space = Space(samples.with_draws(2 * CHOOSING), best, moving=True)
    least = space.tried(space.point_of(best)[None]).over_draws.outage[0]
    rule = samples.rule._replace(max_outage=least + (1 - least) * outage)
    return replace(samples, rule=rule) if outage < least < 1 - outage else None


def cautious(samples: Samples, designs: list[Design]) -> list[list[Design]]:
    """The design with room for the errors, if it sits on a constraint.

    If an outage counts as zero, the mean has a cliff there, which is too steep for a polish.
    """
    goal, rule = goal_of(samples.system), samples.rule
    if not samples.errors or not (rule.follows or rule.counts_zero):
        return []
    margins = goal.margins(pool.outcomes_of(samples, designs))
    if not (goal.has_own_margins or (margins < _TIGHT).any()):
        return []
    rule = rule if rule.follows else Rule(caution=_CAUTION)
    careful = replace(samples.with_draws(POLISHING // 2), rule=rule)
    space = Space(careful, designs, moving=samples.may_move)
    (best,) = polished(space, judged(space, space.point_of(designs)[None]), _SIGNAL, moves=False)
    return [space.designs(best.point)]


def with_room_for_noise(
    estimate: Samples, designs: list[Design], old: list[Design], rng: np.random.Generator
) -> list[Design]:
    """From the best signal for a noisy estimate of the channel, or from the `old` one, to the local
    optimum for a true channel anywhere around that estimate.
    """
    every = with_errors(estimate, designs, rng)
    space = Space(every.with_draws(POLISHING // 2), designs, moving=False)
    starts = [space.point_of(each) for each in (designs, old, *cautious(every, designs))]
    best = ranked(*judged(space, np.array(starts)))[0]
    without_noise = pool.scored(estimate, designs)[1]
    if space.served.any() and not is_near(space.goal.objective, best.merit, without_noise):
        (best,) = polished(space, [best], Precision(1, 5, 1e-2), moves=False)
    return with_its_outage(every, (space.designs(best.point), best.merit))[0]


def with_its_outage(samples: Samples, found: Scored) -> Scored:
    """Its powers fitted to the allowed outage on all the draws, of which only the worst matter.
    Beams and antennas could fit those few by chance, so they change only if that is not enough.
    """
    errors, (outage, *_), (designs, _) = samples.errors, samples.rule, found
    if not errors or outage is None or samples.rule.follows:
        return found

    space = Space(samples, designs, moving=samples.may_move)
    (best,) = judged(space, space.point_of(designs)[None])
    size = min(max(_TAIL, int(3 * outage * len(errors))), len(errors))
    caution = 0 if outage else _BEYOND_THE_WORST
    rule = samples.rule._replace(max_outage=_AIM * outage * len(errors) / size, caution=caution)
    end = best
    for is_free in (False, False, True, False):
        # Any margin may come to bind, so each counts as if it did.
        draws = space.tried(end.point[None]).over_draws
        worst = np.argsort(draws.worst(draws.margins)[0])[:size]
        tail = space.on(replace(samples, errors=errors[worst], rule=rule))
        tail.held = () if is_free else _BEAMS
        (end,) = polished(tail, judged(tail, end.point[None]), _SIGNAL, is_free)
        (end,) = judged(space, end.point[None])
        best = ranked(best, end)[0]
        if end.merit >= 0:
            break
    return space.designs(best.point), best.merit
