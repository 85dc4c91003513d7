"""Joint reception on the uplink, by MMSE-SIC. `signatures` is (K, U): fields at full power.

Every order gives the same sum rate, log det(I + H H*), which full power maximises. Sharing time
between orders reaches every other point of the capacity region, and so any minimum rates that can
be met at all.
"""

import numpy as np
from scipy.optimize import nnls

from pass_sim.model.evaluate import uplink_sinrs
from pass_sim.model.objective import MAX_MIN, Objective
from pass_sim.numerics.arrays import Complexes, Floats, Ints
from pass_sim.optim.precoding.downlink import errors


def best_orders(signatures: Complexes, min_rate: float) -> tuple[list[Ints], Floats, Floats]:
    """Decoding orders, their shares of the time, and the users' mean rates."""
    orders = [fairest_order(signatures)]
    rates = [_rates(signatures, orders[0])]
    users, shares = len(orders[0]), np.ones(1)
    alone = np.log2(1 + (abs(signatures) ** 2).sum(axis=0))
    if rates[0].min() < min_rate <= min(alone.min(), rates[0].mean()):
        # The point of the region nearest to equal rates has the best worst rate. Wolfe's method
        # finds it: add the order that decodes the poorest user last, and mix the orders again.
        for _ in range(4 * users * users):
            order = np.argsort(-(shares @ np.array(rates)))
            if any((order == earlier).all() for earlier in orders):
                break
            orders.append(order)
            rates.append(_rates(signatures, order))
            spread = np.vstack([np.array(rates).T - rates[0].mean(), np.ones(len(rates))])
            shares = nnls(spread, np.eye(users + 1)[-1])[0]
            shares /= shares.sum()
            if (shares @ np.array(rates)).min() >= min_rate:
                break
    used = [order for order, share in zip(orders, shares, strict=True) if share > 0]
    return used, shares[shares > 0], shares @ np.array(rates)


def fairest_order(signatures: Complexes) -> Ints:
    """Decoding the user with the best SINR first maximises the worst SINR (as in V-BLAST)."""
    gram, order = signatures.conj().T @ signatures, []
    left = np.ones(len(gram))
    for _ in range(len(gram)):
        order.append(np.where(left, errors(gram, left).diagonal().real, np.inf).argmin())
        left[order[-1]] = 0
    return np.array(order)


def controlled_powers(
    objective: Objective, signatures: Complexes, turn: Ints, min_sinr: float
) -> Floats:
    """Each user's share of its own cap for `max-min` or `min-power`, by Yates's fixed point."""
    powers = np.ones(len(turn))
    for _ in range(500):
        ratios = np.maximum(uplink_sinrs(signatures * np.sqrt(powers), turn), 1e-100)
        per_sinr, before = powers / ratios, powers
        if objective == MAX_MIN:
            powers = np.sqrt(powers * per_sinr / per_sinr.max())  # damped, against see-sawing
            powers /= powers.max()
        else:
            powers = np.minimum(min_sinr * per_sinr, 1)
        if np.allclose(powers, before, rtol=1e-10, atol=0):
            break
    return powers


def _rates(signatures: Complexes, order: Ints) -> Floats:
    return np.log2(1 + uplink_sinrs(signatures, np.argsort(order)))
