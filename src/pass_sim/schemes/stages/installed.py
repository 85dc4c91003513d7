"""One drop's signal, for the layout that all the drops share."""

from dataclasses import replace

from pass_sim.model.designs.design import Design
from pass_sim.model.system import has_errors
from pass_sim.optim.general import pool
from pass_sim.optim.general.refit import with_best_signal
from pass_sim.optim.general.search import search
from pass_sim.optim.general.space.samples import Samples
from pass_sim.optim.general.space.space import Space
from pass_sim.optim.general.uncertainty import with_errors
from pass_sim.optim.problem import Problem, Result, best_scored
from pass_sim.schemes.route import Route
from pass_sim.schemes.scheme import TRAINING

_EFFORT = 0.5  # a signal alone has few local optima


def solve(route: Route, problem: Problem, found: None) -> Result:
    system, trained = problem.system, problem.starts[TRAINING]
    samples = Samples(system, problem.users, problem.listeners, is_installed=True)
    starts = [trained, *_with_new_clusters(samples, trained[0])]
    best = best_scored(*(pool.scored(samples, with_best_signal(samples, each)) for each in starts))
    if not has_errors(system) or system.csi == "measured":
        return best
    rng = problem.rng()
    return search(with_errors(samples, best[0], rng), [best[0]], rng, _EFFORT, ceiling=best[1])


def _with_new_clusters(samples: Samples, design: Design) -> list[list[Design]]:
    """Under NOMA, each user joins the feed that reaches it best."""
    if design.serving is None or design.sic_order is None:
        return []
    gains = (abs(Space(samples, [design], moving=False).fields.still[0]) ** 2).mean(axis=0)
    return [[replace(design, serving=gains[:, : len(samples.users)].argmax(axis=0))]]
