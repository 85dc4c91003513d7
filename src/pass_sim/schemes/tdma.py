"""`tdma`: one user at a time.

In a user's slot all K waveguides transmit, with the feeds weighted for maximum ratio. That is
stronger than using the user's own waveguide alone.
"""

from functools import partial

import numpy as np

from pass_sim.model.channels.channel import fields, scene_of
from pass_sim.model.designs.design import Design
from pass_sim.model.goals.goal import goal_of
from pass_sim.model.goals.objectives import BEST_COMMON_RATE, BEST_SUM, LEAST_POWER
from pass_sim.model.places.arrays import FIXED
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.continuous.mrt import focus
from pass_sim.optim.continuous.shared_layout import shared_layout
from pass_sim.optim.power.time_slots import best_shares, slot_merit, slot_powers
from pass_sim.optim.problem import Problem, Result

# Of the power means that lead the search for a shared layout.
_EXPONENTS = {BEST_SUM: [0.0], LEAST_POWER: [1.0], BEST_COMMON_RATE: [3.0, 20.0, 200.0]}


def solve(problem: Problem, placement: str = "per-slot", slots: str = "equal") -> Result:
    system, users = problem.system, problem.system.user_count
    scene = scene_of(system, problem.users, FIXED) if placement == "fixed" else problem.scene
    goal, layouts = goal_of(system), _layouts(problem, placement)
    channels = np.array([fields(scene, layout)[:, user] for user, layout in enumerate(layouts)])
    gains, shares = np.maximum((abs(channels) ** 2).sum(axis=1), 1e-300), np.full(users, 1 / users)
    if slots == "optimised":
        shares = best_shares(goal, gains)
    powers = slot_powers(goal, gains, shares) * system.power_w
    beams = channels.conj() * np.sqrt(powers / gains)[:, None]
    designs = [
        Design(
            layouts[user],
            precoder=beams[user, :, None] * (np.arange(users) == user),
            share=shares[user],
            flexible_share=slots == "optimised",
            activation="fixed" if placement == "fixed" else "continuous",
        )
        for user in range(users)
    ]
    if placement != "shared":  # the antennas are then the same for every objective
        return designs, None
    return designs, float(slot_merit(goal, gains, shares))


def _layouts(problem: Problem, placement: str) -> list[Floats]:
    """For each user's slot."""
    system, users = problem.system, problem.system.user_count
    if placement == "fixed":
        return [system.array_x_m[:, None].copy()] * users
    if placement == "shared":
        value = partial(slot_merit, goal_of(system), shares=np.array(1 / users))
        exponents = _EXPONENTS[problem.objective.exact]
        return [shared_layout(problem.scene, system.antennas, value, exponents)] * users
    guides = range(system.waveguides)
    return [
        np.array([focus(problem.scene, k, user, system.antennas, 0.0) for k in guides])
        for user in range(users)
    ]
