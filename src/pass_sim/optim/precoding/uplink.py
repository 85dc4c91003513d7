"""Joint reception on the uplink, by MMSE-SIC. `signatures` is (K, U): fields at full power.

Every order gives the same sum rate, log det(I + H H*), which full power maximises. Sharing time
between orders reaches every other point of the capacity region, and so any minimum rates that can
be met at all.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import nnls

from pass_sim.model.designs.streams import plus_identity
from pass_sim.model.goals.goal import Goal
from pass_sim.model.goals.objectives import MAX_MIN, SOLVER_MARGIN, TOLERANCE, Objective, Outcomes
from pass_sim.model.scoring.sinrs import uplink_sinrs
from pass_sim.numerics.arrays import Complexes, Floats, Ints
from pass_sim.numerics.slsqp import differenced, maximise
from pass_sim.optim.precoding.downlink import error_covariance

_MANY_TRIALS = 200
MOST_FOR_SETS = 6  # users, for whatever looks at every set of them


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


def region_surrogate(others: Complexes, min_rate: float) -> Callable[[Complexes], Floats]:
    """Of one more feed's fields (U, trials), beside the `others`: the sum rate, less a steep cost
    for any shortfall. The minimum rates can be met just if each set of users, alone, has their sum.
    """
    users = others.shape[1]
    members = (np.arange(1, 2**users)[:, None] >> np.arange(users)) & 1  # the last set is everyone
    pairs = members[:, :, None] * members[:, None]
    spread = plus_identity(others.conj().T @ others * pairs)
    inverses, without = np.linalg.inv(spread) * pairs, np.linalg.slogdet(spread)[1] / np.log(2)
    flat = np.ascontiguousarray(inverses.conj().reshape(len(members), -1)).view(float)

    def scores(trials: Complexes) -> Floats:
        totals = np.einsum("ut,ut->t", trials, inverses[-1] @ trials.conj()).real
        totals = without[-1] + np.log2(1 + np.maximum(totals, 0))
        if len(totals) > _MANY_TRIALS and not missing(trials[:, [totals.argmax()]]):
            return totals  # the best of them misses nothing, and the rest do not matter
        return totals - 1e3 * missing(trials)

    def missing(trials: Complexes) -> Floats:
        outer = np.ascontiguousarray(trials.T[:, :, None] * trials.T.conj()[:, None])
        added = outer.reshape(len(outer), -1).view(float) @ flat.T
        rates = (without + np.log2(1 + np.maximum(added, 0))) / members.sum(axis=1)
        return np.maximum(min_rate * (1 + SOLVER_MARGIN) - rates.min(axis=1), 0)

    return scores


def fairest_order(signatures: Complexes) -> Ints:
    """Decoding the user with the best SINR first maximises the worst SINR (as in V-BLAST)."""
    gram, order = signatures.conj().T @ signatures, []
    left = np.ones(len(gram))
    for _ in range(len(gram)):
        order.append(np.where(left, error_covariance(gram, left).diagonal().real, np.inf).argmin())
        left[order[-1]] = 0
    return np.array(order)


def powers_and_order(
    objective: Objective, signatures: Complexes, given: Ints, min_sinr: float
) -> tuple[Floats, Ints]:
    """For one order of decoding: the fairest at full power, unless that misses the minimum rates.

    Then the `given` order is tried too, and from each, the fairest at its max-min powers.
    """
    found: dict[tuple[int, ...], tuple[float, Floats, Ints]] = {}
    waiting, goal = [fairest_order(signatures), given], Goal(objective, np.log2(1 + min_sinr))
    while waiting and len(found) < 2 * len(given) + 2:
        if tuple(order := waiting.pop(0)) in found:
            continue
        powers = controlled_powers(objective, signatures, np.argsort(order), min_sinr)
        rates = _rates(signatures * np.sqrt(powers), order)
        found[tuple(order)] = float(goal.merit(Outcomes(rates, powers.mean()))), powers, order
        if found[tuple(order)][0] < 0:
            fair = _balanced_powers(MAX_MIN, signatures, np.argsort(order), min_sinr)
            waiting.append(fairest_order(signatures * np.sqrt(fair)))
        elif len(found) == 1:
            break
    return max(found.values(), key=lambda each: each[0])[1:]


def controlled_powers(
    objective: Objective, signatures: Complexes, turn: Ints, min_sinr: float
) -> Floats:
    """Each user's share of its own cap. They meet the minimum rates if any do.

    For the sum rate that is full power, or a local optimum if full power misses a minimum rate.
    """
    if objective.exact.balances:
        return _balanced_powers(objective, signatures, turn, min_sinr)
    goal, full = Goal(objective, np.log2(1 + min_sinr)), np.zeros(len(turn))

    def outcome(logs: Floats) -> Outcomes:
        return Outcomes(
            np.log2(1 + uplink_sinrs(signatures * np.exp(logs / 2)[..., None, :], turn))
        )

    def rows_of(logs: Floats) -> Floats:
        return np.column_stack([objective.value(found := outcome(logs)), goal.margins(found)])

    if goal.merit(outcome(full)) >= 0:
        return np.exp(full)
    fair = np.log(np.maximum(_balanced_powers(MAX_MIN, signatures, turn, min_sinr), 1e-100))
    if goal.merit(outcome(fair)) < 0:
        return np.exp(full)
    visited = maximise(
        differenced(rows_of, len(turn)), fair, [(None, 0)] * len(turn), TOLERANCE, 100
    )
    visited = np.minimum(visited, 0)
    return np.exp(visited[goal.merit(outcome(visited)).argmax()])


def _balanced_powers(
    objective: Objective, signatures: Complexes, turn: Ints, min_sinr: float
) -> Floats:
    """For `max-min` or `min-power`, by Yates's fixed point."""
    powers = np.ones(len(turn))
    for _ in range(500):
        ratios = np.maximum(uplink_sinrs(signatures * np.sqrt(powers), turn), 1e-100)
        per_sinr, before = powers / ratios, powers
        if not objective.exact.saves_power:
            powers = np.sqrt(powers * per_sinr / per_sinr.max())  # damped, against see-sawing
            powers /= powers.max()
        else:
            powers = np.minimum(min_sinr * per_sinr, 1)
        if np.allclose(powers, before, rtol=1e-10, atol=0):
            break
    return powers


def _rates(signatures: Complexes, order: Ints) -> Floats:
    return np.log2(1 + uplink_sinrs(signatures, np.argsort(order)))
