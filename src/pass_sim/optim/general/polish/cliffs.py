"""The best signal at the edge of a step in a user's function, which no slope can see."""

import numpy as np

from pass_sim.optim.general.polish.polish import Found, judged, ranked
from pass_sim.optim.general.polish.steps import unit_steps
from pass_sim.optim.general.signal_moves import log_uniform
from pass_sim.optim.general.space.space import Space

_TRIALS, _KEPT, _GENERATIONS = 48, 12, 40
_PATIENCE, _GAIN = 5, 1e-5  # generations without such a gain in merit


def at_the_edge(space: Space, best: Found, rng: np.random.Generator) -> Found:
    """By differential evolution, which only compares values. At a smooth optimum its first trials
    gain nothing, and it stops.
    """
    basis, count = unit_steps(space, best.point[None], moves=False)[0], space.affordable(_TRIALS)
    kept, merits, idle = best.point[None], np.array([best.merit]), _PATIENCE - 1
    for _ in range(_GENERATIONS):
        steps = rng.standard_normal((count, len(basis))) * log_uniform(1e-3, 0.3, (count, 1), rng)
        steps *= rng.random(steps.shape) < log_uniform(0.1, 1, (count, 1), rng)
        one, other = kept[rng.integers(len(kept), size=(2, count))]
        along = np.nan_to_num(one - other) * rng.uniform(0, 2, (count, 1))
        trials = space.tried(kept[0] + along + steps @ basis)
        before, merits = merits[0], np.append(merits, trials.merits())
        order = np.argsort(-merits, kind="stable")[:_KEPT]
        kept, merits = np.vstack([kept, trials.points])[order], merits[order]
        if (idle := 0 if merits[0] > before + _GAIN else idle + 1) == _PATIENCE:
            break
    return ranked(best, *judged(space, kept[:1]))[0]
