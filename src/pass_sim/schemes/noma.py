"""`noma`: each waveguide superposes the streams of a cluster of users, who decode in turn."""

import numpy as np

from pass_sim.model.channels.channel import scene_of
from pass_sim.model.places.arrays import FIXED
from pass_sim.optim.continuous.clusters import groupings, place_clusters
from pass_sim.optim.power_solver import PowerSolver
from pass_sim.optim.problem import Problem, Result
from pass_sim.schemes.common import as_point


def solve(problem: Problem, placement: str = "optimised") -> Result:
    system = problem.system
    if placement == "fixed":
        return _on_the_array(problem)
    own = np.arange(system.user_count)
    given = [
        (own, as_point(problem, wdma, problem.objective)) for (wdma,) in problem.starts.values()
    ]
    serving, point = place_clusters(
        problem.scene, problem.objective, system.antennas, problem.rng(), given
    )
    order = np.arange(len(serving)) if point.order is None else point.order
    design = problem.design(point.layout, point.powers, serving=serving, sic_order=order)
    return [design], point.score


def _on_the_array(problem: Problem) -> Result:
    """A compact array's antennas stand together, so clusters on different ones disturb each other
    in full. One cluster of all the users is usually better, and is tried too.
    """
    system = problem.system
    scene, layout = scene_of(system, problem.users, FIXED), system.array_x_m[:, None]
    together = [np.full(system.user_count, k) for k in range(system.waveguides)]
    points = scene._replace(along=scene.along - layout, lengths=np.zeros(len(layout)))
    nearby = groupings(
        points if system.array_place == "spread" else scene._replace(lengths=problem.scene.lengths)
    )
    found = [
        (serving, PowerSolver(scene, problem.objective, serving).point(layout.copy()))
        for serving in [*together, *nearby]
    ]
    serving, point = max(found, key=lambda pair: pair[1].score)
    notes = {"serving": serving, "sic_order": point.order, "activation": "fixed"}
    return [problem.design(layout, point.powers, **notes)], point.score
