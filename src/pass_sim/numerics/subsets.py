"""All the subsets of one size, as an array."""

from functools import cache
from itertools import combinations

import numpy as np

from pass_sim.numerics.arrays import Ints


@cache
def subsets(pool: int, size: int) -> Ints:
    """A row for each, with its members in ascending order."""
    return np.array(list(combinations(range(pool), size)))
