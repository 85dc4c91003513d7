"""`robust`: WDMA for the expected sum rate, given the sizes of placement and location errors."""

import numpy as np

from pass_sim.model.design import Design
from pass_sim.numerics.arrays import Complexes, Floats
from pass_sim.optim.kernels.trials import sample_fields
from pass_sim.optim.problem import Problem
from pass_sim.optim.robust.layouts import polished, redesigned, worlds_of
from pass_sim.optim.robust.precoder import (
    SHARP,
    SOFT,
    expected_best,
    expected_rate,
    judges_under,
)


def solve(problem: Problem, nulling: Design, gaa: Design) -> Design:
    system, rng = problem.system, problem.rng()
    if not system.placement_error_mm and not system.location_error_mm:
        return nulling
    worlds, floor = worlds_of(system, problem.users, rng), system.min_rate

    def value(design: tuple[Floats, Complexes], floor: float = floor) -> float:
        return expected_rate(sample_fields(worlds.choose, design[0]), design[1], floor)

    found = [
        (np.array(d.positions_m), np.diag(np.sqrt(d.powers_w / system.power_w)).astype(complex))
        for d in (nulling, gaa)
    ]
    layout = max(found, key=value)[0]
    feeds = np.eye(len(layout), dtype=complex) / np.sqrt(len(layout))
    # At first every row may be an outage, so outages are ignored. Few of them leave little to add.
    for softness in (0.0, SOFT):
        anew = not softness or value((layout, feeds)) < 0.99 * value((layout, feeds), 0.0)
        layout = redesigned(worlds, layout, judges_under(feeds, floor, softness), rng, anew)
        feeds = expected_best(sample_fields(worlds.refine, layout), feeds, floor, 2 * SOFT, True)
    layout = polished(worlds.choose, layout, judges_under(feeds, floor, SOFT), 2)
    found.append(
        (layout, expected_best(sample_fields(worlds.choose, layout), feeds, floor, 3 * SHARP, True))
    )
    layout, feeds = max(found, key=value)
    return problem.design(layout, abs(feeds.diagonal()) ** 2)
