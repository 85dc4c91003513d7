"""The designs that the search starts from, each with its merit, and the most promising of them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pass_sim.model.designs.design import Design
from pass_sim.model.goals.goal import goal_of
from pass_sim.model.goals.goal_keys import beyond_the_exact_solvers, with_exact_goal
from pass_sim.model.goals.objectives import LISTENER_POWER, MIN_POWER
from pass_sim.model.places.arrays import DIGITAL, FIXED
from pass_sim.model.scoring.design_outcomes import DesignOutcomes
from pass_sim.numerics import clock
from pass_sim.optim.general.exact.signals import can_be_solved, exact_signals
from pass_sim.optim.general.polish.polish import judged
from pass_sim.optim.general.space.samples import Samples
from pass_sim.optim.general.space.space import Space
from pass_sim.optim.general.space.trials import checked_merits
from pass_sim.optim.problem import Scored

_MOST_RELAXED = 1000  # entries of all the covariances; beyond it, the relaxation takes seconds


def outcomes_of(samples: Samples, designs: Sequence[Design]) -> DesignOutcomes:
    """By the evaluator, without any draws of the errors."""
    users, listeners, _ = samples.of_slots(samples.slots_of(designs))
    return DesignOutcomes(samples.system, users, listeners)


def scored(samples: Samples, designs: list[Design]) -> Scored:
    if samples.errors:  # as the space has it, which in a band only approaches a given precoder
        space = Space(samples, designs, moving=samples.may_move)
        (found,) = judged(space, space.point_of(designs)[None])
        return space.designs(found.point), found.merit
    return designs, checked_merits(goal_of(samples.system), outcomes_of(samples, designs), True)[0]


def with_exact_signal(
    samples: Samples, designs: list[Design], turns_phases: bool = True
) -> list[Design]:
    """For the nearest goal that an exact solver can take."""
    users, *_ = samples.of_slots(samples.slots_of(designs))
    found = exact_signals(with_exact_goal(samples.physics), users, np.ones(1, bool), turns_phases)
    return found.designs()[0]


def relaxed(samples: Samples, designs: list[Design]) -> tuple[list[Scored], bool]:
    """A fixed array's precoders for listeners, by the semidefinite relaxation if it applies; and
    whether they hold the optimum.
    """
    system, goal, (slot, *more) = samples.system, goal_of(samples.system), designs
    if samples.errors or more or slot.activation not in (FIXED, DIGITAL) or slot.precoder is None:
        return [], False
    is_its_own = goal.objective in (MIN_POWER, LISTENER_POWER)
    is_known = beyond_the_exact_solvers(system) - {"objective"} == {"listeners"}
    is_known &= not (system.bandwidth_mhz or system.receiving_waveguides)
    if not is_known or not (is_its_own or goal.floor_w):
        return [], False
    space = Space(samples, designs, moving=False)
    fields = space.fields.still[0, 0]
    if (
        not can_be_solved(space.slots).all()
        or len(samples.users) * min(fields.shape) ** 2 > _MOST_RELAXED
    ):
        return [], False
    with clock.stopped():
        from pass_sim.optim.general.exact.relaxation import relaxed_precoders  # CVXPY loads slowly
    precoders = relaxed_precoders(system, goal, fields)
    found = [scored(samples, [replace(slot, precoder=each)]) for each in precoders]
    return found, is_its_own and len(found) == 1 and found[0][1] >= 0
