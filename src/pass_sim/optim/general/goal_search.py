"""The search for a goal of which nothing is known but its values.

It fits the signal of the best start, explores other layouts from there, and polishes the best.
docs/methods.md describes each step.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pass_sim.model.channels.channel import scene_of
from pass_sim.model.channels.impairments import ErrorSample
from pass_sim.model.designs.design import Design
from pass_sim.model.designs.slots import Slots
from pass_sim.model.goals.bound import ideal_gains
from pass_sim.model.goals.goal_keys import has_own_goal
from pass_sim.model.system import System, other_physics
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.general import moves
from pass_sim.optim.general.polish.evolution import evolved
from pass_sim.optim.general.polish.polish import (
    Polished,
    Precision,
    best_point,
    best_trial,
    polished,
)
from pass_sim.optim.general.space.space import Space
from pass_sim.optim.general.walks import ROUGH, SIGNALS, explored

_LAST = Precision(2, 16, 1e-8)
_AT_CORNERS = Precision(3, 150, 1e-7)  # where SLSQP is slow; a smooth goal ends it far sooner
_SUBCARRIERS = 8  # that stand for a band until the end
_MOST_ENTRIES, _MOST_LINKS = 256, 2**16  # that keep a drop within seconds
_NEAR_IDEAL = 1.5e-3  # of the rates


@np.errstate(all="ignore")  # a trial may lead anywhere
def goal_search(
    system: System,
    users: ErrorSample,
    listeners: ErrorSample | None,
    starts: Sequence[list[Design]],
    rng: np.random.Generator,
    effort: float,
    *,
    moving: bool = False,
    adaptive: bool = False,
) -> list[Design]:
    """For one drop. With no `effort`, it only fits the signal and polishes."""

    spaces = []
    for designs in starts:
        sample = users._replace(
            slots=Slots.of(system, [_with_time_sharing(system, designs) if moving else designs])
        )
        spaces.append(Space(system, sample, listeners, moving, adaptive, _SUBCARRIERS))
    if not all(space.served.any() for space in spaces):  # its time slots are for nobody
        return starts[0]
    trials = [s.tried(moves.with_other_signals(s, s.start, SIGNALS, rng)) for s in spaces]
    screened, read = list(map(best_trial, spaces, trials)), trials[0].outcomes
    # The first start has the scheme's own architecture, so its screening may say too little of it.
    chosen = sorted({0, int(np.argmax([each.merit for each in screened]))})
    once = ROUGH._replace(passes=1)
    fitted = [
        (spaces[i], polished(spaces[i], screened[i].point, once, moves=False)) for i in chosen
    ]
    space, best = _best_of(fitted)
    if read.was_read_beyond_the_users or not _is_near_ideal(space, best.point):
        if space.moving:
            space, best = _best_of([(s, polished(s, each.point, once)) for s, each in fitted])
        best = explored(space, best, effort, read, rng)
    if len(system.frequencies_hz) > _SUBCARRIERS:
        space = space.in_the_whole_band()
    best = polished(space, best.point, _AT_CORNERS if has_own_goal(system) else _LAST, moves=False)
    if has_own_goal(system):
        best = evolved(space, best, rng)
    return space.designs(best_point(space, moves.with_a_stream_off(space, best.point)).point)


def is_affordable(system: System, slots: Slots) -> bool:
    """For a goal that has a search of its own, to which this one would only add."""
    users, points = system.user_count, system.user_count + system.listener_count
    feeds, samples = slots.feeds.max(), np.bincount(slots.drop).max() * len(system.frequencies_hz)
    return (
        users * (feeds + points) <= _MOST_ENTRIES
        and samples * feeds * points * users <= _MOST_LINKS
    )


def _best_of(found: list[tuple[Space, Polished]]) -> tuple[Space, Polished]:
    return max(found, key=lambda pair: pair[1].merit)


def _is_near_ideal(space: Space, point: Floats) -> bool:
    """Whether no other layout could give the users noticeably more."""
    system, slots = space.system, space.slots
    if not space.moving or system.segments > 1:
        return False
    if space.served.sum(axis=1).max() == 1 and len(set(space.layout_of)) == len(space.served):
        return True  # each user has a layout of its own
    is_wdma = not slots.precoded.any() and (slots.sic_order < 0).all()
    if not is_wdma or other_physics(system):
        return False
    outcomes = space.tried(point[None]).outcomes
    gains = ideal_gains(scene_of(system, space.links.users), system.antennas)
    ideal = np.log2(1 + gains * outcomes.stream_powers_w[0] / system.power_w)
    return bool(outcomes.rates.sum() >= (1 - _NEAR_IDEAL) * ideal.sum())


def _with_time_sharing(system: System, designs: list[Design]) -> list[Design]:
    """Joint reception reaches a fair point by sharing the time among orders: at most U of them."""
    count = system.user_count
    if system.link == "downlink" or len(designs) >= count:
        return designs
    last = designs[-1]
    more = [
        replace(last, sic_order=np.roll(last.sic_order, shift), share=0.0)
        for shift in range(1, count - len(designs) + 1)
    ]
    return [replace(design, flexible_share=True) for design in (*designs, *more)]
