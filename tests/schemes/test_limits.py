"""The schemes that go beyond the paper, against their limits."""

import numpy as np
import pytest

import pass_sim as ps
from tests.helpers import solved


@pytest.mark.parametrize(
    ("k", "n", "drops", "mean"), [(2, 4, 500, 0.999), (4, 8, 40, 0.995), (8, 16, 6, 0.985)]
)
def test_nulling_nears_the_bound(k, n, drops, mean):
    table = solved("nulling", drops, waveguides=k, antennas=n)
    share = table.rate / table.bound
    assert share.mean() >= mean and share.max() <= 1
    assert k > 2 or share.min() >= 0.99


@pytest.mark.parametrize(
    "system",
    [
        {"antennas": 1},
        {"antennas": 2},
        {"waveguides": 1},
        {"waveguides": 4, "antennas": 3},
        {"frequency_ghz": 2.4},
        {"frequency_ghz": 140},
        {"length_m": 0.5},
        {"length_m": 30},
        {"power_dbm": -15},
        {"power_dbm": 50},
        {"attenuation_db_per_m": 1},
    ],
)
def test_nulling_is_at_least_gaa_away_from_the_defaults(system):
    assert (
        solved("nulling", 12, **system).rate.mean()
        >= solved("gaa", 12, **system).rate.mean() - 1e-6
    )


def test_nulling_copes_with_users_at_the_ends_and_at_one_x():
    users = [
        [[a, -y, 0], [b, y, 0]] for a, b in [(0, 0), (10, 10), (0, 10), (5, 5)] for y in (1, 3, 6)
    ]
    table = ps.solve("nulling", ps.System(), users)
    assert table.feasible.all() and (table.sum_rate >= 0.99 * table.bound).all()


@pytest.mark.parametrize(
    ("positions", "drops", "share"), [(20, 100, 0.99), (50, 40, 0.99), (200, 3, 0.985)]
)
def test_discrete_search_nears_the_optimum(positions, drops, share):
    ours, best = (
        solved(name, drops, positions=positions).rate for name in ("discrete-search", "es")
    )
    assert ours.mean() >= share * best.mean() and (ours <= best + 1e-9).all()


def test_discrete_search_nears_the_bound_with_many_sites():
    table = solved("discrete-search", 30, positions=5000)
    assert table.rate.mean() >= 0.99 * table.bound.mean()


@pytest.mark.parametrize(
    "system",
    [
        {},
        {"waveguides": 1},
        {"antennas": 1},
        {"waveguides": 4},
        {"antennas": 7, "positions": 12},
        {"antennas": 10, "positions": 10},
    ],
)
def test_each_discrete_scheme_is_at_least_the_one_before_on_every_drop(system):
    rates = [
        solved(name, 10, **system).rate
        for name in ("matching", "discrete-search", "discrete-adaptive")
    ]
    assert (np.diff(rates, axis=0) >= -1e-9).all()


@pytest.mark.slow
def test_the_adaptive_scheme_is_at_least_the_search_in_a_band_too():
    search, adaptive = (
        solved(name, 40, bandwidth_mhz=400, subcarriers=8).rate
        for name in ("discrete-search", "discrete-adaptive")
    )
    assert (adaptive >= search - 1e-9).all()


def test_the_adaptive_rate_never_falls_with_more_antennas():
    tables = [solved("discrete-adaptive", 6, antennas=n, positions=10) for n in range(1, 11)]
    assert (np.diff([table.rate for table in tables], axis=0) >= -1e-9).all()
    assert all(len(row) < 10 for layout in tables[-1].positions_m for row in layout)
