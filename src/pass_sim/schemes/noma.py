"""`noma`: each waveguide superposes the streams of a cluster of users, who decode in turn."""

import numpy as np

from pass_sim.model.channel import scene_of
from pass_sim.model.design import Design
from pass_sim.optim.continuous.clusters import groupings, place_clusters
from pass_sim.optim.goal import Goal
from pass_sim.optim.problem import Problem


def solve(problem: Problem, placement: str = "optimised") -> Design:
    system = problem.system
    if placement == "fixed":
        return _on_the_array(problem)
    serving, point = place_clusters(problem.scene, system.objective, system.antennas, problem.rng())
    order = np.arange(len(serving)) if point.order is None else point.order
    return problem.design(point.layout, point.powers, serving=serving, sic_order=order)


def _on_the_array(problem: Problem) -> Design:
    """The array's antennas stand together, so clusters on different ones disturb each other in
    full. One cluster of all the users is usually better, and is tried too.
    """
    system = problem.system
    scene, layout = scene_of(system, problem.users, fixed_array=True), system.array_x_m[:, None]
    together = [np.full(system.user_count, k) for k in range(system.waveguides)]
    found = [
        (serving, Goal(scene, system.objective, serving).point(layout.copy()))
        for serving in [*together, *groupings(scene)]
    ]
    serving, point = max(found, key=lambda pair: pair[1].score)
    notes = {"serving": serving, "sic_order": point.order, "activation": "fixed"}
    return problem.design(layout, point.powers, **notes)
