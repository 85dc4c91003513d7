"""The best sites for a lone user, exactly.

Maximise |sum of the chosen links|^2 / their number. The best set, whose sum points in some
direction, holds the largest projections on that direction. So we search directions, by branch
and bound: if the best sum lies within w of a direction, the top set there reaches cos(w) of it.
"""

import numpy as np

from pass_sim.numerics.arrays import Complexes, Floats, Ints

_PRECISION = 1e-13  # relative, in amplitude
_CHUNK = 2**20  # projections held at once


def best_subset(links: Complexes, fewest: int, most: int) -> Ints:
    """The indices of the best set of between `fewest` and `most` links."""
    reach = np.pi / 32
    angles = np.arange(32) * 2 * reach
    best, best_value = np.arange(fewest), -1.0
    while len(angles):
        chunks = np.array_split(angles, min(len(angles), 1 + len(angles) * len(links) // _CHUNK))
        found = [_top_sets(links, chunk, fewest, most) for chunk in chunks]
        support, sizes = (np.concatenate(part) for part in zip(*found, strict=True))
        leader = support.argmax()
        top = np.argsort(-(links * np.exp(-1j * angles[leader])).real)[: sizes[leader]]
        value = abs(links[top].sum()) / np.sqrt(len(top))
        if value > best_value:
            best, best_value = top, value
        angles = angles[support > best_value * np.cos(reach) * (1 + _PRECISION)]
        reach /= 2
        angles = np.concatenate([angles - reach, angles + reach])
    return np.sort(best)


def _top_sets(links: Complexes, angles: Floats, fewest: int, most: int) -> tuple[Floats, Ints]:
    """For each direction, the largest projection of a sum over sqrt(size), and that size."""
    projections = np.outer(np.cos(angles), links.real) + np.outer(np.sin(angles), links.imag)
    totals = np.sort(projections, axis=1)[:, ::-1][:, :most].cumsum(axis=1)
    values = (totals / np.sqrt(np.arange(1, most + 1)))[:, fewest - 1 :]
    return values.max(axis=1), values.argmax(axis=1) + fewest
