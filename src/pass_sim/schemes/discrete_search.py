"""`discrete-search`: the result of `matching`, improved by moving blocks of antennas."""

import numpy as np

from pass_sim.model.channel import gains_of
from pass_sim.model.design import Design
from pass_sim.model.rates import score
from pass_sim.optim.block_ascent import Point
from pass_sim.optim.discrete.block_search import search_sites
from pass_sim.optim.discrete.site_links import sites_of
from pass_sim.optim.problem import Problem


def solve(problem: Problem, matching: Design) -> Design:
    point = search(problem, matching)
    return problem.design(point.layout, point.powers, activation="discrete")


def search(problem: Problem, matching: Design) -> Point:
    scene, system = problem.scene, problem.system
    layout, powers = np.array(matching.positions_m), matching.powers_w / system.power_w
    start = Point(layout, powers, score(gains_of(scene, layout), powers, scene.min_sinr))
    return search_sites(scene, sites_of(scene, system.sites_m), start, False, problem.rng())
