"""The aims of a search for rows: a weight for each point, in bits of rate for a doubled gain."""

import numpy as np

from pass_sim.numerics.arrays import Bools, Floats
from pass_sim.optim.general.signal_moves import log_uniform

# A deep null at another user is worth many bits, which a weight must be able to outweigh.
_FOR_ALL, _FOR_SOME, _RANGE = (0, -1, -0.3, 0.5, 1.2, 3, 10, 50), (4, 50), (0.3, 100)
_MOST_FOR_SOME, _RANDOM, _NEARBY = 9, 3, 4  # aims


def varied_aims(is_open: Bools, users: int, rng: np.random.Generator) -> Floats:
    """First none. Then towards and away from all the open points; towards one, or all but one; and
    at random. The first points are the users, whom no aim avoids.
    """
    one = np.eye(count := int(is_open.sum()))
    some = np.unique(
        [weight * row for weight in _FOR_SOME for row in (*one, *(1 - one))] or one, axis=0
    )
    towards = log_uniform(*_RANGE, (_RANDOM, count), rng)
    drawn = np.choose(rng.integers(3, size=towards.shape), [-1, 0, towards])
    weights = np.vstack(
        [np.outer(_FOR_ALL, np.ones(count)), rng.permutation(some)[:_MOST_FOR_SOME], drawn]
    )
    aims = np.zeros((len(weights), len(is_open)))
    aims[:, is_open] = weights
    aims[:, :users] = np.maximum(aims[:, :users], 0)
    return aims[np.sort(np.unique(aims, axis=0, return_index=True)[1])]


def aims_near(aim: Floats, rng: np.random.Generator) -> Floats:
    common, each = rng.standard_normal((_NEARBY, 1)), rng.standard_normal((_NEARBY, len(aim)))
    return aim * np.exp(common * (aim > 0) + each / 2)
