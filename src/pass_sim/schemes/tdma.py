"""`tdma`: one user at a time.

In a user's slot all K waveguides transmit, with the feeds weighted for maximum ratio. That is
stronger than using the user's own waveguide alone.
"""

from functools import partial

import numpy as np

from pass_sim.model.batched import batched
from pass_sim.model.channels.channel import constants_of, fields_of_drops
from pass_sim.model.designs.design import Design
from pass_sim.model.goals.goal import goal_of
from pass_sim.model.goals.objectives import BEST_COMMON_RATE, BEST_SUM, LEAST_POWER
from pass_sim.model.places.arrays import FIXED
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Complexes, Floats
from pass_sim.optim.continuous.mrt import focused_layouts
from pass_sim.optim.continuous.shared_layout import shared_layout
from pass_sim.optim.power.time_slots import best_shares, slot_merit, slot_powers
from pass_sim.optim.problem import Problem, Result
from pass_sim.optim.solver import Solver

# Of the power means that lead the search for a shared layout.
_EXPONENTS = {BEST_SUM: [0.0], LEAST_POWER: [1.0], BEST_COMMON_RATE: [3.0, 20.0, 200.0]}


def solve(problem: Problem, placement: str = "per-slot", slots: str = "equal") -> Result:
    system, users, goal = problem.system, problem.users[None], goal_of(problem.system)
    layouts = _shared(problem) if placement == "shared" else _layouts(system, users, placement)
    channels, gains = (each[0] for each in _channels(system, users, layouts, placement))
    shares = best_shares(goal, gains) if slots == "optimised" else _equal(system)
    layouts = [layout.reshape(layout.shape[-2:]) for layout in layouts]
    designs = _designs(system, layouts, channels, gains, shares, placement, slots)
    # Unless they are shared, the antennas are the same for every objective.
    return designs, float(slot_merit(goal, gains, shares)) if placement == "shared" else None


@batched
def solve_batch(
    system: System, users: Floats, solver: Solver, placement: str = "per-slot", slots: str = "equal"
) -> list[Design]:
    layouts = _layouts(system, users, placement)
    channels, gains = _channels(system, users, layouts, placement)
    return _designs(system, layouts, channels, gains, _equal(system), placement, slots)


def _equal(system: System) -> Floats:
    return np.full(system.user_count, 1 / system.user_count)


def _layouts(system: System, users: Floats, placement: str) -> list[Floats]:
    """For each user's slot."""
    if placement == "fixed":
        return [system.array_x_m[:, None]] * system.user_count
    everyone = np.arange(system.user_count)[:, None].repeat(system.waveguides, axis=1)
    return [focused_layouts(constants_of(system), users, u, system.antennas) for u in everyone]


def _shared(problem: Problem) -> list[Floats]:
    system, exponents = problem.system, _EXPONENTS[problem.objective.exact]
    value = partial(slot_merit, goal_of(system), shares=np.array(1 / system.user_count))
    return [shared_layout(problem.scene, system.antennas, value, exponents)] * system.user_count


def _channels(
    system: System, users: Floats, layouts: list[Floats], placement: str
) -> tuple[Complexes, Floats]:
    """Each user's in its own slot, (drops, U, K); and its gain."""
    array = FIXED if placement == "fixed" else None
    each = [fields_of_drops(system, users[:, u : u + 1], x, array) for u, x in enumerate(layouts)]
    channels = np.concatenate(each, axis=2).mT
    return channels, np.maximum((channels.real**2 + channels.imag**2).sum(axis=2), 1e-300)


def _designs(
    system: System,
    layouts: list[Floats],
    channels: Complexes,
    gains: Floats,
    shares: Floats,
    placement: str,
    slots: str,
) -> list[Design]:
    powers = slot_powers(goal_of(system), gains, shares) * system.power_w
    beams, users = channels.conj() * np.sqrt(powers / gains)[..., None], np.eye(len(layouts))
    return [
        Design(
            layout,
            precoder=beams[..., user, :, None] * users[user],
            share=shares[user],
            flexible_share=slots == "optimised",
            activation="fixed" if placement == "fixed" else "continuous",
        )
        for user, layout in enumerate(layouts)
    ]
