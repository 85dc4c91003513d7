"""`tdma`: one user at a time, in equal slots, at full power.

In a user's slot all K waveguides transmit. Each focuses its antennas on that user, and the feeds
are weighted for maximum ratio. That is stronger than using the user's own waveguide alone.
"""

import numpy as np

from pass_sim.model.channel import fields
from pass_sim.model.design import Design
from pass_sim.optim.continuous.mrt import focus
from pass_sim.optim.problem import Problem


def solve(problem: Problem) -> list[Design]:
    system, scene = problem.system, problem.scene
    users = system.waveguides
    slots = []
    for user in range(users):
        layout = np.array([focus(scene, k, user, system.antennas, 0.0) for k in range(users)])
        channel = fields(scene, layout)[:, user]
        precoder = np.zeros((users, users), complex)
        precoder[:, user] = channel.conj() / np.linalg.norm(channel) * np.sqrt(system.power_w)
        slots.append(Design(layout, precoder=precoder, share=1 / users))
    return slots
