"""Zero forcing with the best selection of users, and water-filling.

Its powers serve on the dual uplink too, where MMSE beams can only do better. So they are a start,
and a floor, for the sum rate's precoder. `gram` is H* H.
"""

import numpy as np

from pass_sim.numerics.arrays import Complexes, Floats
from pass_sim.numerics.subsets import subsets

MOST_ENUMERATED = 12  # users; of more, the selection is greedy


def selected_powers(gram: Complexes) -> Floats:
    """Each user's share of the power: 0 for one that is switched off."""
    users, best_rate = len(gram), -np.inf
    best, chosen = np.full(users, 1 / users), np.empty(0, np.int64)
    for size in range(1, users + 1):
        if users <= MOST_ENUMERATED:
            sets = subsets(users, size)
        else:
            sets = np.array([[*chosen, new] for new in range(users) if new not in chosen])
        costs = _costs(gram[sets[:, :, None], sets[:, None]])
        powers = (1 + costs.sum(axis=1, keepdims=True)) / size - costs
        # A set in which some user would get nothing is beaten by the same set without it.
        rates = np.where(powers.min(axis=1) > 0, np.log1p(abs(powers) / costs).sum(axis=1), -1)
        if (rate := rates.max()) < 0:
            break
        chosen = sets[rates.argmax()]
        if rate > best_rate:
            best_rate, best = rate, np.bincount(chosen, powers[rates.argmax()], users)
    return best / best.sum()


def floored_powers(gram: Complexes, min_sinr: float) -> Floats | None:
    """With every user at `min_sinr` or more; None if zero forcing cannot do that."""
    costs = _costs(gram)
    least = min_sinr * costs
    if not (spare := 1 - least.sum()) > 0:
        return None
    floors = np.sort(least + costs)
    level = ((spare + floors.cumsum()) / np.arange(1, len(gram) + 1)).min()
    return least + np.maximum(level - least - costs, 0)


def _costs(grams: Complexes) -> Floats:
    """The power that gives each user an SINR of 1. It stays finite for users in one spot."""
    own = np.einsum("...uu->...u", grams).real
    loaded = grams + np.eye(grams.shape[-1]) * (1e-14 * own[..., None] + 1e-100)
    return np.maximum(abs(np.einsum("...uu->...u", np.linalg.inv(loaded))), 1e-300)
