"""`mrt`: each waveguide focused on its own user, then Algorithm 1."""

import numpy as np

from pass_sim.model.batched import batched
from pass_sim.model.channels.channel import constants_of, fields_of_drops, scene_of
from pass_sim.model.designs.design import Design, layout_of
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.algorithm5_alternation import equal_powers
from pass_sim.optim.continuous.mrt import focused_layouts, mrt_layout
from pass_sim.optim.paper_steps import powered, run_sca
from pass_sim.optim.problem import Problem
from pass_sim.optim.solver import Solver


def solve(problem: Problem) -> Design:
    return powered(problem, mrt_layout(problem.scene, problem.system.antennas), "continuous")


@batched
def solve_batch(system: System, users: Floats, solver: Solver) -> Design:
    guides = np.arange(system.waveguides)
    layouts = focused_layouts(constants_of(system), users, guides, system.antennas)
    if system.user_count == 1:  # who gets all the power
        return Design(layouts, [system.power_w])
    fields, min_sinr = fields_of_drops(system, users, layouts), scene_of(system, users[0]).min_sinr
    gains = fields.real**2 + fields.imag**2
    found = [run_sca(solver, each, equal_powers(len(guides)), min_sinr) for each in gains]
    powers, traces = zip(*found, strict=True)
    notes = {"iterations": np.array([*map(len, traces)]) - 1, "trace": layout_of(traces)}
    return Design(layouts, np.array(powers) * system.power_w, **notes)  # type: ignore[arg-type]
