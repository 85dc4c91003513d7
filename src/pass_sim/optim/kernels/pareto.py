"""The subsets of a waveguide's sites that no other beats on both own gain and leakage.

All C(A, N) subsets stream past, and only the front is kept, so memory does not grow with them.
"""

import numpy as np

from pass_sim.numerics.arrays import Floats, Ints
from pass_sim.numerics.jit import kernel, leaf
from pass_sim.numerics.lanes import WIDTH

_BINS = 1024
_MAX_FRONT = 2**16


@kernel
def pareto_front(table: Floats, guide: int, antennas: int) -> tuple[Floats, Ints]:
    """The front's gains (F, 2), as own and leaked, and its subsets (F, N)."""
    sites, other = table.shape[2] - WIDTH, 1 - guide
    room = min(_MAX_FRONT, 2**22 // antennas)
    gains, subsets = np.empty((room, 2)), np.empty((room, antennas), np.int64)
    strongest = 1e-300
    for a in range(sites):
        strongest = max(strongest, table[0, guide, a] ** 2 + table[1, guide, a] ** 2)
    to_bin = (_BINS - 1) / (antennas * strongest)
    # The least leakage on the front among subsets in higher bins of own gain: a quick rejection.
    beaten_from = np.empty(_BINS)
    for i in range(_BINS):
        beaten_from[i] = np.inf
    subset, partial = np.empty(antennas, np.int64), np.zeros((antennas, 4))
    size, last, changed, split = 0, antennas - 1, 0, 1.0 / antennas
    subset[0] = 0
    while changed >= 0:
        for n in range(changed, last):
            for i in range(4):
                partial[n + 1, i] = (
                    partial[n, i] + table[i % 2, guide if i < 2 else other, subset[n]]
                )
            subset[n + 1] = subset[n] + 1
        own_re, own_im, leak_re, leak_im = partial[last]
        for a in range(subset[last], sites):
            own = (own_re + table[0, guide, a]) ** 2 + (own_im + table[1, guide, a]) ** 2
            leak = (leak_re + table[0, other, a]) ** 2 + (leak_im + table[1, other, a]) ** 2
            own_bin = int(own * split * to_bin)
            if leak * split < beaten_from[own_bin]:
                subset[last] = a
                size = _insert(gains, subsets, size, own * split, leak * split, subset)
                for i in range(own_bin):
                    beaten_from[i] = min(beaten_from[i], leak * split)
        changed = last - 1
        while changed >= 0 and subset[changed] == sites - antennas + changed:
            changed -= 1
        if changed >= 0:
            subset[changed] += 1
    return gains[:size], subsets[:size]


@leaf
def _insert(gains: Floats, subsets: Ints, size: int, own: float, leak: float, subset: Ints) -> int:
    """Add a subset unless it is beaten, drop those that it beats, and return the new size."""
    for i in range(size):
        if gains[i, 0] >= own and gains[i, 1] <= leak:
            return size
    for i in range(size - 1, -1, -1):
        if gains[i, 0] <= own and gains[i, 1] >= leak:
            size -= 1
            gains[i, 0], gains[i, 1] = gains[size, 0], gains[size, 1]
            for n in range(len(subset)):
                subsets[i, n] = subsets[size, n]
    if size == len(gains):
        raise ValueError("the Pareto front is too large to hold; lower positions or antennas")
    gains[size, 0], gains[size, 1] = own, leak
    for n in range(len(subset)):
        subsets[size, n] = subset[n]
    return size + 1
