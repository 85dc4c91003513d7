"""An evolution strategy, for a goal with steps, at which SLSQP stalls.

It only compares designs. Each generation is drawn around the best point so far, with the covariance
of the steps that have done best: the rank-mu update of CMA-ES (Hansen and others, 2003).
"""

import numpy as np

from pass_sim.optim.general.polish.polish import Found
from pass_sim.optim.general.polish.steps import unit_steps
from pass_sim.optim.general.space.space import Space

_POPULATION, _ELITE = 48, 8
_GENERATIONS, _PATIENCE = 60, 4  # at most; and without a gain
_SIZES = np.geomspace(0.03, 3, _POPULATION)[:, None]  # of the steps, so that their length adapts
_MEMORY = 0.6  # of the covariance, a generation
_WORTHWHILE = 1e-6  # of the merit


def evolved(space: Space, best: Found, rng: np.random.Generator) -> Found:
    """Of the signal alone, whose variables are few."""
    (basis,) = unit_steps(space, best.point[None], moves=False)
    covariance, idle = np.eye(len(basis)) / len(basis), 0
    for _ in range(_GENERATIONS):
        sizes, axes = np.linalg.eigh(covariance)
        steps = (
            _SIZES * rng.standard_normal((_POPULATION, len(basis))) * np.sqrt(abs(sizes)) @ axes.T
        )
        trials = space.tried(best.point + steps @ basis)
        merits = trials.merits()
        elite = np.argsort(-merits, kind="stable")[:_ELITE]
        covariance = _MEMORY * covariance + (1 - _MEMORY) * steps[elite].T @ steps[elite] / _ELITE
        idle = 0 if merits[elite[0]] > best.merit + _WORTHWHILE else idle + 1
        if merits[elite[0]] > best.merit:
            best = Found(trials.points[elite[0]], merits[elite[0]], trials.values[elite[0]])
        if idle == _PATIENCE:
            break
    return best
