"""The penalised objective q of problem (P1-2-3): its terms and its gradient.

q = sum_k R_k - beta (sum_k smooth(R_min - R_k) + sum_kn smooth(Delta - (x_k,n+1 - x_k,n)))
"""

from typing import NamedTuple

import numpy as np

from pass_sim.model.channels.channel import Scene, fill_links, power_of
from pass_sim.model.scoring.rates import interference_at, rate, sinr_at
from pass_sim.numerics.arrays import Complexes, Floats, Real
from pass_sim.numerics.elementary import LN2, logistic, softplus
from pass_sim.numerics.jit import inline, kernel, leaf
from pass_sim.numerics.lanes import WIDTH


class Penalty(NamedTuple):
    beta: float
    rho: float


class Derivatives(NamedTuple):
    """Where `differentiate` writes, so that an iteration allocates nothing."""

    gradient: Floats  # (K, N), per metre
    gains: Floats  # (K, K)
    sums: Complexes  # (K, K), h^T g
    links: Floats  # (4, K K N + WIDTH): see `fill_links`


@inline
def position(scene: Scene, guide: int, free: Real) -> Real:
    """The map (18), L / 2 (1 + tanh), in a form that keeps its digits near the feed."""
    return scene.lengths[guide] * logistic(2.0 * free)


@inline
def smooth_penalty(penalty: Penalty, violation: Real) -> Real:
    """beta max(0, violation), smoothed by log-sum-exp: (26) and (27)."""
    return penalty.beta * penalty.rho * softplus(violation * (1.0 / penalty.rho))


@inline
def _penalty_slope(penalty: Penalty, violation: float) -> float:
    return penalty.beta * logistic(violation * (1.0 / penalty.rho))


@kernel
def new_derivatives(layout: Floats) -> Derivatives:
    users, antennas = layout.shape
    return Derivatives(
        np.empty((users, antennas)),
        np.empty((users, users)),
        np.empty((users, users), np.complex128),
        np.ones((4, users * users * antennas + WIDTH)),
    )


@leaf
def differentiate(
    scene: Scene, layout: Floats, powers: Floats, penalty: Penalty, out: Derivatives
) -> None:
    """The gradient of q in the antennas' positions: (31) and the appendix."""
    users, antennas = layout.shape
    links = out.links
    fill_links(scene, layout, 0, links)
    for i in range(users):
        for k in range(users):
            total, first = 0j, (i * users + k) * antennas
            for n in range(first, first + antennas):
                total += complex(links[0, n], links[1, n])
            out.sums[i, k], out.gains[i, k] = total, power_of(total) / antennas
        out.gradient[i, 0] = 0.0
        for n in range(1, antennas):
            push = _penalty_slope(penalty, scene.spacing - (layout[i, n] - layout[i, n - 1]))
            out.gradient[i, n] = push
            out.gradient[i, n - 1] -= push
    min_rate = rate(scene.min_sinr)
    for k in range(users):
        ratio = sinr_at(out.gains, powers, k)
        received = (1.0 + interference_at(out.gains, powers, k)) * (1.0 + ratio)
        weight = (1.0 + _penalty_slope(penalty, min_rate - rate(ratio))) / (LN2 * received)
        for i in range(users):
            by_gain = weight * powers[i] * (1.0 if i == k else -ratio)  # (37) and (40)
            pull = out.sums[i, k].conjugate() * (2.0 * by_gain / antennas)
            first = (i * users + k) * antennas
            for n in range(antennas):  # (39)
                slope = complex(links[2, first + n], links[3, first + n])
                out.gradient[i, n] += (pull * slope).real
