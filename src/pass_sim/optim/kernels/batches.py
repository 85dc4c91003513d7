"""Rates, channels and gradients of many layouts for one drop, a vector of layouts at a time.

They check their own input, since NumPy would take longer over that than they take in all.
"""

import math

import numpy as np

from pass_sim.model.channels.channel import Scene, link, scene_from
from pass_sim.model.scoring.rates import rate, sinr
from pass_sim.numerics.arrays import Complexes, Floats
from pass_sim.numerics.jit import inline, kernel, leaf
from pass_sim.numerics.lanes import WIDTH, fma, load, ramp, spread, store
from pass_sim.optim.continuous.penalised_rate import Penalty, differentiate, new_derivatives


@kernel
def wdma_rates(
    constants: Floats, users: Floats, layouts: Floats, powers_w: Floats, cap_w: float, out: Floats
) -> bool:
    """Fill `out` (B, K) from layouts (B, K, N) and powers (B or 1, K), if those are valid."""
    scene, (count, guides, antennas) = scene_from(constants, users), layouts.shape
    work = np.empty((antennas + 1 + 2 * guides, WIDTH))  # positions, power, signals, interference
    signal, interference, valid = antennas + 1, antennas + 1 + guides, True
    for first in range(0, count, WIDTH):
        for user in range(guides):
            store(work, (interference + user, 0), spread(0.0, ramp()))
        for k in range(guides):
            valid &= _gather(layouts, first, k, work)
            for i in range(WIDTH):
                power = powers_w[min(first + i, len(powers_w) - 1), k]
                valid &= 0.0 <= power < math.inf
                work[antennas, i] = power / (cap_w * antennas)
            for user in range(guides):
                re, im = _sums(scene, k, user, work, antennas)
                received = fma(re, re, im * im) * load(work, (antennas, 0))
                if user == k:
                    store(work, (signal + user, 0), received)
                else:
                    row = interference + user
                    store(work, (row, 0), load(work, (row, 0)) + received)
        for user in range(guides):
            ratio = sinr(load(work, (signal + user, 0)), load(work, (interference + user, 0)))
            store(work, (0, 0), rate(ratio))
            for i in range(min(WIDTH, count - first)):
                out[first + i, user] = work[0, i]
    return valid


@kernel
def wdma_rates_of_one(
    constants: Floats, users: Floats, layout: Floats, powers_w: Floats, cap_w: float, out: Floats
) -> bool:
    """The same without the leading axis, which Python would take as long to add."""
    layouts, powers = np.expand_dims(layout, 0), np.expand_dims(powers_w, 0)
    return wdma_rates(constants, users, layouts, powers, cap_w, np.expand_dims(out, 0))


@kernel
def channels(constants: Floats, users: Floats, layouts: Floats, out: Complexes) -> bool:
    """Fill `out` (B, K, U) with the `fields` of layouts (B, K, N), if those are valid."""
    scene, (count, guides, antennas) = scene_from(constants, users), layouts.shape
    work, split, valid = np.empty((antennas + 2, WIDTH)), 1.0 / math.sqrt(antennas), True
    for first in range(0, count, WIDTH):
        for k in range(guides):
            valid &= _gather(layouts, first, k, work)
            for user in range(len(users)):
                re, im = _sums(scene, k, user, work, antennas)
                store(work, (antennas, 0), re * split)
                store(work, (antennas + 1, 0), im * split)
                for i in range(min(WIDTH, count - first)):
                    out[first + i, k, user] = complex(work[antennas, i], work[antennas + 1, i])
    return valid


@kernel
def wdma_gradients(constants: Floats, users: Floats, layouts: Floats, powers: Floats) -> Floats:
    """Of the sum rate, for layouts (B, K, N) and powers (B, K)."""
    scene, out = scene_from(constants, users), np.empty(layouts.shape)
    at = new_derivatives(layouts[0])
    for b in range(len(layouts)):
        differentiate(scene, layouts[b], powers[b], Penalty(0.0, 1.0), at)
        for k in range(layouts.shape[1]):
            for n in range(layouts.shape[2]):
                out[b, k, n] = at.gradient[k, n]
    return out


@leaf
def _gather(layouts: Floats, first: int, guide: int, work: Floats) -> bool:
    """Put one waveguide's positions of a vector of layouts in rows; say whether all are finite."""
    finite = True
    for i in range(WIDTH):
        b = min(first + i, len(layouts) - 1)
        for n in range(layouts.shape[2]):
            work[n, i] = layouts[b, guide, n]
            finite &= abs(work[n, i]) < math.inf
    return finite


@inline
def _sums(
    scene: Scene, guide: int, user: int, work: Floats, antennas: int
) -> tuple[Floats, Floats]:
    re = im = spread(0.0, ramp())
    for n in range(antennas):
        term_re, term_im = link(scene, guide, user, load(work, (n, 0)))
        re, im = re + term_re, im + term_im
    return re, im
