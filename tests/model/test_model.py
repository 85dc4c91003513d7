import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import pass_sim as ps
from benchmarks.baseline import Paper
from pass_sim.model.channels.channel import scene_of
from pass_sim.model.goals.bound import bound
from pass_sim.model.scoring.sinrs import uplink_sinrs
from tests.helpers import random_case, scored, solved

ETA = 299_792_458 / 28e9 / (4 * np.pi)


def test_one_antenna_rates_match_the_closed_form():
    users = np.array([[2.0, -1, 0], [9, 4, 1]])
    rates = ps.rates(ps.System(antennas=1), users, [[3], [8]], [0.03, 0.07])
    own, other = (
        ETA**2 / np.array([1 + 4 + 9, 1 + 1 + 4]),
        ETA**2 / np.array([36 + 16 + 9, 36 + 49 + 4]),
    )
    sinr = own * [0.03, 0.07] / (other * [0.07, 0.03] + 1e-12)
    np.testing.assert_allclose(rates, np.log2(1 + sinr), rtol=1e-13)


def test_attenuation_costs_its_decibels():
    plain, lossy = (ps.System(waveguides=1, attenuation_db_per_m=a) for a in (0, 0.08))
    ratio = ps.channel(lossy, [[5, 1, 0]], [[7.5]]) / ps.channel(plain, [[5, 1, 0]], [[7.5]])
    assert ratio[0, 0] == pytest.approx(10 ** (-0.08 * 7.5 / 20), rel=1e-13)


@pytest.mark.parametrize(
    "system",
    [
        {},
        {"waveguides": 5, "antennas": 9},
        {"length_m": 100},
        {"attenuation_db_per_m": 0.5, "n_eff": 0.1},
    ],
)
def test_rates_match_numpy(system):
    for seed in range(10):
        setting, users, layout, powers = random_case(seed, **system)
        truth = Paper(setting, users).rates(layout, powers)
        np.testing.assert_allclose(ps.rates(setting, users, layout, powers), truth, atol=1e-8)


def test_deep_nulls_match_numpy_on_a_long_waveguide():
    system = ps.System(length_m=60)  # phases to 1e5 radians
    for row in solved("nulling", length_m=60).itertuples():
        gains = Paper(system, np.array(row.users_m)).gains(np.array(row.positions_m))
        assert gains[0, 1] < 1e-4 * gains[0, 0]
        ours = abs(ps.channel(system, row.users_m, row.positions_m)) * 2
        assert abs(ours - np.sqrt(gains)).max() < 1e-10 * np.sqrt(gains.max())


@pytest.mark.parametrize("power_dbm", [20, -20, -40])
def test_the_bound_is_the_best_split_without_interference(power_dbm):
    system, users = ps.System(power_dbm=power_dbm), np.array([[4.0, -3, 0], [14, 7, 0]])
    snr = 4 * ETA**2 * 10 ** ((power_dbm + 90) / 10) / np.array([9, 16 + 16 + 9])
    best = minimize_scalar(
        lambda t: -np.log2(1 + snr * [t, 1 - t]).sum(), bounds=(0, 1), options={"xatol": 1e-12}
    )
    assert bound(scene_of(system, users), 4) == pytest.approx(-best.fun, rel=1e-7)


def test_drops_are_paired_across_counts_and_geometries():
    base = ps.draw_users(ps.System(), 50, seed=3)
    np.testing.assert_array_equal(
        base[:5], ps.draw_users(ps.System(antennas=9, power_dbm=0), 5, seed=3)
    )
    np.testing.assert_array_equal(base[7:9], ps.draw_users(ps.System(), 2, seed=3, first=7))
    wider = ps.draw_users(ps.System(length_m=30, waveguides=4), 50, seed=3)
    np.testing.assert_allclose(wider[:, :2], base * [3, 1, 1] - [0, 6, 0], atol=1e-12)
    assert not np.array_equal(base, ps.draw_users(ps.System(), 50, seed=4))


def test_users_are_uniform_under_their_own_waveguide():
    users = ps.draw_users(ps.System(waveguides=3), 3000)
    np.testing.assert_allclose(users.min(axis=0), [[0, -9, 0], [0, -3, 0], [0, 3, 0]], atol=0.05)
    np.testing.assert_allclose(users.max(axis=0), [[10, -3, 0], [10, 3, 0], [10, 9, 0]], atol=0.05)
    np.testing.assert_allclose(users.std(axis=0), np.tile([10, 6, 0], (3, 1)) / 12**0.5, rtol=0.04)


USERS = np.array([[1.0, -3, 0], [9, 3, 0]])
GOOD = {"positions_m": [[1, 2], [8, 9]], "powers_w": [0.05, 0.05]}


@pytest.mark.parametrize(
    ("change", "names"),
    [
        ({}, []),
        ({"positions_m": [[2, 1], [9]]}, []),
        ({"powers_w": [0.06, 0.05]}, ["power"]),
        ({"powers_w": [0.2, -0.1]}, ["power"]),
        ({"powers_w": None, "precoder": [[0.2, 0.2j], [0.2, 0.2]]}, ["power"]),
        ({"positions_m": [[1, 1.005], [8, 9]]}, ["spacing"]),
        ({"positions_m": [[-0.1, 2], [8, 9]]}, ["range"]),
        ({"positions_m": [[1, 2], [8, 10.1]]}, ["range"]),
        ({"positions_m": [[1, 2, 3], [8, 9]]}, ["antennas"]),
        ({"positions_m": [[], [8, 9]]}, ["antennas"]),
        ({"positions_m": [[1, np.nan], [8, 9]]}, ["finite"]),
        ({"activation": "discrete"}, []),
        ({"activation": "discrete", "positions_m": [[1, 2.5], [8, 9]]}, ["sites"]),
        ({"activation": "discrete", "positions_m": [[1, 1], [8, 9]]}, ["sites"]),
        ({"activation": "fixed"}, ["array"]),
        ({"share": 1.5}, ["time_shares"]),
    ],
)
@pytest.mark.filterwarnings("ignore:.*conjugated")
def test_the_evaluator_names_each_broken_constraint(change, names):
    row = scored(ps.Design(**GOOD | change), USERS, antennas=2, positions=11, min_rate=0)
    assert row.violations == names and len(row.excess) == len(names)


def test_an_outage_keeps_its_row_and_its_rates():
    table = solved("mrt", 3, min_rate=20)
    assert not table.feasible.any() and (table.sum_rate > 0).all()
    assert list(table.violations) == [["min_rate"]] * 3


def test_wdma_is_a_diagonal_precoder_and_time_shares_average():
    half = {"share": 0.5}
    whole = scored(ps.Design(**GOOD), USERS).rates
    diagonal = ps.Design(GOOD["positions_m"], precoder=np.diag([1, 1j]) * 0.05**0.5, **half)
    np.testing.assert_allclose(scored([diagonal, ps.Design(**GOOD, **half)], USERS).rates, whole)


@pytest.mark.parametrize(("feeds", "users"), [(1, 3), (3, 2), (4, 5), (12, 2)])
def test_uplink_sinrs_are_those_of_the_mmse_filter(feeds, users):
    rng = np.random.default_rng(feeds)
    signatures = 30 * rng.standard_normal((6, feeds, users, 2)) @ [1, 1j]
    turns = rng.integers(0, users, (6, users))
    for h, turn, found in zip(signatures, turns, uplink_sinrs(signatures, turns), strict=True):
        for user in range(users):
            others = h[:, (turn >= turn[user]) & (np.arange(users) != user)]
            covariance = np.eye(feeds) + others @ others.conj().T
            expected = h[:, user].conj() @ np.linalg.solve(covariance, h[:, user])
            assert found[user] == pytest.approx(expected.real, rel=1e-9)
