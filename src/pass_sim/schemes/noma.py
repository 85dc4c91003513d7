"""`noma`: each waveguide superposes the streams of a cluster of users, who decode in turn."""

import numpy as np

from pass_sim.model.arrays import FIXED
from pass_sim.model.channel import scene_of
from pass_sim.optim.continuous.clusters import Clustered, groupings, place_clusters
from pass_sim.optim.power_solver import PowerSolver
from pass_sim.optim.problem import Problem, Scored
from pass_sim.schemes import nulling
from pass_sim.schemes.common import as_point, our_scheme


@our_scheme
def solve(problem: Problem, placement: str = "optimised") -> Scored:
    system = problem.system
    if placement == "fixed":
        return _on_the_array(problem)
    given = [_as_wdma(problem)] if system.user_count == system.waveguides else []
    serving, point = place_clusters(
        problem.scene, system.objective, system.antennas, problem.rng(), given
    )
    order = np.arange(len(serving)) if point.order is None else point.order
    design = problem.design(point.layout, point.powers, serving=serving, sic_order=order)
    return [design], point.score


def _as_wdma(problem: Problem) -> Clustered:
    (design,), system = nulling.solve(problem), problem.system
    return np.arange(system.user_count), as_point(problem, design, system.objective)


def _on_the_array(problem: Problem) -> Scored:
    """The array's antennas stand together, so clusters on different ones disturb each other in
    full. One cluster of all the users is usually better, and is tried too.
    """
    system = problem.system
    scene, layout = scene_of(system, problem.users, FIXED), system.array_x_m[:, None]
    together = [np.full(system.user_count, k) for k in range(system.waveguides)]
    found = [
        (serving, PowerSolver(scene, system.objective, serving).point(layout.copy()))
        for serving in [*together, *groupings(scene)]
    ]
    serving, point = max(found, key=lambda pair: pair[1].score)
    notes = {"serving": serving, "sic_order": point.order, "activation": "fixed"}
    return [problem.design(layout, point.powers, **notes)], point.score
