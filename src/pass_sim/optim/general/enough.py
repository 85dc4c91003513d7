"""When no other layout could be noticeably better, so that the search may stop."""

from typing import NamedTuple

import numpy as np

from pass_sim.model.channels.channel import scene_of
from pass_sim.model.goals.bound import bounds, ideal_gains
from pass_sim.model.goals.objectives import Objective
from pass_sim.model.system import other_physics
from pass_sim.optim.general.polish.polish import Found
from pass_sim.optim.general.space.space import Space

_NEAR, _NEAR_DB = 1.5e-3, 0.03  # relative; and for a power


class Enough(NamedTuple):
    looks_further: bool  # whether the goal reads the antennas, or other points than the users
    reads_users: bool  # whether it reads the precoder, or what the users get of others' streams
    points_asked: int  # at which it reads the field
    ceiling: float  # the merit of the tuned design for a looser problem; infinite if there is none

    def is_reached(self, space: Space, best: Found) -> bool:
        if space.samples.errors:
            return is_near(space.goal.objective, best.merit, self.ceiling)
        if best.merit >= self.ceiling - _NEAR_DB or _is_near_its_bound(space, best):
            return True
        return not self.looks_further and _is_near_the_ideal(space, best)


def is_near(objective: Objective, merit: float, ceiling: float) -> bool:
    """Within 0.15%. A merit that is not a rate is a logarithm."""
    is_a_rate = objective.in_bits and objective.metric.unit != "dBm"
    return ceiling >= 0 and merit >= (ceiling * (1 - _NEAR) if is_a_rate else ceiling - _NEAR)


def _is_near_its_bound(space: Space, best: Found) -> bool:
    """Of a built-in objective."""
    objective = space.goal.objective
    if objective.bound is None or best.merit < 0:
        return False
    outcomes = space.tried(best.point[None]).outcomes
    (bound,), (applies,) = bounds(
        space.system, outcomes.users_m, outcomes.listeners_m, outcomes.slots
    )
    near = _NEAR_DB if objective.metric.unit == "dBm" else _NEAR * bound
    return bool(applies and abs(bound - objective.metric.of(outcomes)[0]) <= near)


def _is_near_the_ideal(space: Space, best: Found) -> bool:
    """For a goal of rates and powers: whether the users get all that their powers can give."""
    system, slots = space.system, space.slots
    if not space.moving or system.segments > 1 or other_physics(system):
        return False
    if space.served.sum(axis=1).max() == 1 and len(set(space.layout_of)) == len(space.served):
        return True  # each user has a layout of its own
    if slots.precoded.any() or (slots.sic_order >= 0).any():
        return False
    outcomes = space.tried(best.point[None]).outcomes
    gains = ideal_gains(scene_of(system, space.samples.users), system.antennas)
    ideal = np.log2(1 + gains * outcomes.stream_powers_w[0] / system.power_w)
    return bool(outcomes.rates.sum() >= (1 - _NEAR) * ideal.sum())
