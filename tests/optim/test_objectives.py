"""Exact powers, precoders, orders and time shares, against CVXPY and brute force."""

from itertools import combinations, permutations

import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from pass_sim.model.goals.goal import Goal
from pass_sim.model.goals.objectives import MAX_MIN, MIN_POWER, SUM_RATE
from pass_sim.optim.power.allocation import best_clusters, best_powers, powers_in_order
from pass_sim.optim.power.time_slots import best_shares, slot_merit
from pass_sim.optim.precoding.downlink import best_precoder, precoded_rates
from pass_sim.optim.precoding.uplink import best_orders


def decodings(gains, serving, order):
    """For each stream and each user who must decode it: its gain, and those of what disturbs it."""
    turn = np.argsort(order)
    before = (serving[:, None] == serving) & (turn[:, None] < turn)
    for u, v in zip(*np.nonzero(before | np.eye(len(order), dtype=bool)), strict=True):
        there = (np.arange(len(order)) != u) & ~before[:, u]
        yield u, gains[serving[u], v], gains[serving, v] * there


def least_by_lp(gains, serving, order, target):
    """The least total power at which every stream reaches everyone who must decode it."""
    p, links = cp.Variable(len(order), nonneg=True), decodings(gains, serving, order)
    rules = [p[u] * own >= target * (heard @ p + 1) for u, own, heard in links]
    return cp.Problem(cp.Minimize(cp.sum(p)), rules).solve(cp.HIGHS)


def sinrs(gains, serving, order, powers):
    found = np.full(len(order), np.inf)
    for u, own, heard in decodings(gains, serving, order):
        found[u] = min(found[u], powers[u] * own / (heard @ powers + 1))
    return found


@pytest.mark.parametrize("users", [1, 2, 5])
def test_wdma_powers_are_exact(users):
    rng, own = np.random.default_rng(users), np.arange(users)
    gains = rng.uniform(0, 10, (users, users)) + np.diag(rng.uniform(300, 3000, users))
    least, fair = (best_powers(each, gains, np.ones(users), 3.0) for each in (MIN_POWER, MAX_MIN))
    assert least.sum() == pytest.approx(least_by_lp(gains, own, own, 3.0), rel=1e-7)
    assert least_by_lp(gains, own, own, sinrs(gains, own, own, fair).min()) == pytest.approx(
        1, rel=1e-7
    )


@pytest.mark.parametrize("seed", range(3))
def test_clusters_get_the_best_of_all_orders(seed):
    rng, serving = np.random.default_rng(seed), np.array([0, 0, 1, 1])
    gains = rng.uniform(1, 30, (2, 4)) + np.kron(np.eye(2), [1, 1]) * rng.uniform(500, 3000, 4)
    orders = [np.array([*a, *b]) for a in permutations([0, 1]) for b in permutations([2, 3])]
    totals = [least_by_lp(gains, serving, order, 2.0) for order in orders]
    assert best_clusters(MIN_POWER, gains, serving, 2.0)[0].sum() == pytest.approx(min(totals))
    for order, total in zip(orders, totals, strict=True):
        found = powers_in_order(MIN_POWER, gains, serving, np.argsort(order), 2.0)
        assert found.sum() == pytest.approx(total)
    powers, order, _ = best_clusters(MAX_MIN, gains, serving, 0.0)
    worst = sinrs(gains, serving, order, powers).min()
    assert min(least_by_lp(gains, serving, order, worst) for order in orders) == pytest.approx(1)
    reached = best_clusters(SUM_RATE, gains, serving, 2.0)[2]
    for powers in rng.dirichlet(np.ones(4), 500):
        ratios = sinrs(gains, serving, order, powers)
        assert ratios.min() < 2 or np.log2(1 + ratios).sum() <= reached + 1e-6


def least_by_socp(channel, target):
    w, rules = cp.Variable(channel.shape, complex=True), []
    for u, h in enumerate(channel.T):
        rules.append(
            np.sqrt(1 + 1 / target) * cp.real(h @ w[:, u]) >= cp.norm(cp.hstack([h @ w, [1]]))
        )
    return cp.Problem(cp.Minimize(cp.norm(w, "fro")), rules).solve(cp.CLARABEL) ** 2


@pytest.mark.parametrize("shape", [(2, 2), (4, 2), (4, 4), (3, 1)])
def test_precoders_are_exact(shape):
    channel = np.random.default_rng(sum(shape)).normal(size=(*shape, 2)) @ [10, 10j]
    least, fair = (best_precoder(channel, 3.0, each)[0] for each in (MIN_POWER, MAX_MIN))
    np.testing.assert_allclose(2 ** precoded_rates(channel, least) - 1, 3)
    assert np.linalg.norm(least) ** 2 == pytest.approx(least_by_socp(channel, 3.0), rel=1e-5)
    assert least_by_socp(channel, 2 ** precoded_rates(channel, fair).min() - 1) == pytest.approx(
        1, rel=1e-4
    )


@pytest.mark.parametrize("objective", [SUM_RATE, MAX_MIN, MIN_POWER])
def test_time_shares_are_exact(objective):
    gains, goal = np.array([300.0, 9000.0]), Goal(objective, 2.0)
    found = minimize_scalar(
        lambda t: -slot_merit(goal, gains, np.array([t, 1 - t])),
        bounds=(0.01, 0.99),
        options={"xatol": 1e-10},
    )
    ours = slot_merit(goal, gains, best_shares(goal, gains))
    assert ours == pytest.approx(-found.fun, abs=1e-5)


def test_the_uplink_meets_minimum_rates_whenever_its_capacity_region_does():
    rng, shared = np.random.default_rng(0), 0
    for _ in range(12):
        h = rng.normal(size=(2, 4, 2)) @ [5, 5j]
        sets = [h[:, s] for size in range(1, 5) for s in combinations(range(4), size)]
        most = min(
            np.log2(np.linalg.det(np.eye(2) + s @ s.conj().T).real) / s.shape[1] for s in sets
        )
        orders, shares, rates = best_orders(h, most - 1e-4)
        assert rates.min() >= most - 1e-4 and shares.sum() == pytest.approx(1)
        assert rates.sum() == pytest.approx(np.log2(np.linalg.det(np.eye(2) + h @ h.conj().T).real))
        shared += len(orders) > 1
    assert shared
