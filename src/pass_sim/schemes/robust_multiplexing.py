"""`robust-multiplexing`: `multiplexing` for the expected sum rate under position errors."""

import numpy as np

from pass_sim.model.designs.design import Design, layout_of
from pass_sim.model.system import has_position_errors
from pass_sim.optim.problem import Problem
from pass_sim.optim.robust.layouts import sample_sets_of
from pass_sim.optim.robust.multiplexing import for_measured_channel, for_nominal_channel


def solve(problem: Problem) -> Design:
    if not has_position_errors(problem.system):
        return problem.starts["multiplexing"][0]
    system, ((multiplexing,), (robust,)) = problem.system, problem.starts.values()
    rng = problem.rng().spawn(1)[0]  # other samples than those that `robust` is fitted to
    sets, scale = sample_sets_of(system, problem.users, rng), np.sqrt(system.power_w)
    precoders = multiplexing.precoder / scale, np.diag(np.sqrt(robust.powers_w) / scale + 0j)
    layouts = np.full((2, system.waveguides, system.antennas), np.nan)
    for layout, design in zip(layouts, (multiplexing, robust), strict=True):
        rows = layout_of(design.positions_m)
        layout[:, : rows.shape[1]] = rows
    given = list(zip(layouts, precoders, strict=True))
    if system.csi == "measured":
        layout, precoder = for_measured_channel(system, sets, given, rng)
    else:
        layout, precoder = for_nominal_channel(sets, system.min_rate, given)
    return Design([row[~np.isnan(row)] for row in layout], precoder=precoder * scale)
