"""A step that several of our schemes share."""

import numpy as np

from pass_sim.model.channels.channel import gains_of
from pass_sim.model.designs.design import Design
from pass_sim.model.goals.objectives import Objective
from pass_sim.optim.power.allocation import merit_of
from pass_sim.optim.power_solver import Point
from pass_sim.optim.problem import Problem


def as_point(problem: Problem, design: Design, objective: Objective) -> Point:
    """For a design that was made for that objective."""
    layout, powers = np.array(design.positions_m), design.powers_w / problem.system.power_w
    gains = gains_of(problem.scene, layout)
    return Point(layout, powers, merit_of(objective, gains, powers, problem.scene.min_sinr))
