"""The best signal for antennas that stand still. It is never worse than the one that they send.

A design keeps its architecture: WDMA changes its powers, NOMA its powers and order, a precoder
stays a precoder, and a hybrid array turns its phase shifters too. Time slots keep their users, and
their lengths unless those are flexible.
"""

from collections.abc import Callable

import numpy as np

from pass_sim.model.channels.impairments import ErrorSample
from pass_sim.model.designs.design import Design
from pass_sim.model.designs.slots import Slots
from pass_sim.model.goals.goal_keys import beyond_the_exact_solvers, has_listener_goal
from pass_sim.model.system import BLOCKAGE_KEYS, POSITION_ERRORS, System, with_defaults
from pass_sim.numerics.arrays import Bools
from pass_sim.optim.general.exact.signals import can_be_solved, exact_signals
from pass_sim.optim.general.polish.polish import best_point
from pass_sim.optim.general.search import finished, search
from pass_sim.optim.general.space.samples import Samples
from pass_sim.optim.general.space.space import Space
from pass_sim.optim.general.uncertainty import with_room_for_noise

_MEASURED = (*POSITION_ERRORS, *BLOCKAGE_KEYS)
_EFFORT = 0.5  # a signal alone has few local optima


def refitted(
    system: System,
    users: ErrorSample,
    listeners: ErrorSample | None,
    drops: Bools,
    turns_phases: bool = True,
) -> Slots:
    """The users' slots, with those of the chosen drops improved where they can be."""
    solved = drops & can_be_solved(users.slots) & (not beyond_the_exact_solvers(system))
    best = exact_signals(system, users, solved, turns_phases)
    in_a_band = best.by_drop(np.logical_or, ~best.precoded) & (len(system.frequencies_hz) > 1)
    if not (left := drops & (~solved | in_a_band)).any():
        return best
    designs = best.designs()
    for drop in np.flatnonzero(left).tolist():
        samples = _samples_of(system, users, listeners, drop)
        if solved[drop]:
            designs[drop] = with_nearby_signal(samples, designs[drop])
        else:
            designs[drop] = search(samples, [designs[drop]], np.random.default_rng(0), _EFFORT)[0]
    return best.sending(Slots.of(system, designs), left[best.drop])


def with_best_signal(
    samples: Samples, designs: list[Design], turns_phases: bool = True
) -> list[Design]:
    """The same for one drop."""
    users, listeners, _ = samples.of_slots(samples.slots_of(designs))
    return refitted(samples.system, users, listeners, np.ones(1, bool), turns_phases).designs()[0]


@np.errstate(all="ignore")  # a trial may lead anywhere
def with_nearby_signal(samples: Samples, designs: list[Design]) -> list[Design]:
    """The local optimum, in the same order of decoding. It fits exact powers to a whole band."""
    space = Space(samples, designs, moving=False)
    if not space.served.any():
        return designs
    start = best_point(space, space.point_of(designs)[None])
    return finished(space, start, np.random.default_rng(0))


@np.errstate(all="ignore")
def allowing_for_noise(
    system: System,
    users: ErrorSample,
    listeners: ErrorSample | None,
    drops: Bools,
    rngs: Callable[[int], np.random.Generator],
) -> Slots:
    """As `refitted`, if the measurement is noisy."""
    best, left_unknown = refitted(system, users, listeners, drops), with_defaults(system, _MEASURED)
    designs, old = best.designs(), users.slots.designs()
    for drop in np.flatnonzero(drops).tolist():
        estimate = _samples_of(left_unknown, users, listeners, drop)
        designs[drop] = with_room_for_noise(estimate, designs[drop], old[drop], rngs(drop))
    return best.sending(Slots.of(system, designs), drops[best.drop])


def _samples_of(
    system: System, users: ErrorSample, listeners: ErrorSample | None, drop: int
) -> Samples:
    known = [users, listeners] if listeners and has_listener_goal(system) else [users]
    measured = tuple(each.of_one(drop) for each in known)
    heard = measured[-1].points[0, : None if len(measured) > 1 else 0]
    return Samples(system, measured[0].points[0], heard, measured=measured)
