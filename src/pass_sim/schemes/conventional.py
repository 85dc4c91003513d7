"""`conventional`: K fixed antennas over the centre of the area, with the best linear precoder."""

import numpy as np

from pass_sim.model.channel import fields, scene_of
from pass_sim.model.design import Design
from pass_sim.optim.precoding.downlink import best_precoder
from pass_sim.optim.problem import Problem


def solve(problem: Problem) -> Design:
    system = problem.system
    scene, layout = scene_of(system, problem.users, fixed_array=True), system.array_x_m[:, None]
    precoder, _ = best_precoder(fields(scene, layout.copy()), scene.min_sinr)
    return Design(layout, precoder=precoder * np.sqrt(system.power_w), activation="fixed")
