"""One drop's signal, for the layout that all the drops share."""

from dataclasses import replace

import numpy as np

from pass_sim.model.designs.design import Design
from pass_sim.model.system import has_errors
from pass_sim.optim.general import pool
from pass_sim.optim.general.refit import with_best_signal
from pass_sim.optim.general.search import search
from pass_sim.optim.general.space.samples import Samples
from pass_sim.optim.general.space.space import Space
from pass_sim.optim.general.uncertainty import with_errors
from pass_sim.optim.problem import Problem, Result, Scored, best_scored
from pass_sim.schemes.route import Route
from pass_sim.schemes.scheme import TRAINING

_EFFORT = 0.5  # a signal alone has few local optima


def solve(route: Route, problem: Problem, found: None) -> Result:
    samples = Samples(problem.system, problem.users, problem.listeners)
    return for_the_errors(
        samples, with_its_signal(samples, problem.starts[TRAINING]), problem.rng()
    )


def with_its_signal(samples: Samples, designs: list[Design]) -> Scored:
    """For a layout that was made for other users. It knows no errors."""
    starts = [designs, *_with_new_clusters(samples, designs[0])]
    return best_scored(*(pool.scored(samples, with_best_signal(samples, each)) for each in starts))


def for_the_errors(samples: Samples, best: Scored, rng: np.random.Generator) -> Scored:
    """From that signal. A measured channel gets its own later."""
    if not has_errors(samples.system) or samples.system.csi == "measured":
        return best
    drawn = with_errors(replace(samples, is_installed=True), best[0], rng)
    return search(drawn, [best[0]], rng, _EFFORT, ceiling=best[1])


def _with_new_clusters(samples: Samples, design: Design) -> list[list[Design]]:
    """Under NOMA, each user joins the feed that reaches it best."""
    if design.serving is None or design.sic_order is None:
        return []
    gains = (abs(Space(samples, [design], moving=False).fields.still[0]) ** 2).mean(axis=0)
    return [[replace(design, serving=gains[:, : len(samples.users)].argmax(axis=0))]]
