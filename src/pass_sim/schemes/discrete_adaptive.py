"""`discrete-adaptive`: each waveguide activates the number of antennas that suits it, 1 to N.

The limit grows from 1 to N. Each step starts from the better of the step before and of
`discrete-search` at that size, so on every drop the rate beats both and never falls with N.
"""

from dataclasses import replace

import numpy as np

from pass_sim.optim.discrete.block_search import improve_sites
from pass_sim.optim.discrete.single_user import best_subset
from pass_sim.optim.discrete.site_links import sites_of
from pass_sim.optim.power_solver import Point, PowerSolver, best_of
from pass_sim.optim.problem import Problem, Result
from pass_sim.schemes import discrete_search
from pass_sim.schemes.common import as_point


def solve(problem: Problem) -> Result:
    system, scene = problem.system, problem.scene
    sites = sites_of(scene, problem.sites_m)
    solver = PowerSolver(scene, problem.objective)
    if system.waveguides == 1:
        chosen = best_subset(sites.links(0, 0), 1, system.antennas)
        best = solver.point(sites.layout(chosen[None]))
        return [problem.design(best.layout, best.powers, activation="discrete")], best.score
    (with_all_antennas,) = problem.starts["discrete-search"]
    off = np.full((system.waveguides, 1), np.nan)
    best = Point(off[:, :0], np.empty(0), -np.inf)
    for limit in range(1, system.antennas + 1):
        if limit < system.antennas:
            smaller = replace(problem, system=system.model_copy(update={"antennas": limit}))
            fixed = discrete_search.search(smaller, sites, *problem.on_demand(f"{limit} antennas"))
        else:
            fixed = as_point(problem, with_all_antennas, problem.objective)
        start = best_of(best._replace(layout=np.hstack([best.layout, off])), fixed)
        best = (
            improve_sites(solver, sites, start, adaptive=True, rng=problem.rng())
            if limit > 1
            else start
        )
    return [problem.design(best.layout, best.powers, activation="discrete")], best.score
