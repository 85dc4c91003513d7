"""`conventional`: K fixed antennas over the room's centre, with the best precoder or receiver."""

from pass_sim.model.channel import fields, scene_of
from pass_sim.model.design import Design
from pass_sim.optim.precoding.feeds import Feeds
from pass_sim.optim.problem import Problem


def solve(problem: Problem) -> list[Design]:
    system, feeds = problem.system, Feeds(problem.system)
    scene, layout = scene_of(system, problem.users, fixed_array=True), system.array_x_m[:, None]
    return feeds.designs(layout, feeds.best(fields(scene, layout.copy())), "fixed")
