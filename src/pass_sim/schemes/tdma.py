"""`tdma`: one user at a time.

In a user's slot all K waveguides transmit, with the feeds weighted for maximum ratio. That is
stronger than using the user's own waveguide alone.
"""

from functools import partial

import numpy as np

from pass_sim.model.arrays import FIXED
from pass_sim.model.channel import fields, scene_of
from pass_sim.model.design import Design
from pass_sim.model.objectives import MAX_MIN, MIN_POWER, SUM_RATE
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.continuous.mrt import focus
from pass_sim.optim.continuous.shared_layout import shared_layout
from pass_sim.optim.power.time_slots import best_shares, slot_merit, slot_powers
from pass_sim.optim.problem import Problem, Scored
from pass_sim.schemes.common import FINAL, our_scheme

_EXPONENTS = {SUM_RATE: [0.0], MIN_POWER: [1.0], MAX_MIN: [3.0, 20.0, 200.0]}


@our_scheme
def solve(problem: Problem, placement: str = "per-slot", slots: str = "equal") -> Scored:
    system, users = problem.system, problem.system.user_count
    scene = scene_of(system, problem.users, FIXED) if placement == "fixed" else problem.scene
    layouts = _layouts(problem, placement)
    channels = np.array([fields(scene, layout)[:, user] for user, layout in enumerate(layouts)])
    gains, shares = np.maximum((abs(channels) ** 2).sum(axis=1), 1e-300), np.full(users, 1 / users)
    if slots == "optimised":
        shares = best_shares(system.objective, gains, system.min_rate)
    powers = slot_powers(system.objective, gains, shares, system.min_rate) * system.power_w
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
        return designs, FINAL
    return designs, float(slot_merit(system.objective, gains, shares, system.min_rate))


def _layouts(problem: Problem, placement: str) -> list[Floats]:
    """For each user's slot."""
    system, users = problem.system, problem.system.user_count
    if placement == "fixed":
        return [system.array_x_m[:, None].copy()] * users
    if placement == "shared":
        value = partial(
            slot_merit, system.objective, shares=np.array(1 / users), min_rate=system.min_rate
        )
        exponents = _EXPONENTS[system.objective]
        return [shared_layout(problem.scene, system.antennas, value, exponents)] * users
    guides = range(system.waveguides)
    return [
        np.array([focus(problem.scene, k, user, system.antennas, 0.0) for k in guides])
        for user in range(users)
    ]
