"""The exact uplink optimum with one antenna a waveguide: all A^K choices, by rank-one updates."""

from itertools import combinations

import numpy as np

from pass_sim.model.goals.objectives import TOLERANCE
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Complexes, Floats, Ints
from pass_sim.optim.precoding.uplink import MOST_FOR_SETS

MAX_CHOICES = 2_000_000


def is_enumerable(system: System) -> bool:
    small = (
        system.positions**system.waveguides <= MAX_CHOICES and system.user_count <= MOST_FOR_SETS
    )
    return small or (system.waveguides == 1 and system.min_rate == 0)


def best_single_sites(links: Complexes, min_rate: float) -> Ints:
    """For links (K, U, A): the site of each waveguide, for the best sum rate.

    The minimum rates can be met if and only if every set of users, received alone, has their sum.
    """
    waveguides, users, sites = links.shape
    rates = _determinants(links)
    shape, floor = (sites,) * waveguides, 2**min_rate * (1 - TOLERANCE)
    best = np.array(np.unravel_index(rates.argmax(), shape))
    if not min_rate:
        return best
    sets = [list(s) for size in range(1, users + 1) for s in combinations(range(users), size)]
    alone = links[np.arange(waveguides), :, best][..., None]
    if all(_determinants(alone[:, s])[0] >= floor ** len(s) for s in sets):
        return best
    feasible = np.ones(len(rates), bool)
    for some in sets:
        feasible &= _determinants(links[:, some]) >= floor ** len(some)
        if not feasible.any():
            return best
    return np.array(np.unravel_index((rates * feasible).argmax(), shape))


def _determinants(links: Complexes) -> Floats:
    """det(I + H* H) of every choice, with the last waveguide's site running fastest."""
    users = links.shape[1]
    inverses, found = np.eye(users, dtype=complex)[None], np.ones(1)
    for k, own in enumerate(links):
        outer = (own[:, None] * own.conj()).reshape(users * users, -1)
        flat = np.ascontiguousarray(inverses).reshape(len(inverses), -1)
        gains = 1 + np.maximum(
            flat.view(float) @ np.ascontiguousarray(outer.T.conj()).view(float).T, 0
        )
        found = (found[:, None] * gains).ravel()
        if k < len(links) - 1:
            through = (inverses @ own.conj()).mT / np.sqrt(gains)[..., None]
            lost = through[..., None] * through.conj()[..., None, :]
            inverses = (inverses[:, None] - lost).reshape(-1, users, users)
    return found
