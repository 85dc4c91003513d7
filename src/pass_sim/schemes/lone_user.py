"""A fixed array's best signal for one user, in many drops at once: maximum ratio."""

from typing import Any

import numpy as np

from pass_sim.model.batched import batched
from pass_sim.model.channels.channel import fields_of_drops
from pass_sim.model.designs.design import Design
from pass_sim.model.goals.goal import goal_of
from pass_sim.model.places.arrays import HYBRID, antennas_of, chain_fields
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.power.time_slots import slot_powers
from pass_sim.optim.solver import Solver


@batched
def served(system: System, users: Floats, solver: Solver, *, array: Any) -> Design:
    x, more = antennas_of(system, array)[..., 0], dict[str, Any](activation=array)
    if array == HYBRID or system.link == "downlink":
        channels = fields_of_drops(system, users, x.reshape(-1, 1), array)
    if array == HYBRID:
        links = channels.reshape(len(users), *x.shape, 1)
        more["phases_rad"] = -np.angle(links[..., 0])
        channels = chain_fields(links, more["phases_rad"])
    if system.link == "uplink":
        return Design(x, [system.power_w], sic_order=[0], **more)
    gains = np.maximum((channels.real**2 + channels.imag**2).sum(axis=1, keepdims=True), 1e-300)
    powers = slot_powers(goal_of(system), gains, np.ones(1)) * system.power_w
    return Design(x, precoder=channels.conj() * np.sqrt(powers / gains), **more)
