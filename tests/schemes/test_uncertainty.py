"""The schemes for any goal design for the stated errors, and keep to `max_outage`."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import ncx2

import pass_sim as ps
from benchmarks.fresh_draws import on_fresh_draws
from tests.helpers import blind, solved

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
LEAST_POWER = {"objective": "min-power", "min_rate": 4, "location_error_mm": 50}
LONE = {"waveguides": 1, "antennas": 1}
QUICK = {"effort": 0.2}


def fresh(scheme, keys, draws=500, drops=1, effort=0.2, **how):
    system = ps.System(**keys)
    return on_fresh_draws(scheme, system, ps.draw_users(system, drops), draws, effort, **how)


def mean(table, values):
    return (values * table.feasible).mean()


@ps.batched
def logarithms(system, outcome):
    return np.log1p(outcome.rates).sum(axis=-1)


@pytest.mark.parametrize(("allowed", "stated"), [(0.05, None), (0.2, 0.2), (0.01, 0.01)])
def test_the_outage_holds_on_draws_that_are_made_here(allowed, stated):
    system, rng = ps.System(**LEAST_POWER, max_outage=stated), np.random.default_rng(0)
    row = ps.solve("nulling", system, ps.draw_users(system, 1), solver=QUICK).iloc[0]
    users = np.array(row.users_m) + rng.normal(0, 0.05, (40_000, 2, 3)) * [1, 1, 0]
    rates = ps.rates(system, users, ps.design_of(row))
    assert (rates.min(axis=1) < 4).mean() == pytest.approx(allowed, rel=0.2)
    assert "max_outage" not in row.violations and sum(row.powers_w) < 10 ** (-0.7 - 3)


def test_the_worst_case_is_that_of_the_far_edge_of_the_disc():
    system = ps.System(
        **LEAST_POWER | LONE | {"location_error_mm": 500}, error_shape="bounded", max_outage=0
    )
    row = ps.solve("nulling", system, [[5, 2]], solver=QUICK).iloc[0]
    needed_w = 15 * system.noise_w * (2.5**2 + 3**2) / system.eta**2
    assert needed_w <= row.powers_w[0] < 1.01 * needed_w


def test_a_chance_constraint_matches_its_closed_form():
    """The squared distance along the floor is then a non-central chi-square."""
    system = ps.System(**LEAST_POWER | LONE | {"location_error_mm": 500}, max_outage=0.1)
    row = ps.solve("nulling", system, [[5, 2]], solver=QUICK).iloc[0]
    across = brentq(lambda d2: ncx2.sf(d2 / 0.25, 2, 4 / 0.25) - 0.1, 0, 100)
    needed_w = 15 * system.noise_w * (across + 9) / system.eta**2
    assert row.powers_w[0] == pytest.approx(needed_w, rel=0.01)


@pytest.mark.parametrize("csi", ["nominal", "measured"])
@pytest.mark.mostly_slow
def test_a_drop_says_so_if_no_design_can_meet_it(csi):
    keys = {"blockage_per_m": 0.1, "max_outage": 0.05, "csi": csi, **LONE}
    table = solved("nulling", 3, **keys)
    assert all("max_outage" in each for each in table.violations)
    row = table.iloc[0]
    blocked = 1 - np.exp(-0.1 * np.hypot(3, row.users_m[0][1]))
    assert row.excess[row.violations.index("max_outage")] == pytest.approx(blocked - 0.05, abs=0.02)


def test_an_own_scheme_is_held_to_it_too():
    system = ps.System(**LEAST_POWER | LONE, max_outage=0.05)
    exact_w = 15 * system.noise_w * 13 / system.eta**2
    for factor, is_met in ((1.001, False), (1.1, True)):
        design = ps.Design([[5]], [factor * exact_w])
        table = ps.solve(lambda *_, design=design: design, system, [[[5, 2]]] * 4)
        assert all(("max_outage" not in each) == is_met for each in table.violations)


def test_an_outage_that_nobody_stated_does_not_waste_power_on_blocked_links():
    keys = {"objective": "min-power", "blockage_per_m": 0.1, **LONE}
    with pytest.warns(UserWarning, match="max_outage is 0.05, by default"):
        solved("nulling", 50, knows_errors=False, **keys)
    table = ps.solve("nulling", ps.System(**keys), [[5, 2]], solver={"effort": 0})
    plain = ps.solve("nulling", ps.System(objective="min-power", **LONE), [[5, 2]])
    assert table.powers_w[0] == pytest.approx(plain.powers_w[0], rel=0.01)


@pytest.mark.parametrize(
    "error", [{"placement_error_mm": 0.001}, {"csi": "measured", "pilot_dbm": 40}], ids=str
)
@pytest.mark.parametrize(
    ("scheme", "options", "keys"),
    [("noma", {}, {"user_count": 4}), ("tdma", {"slots": "optimised"}, {})],
)
def test_a_tiny_error_costs_little_where_users_sit_at_the_minimum_rate(
    scheme, options, keys, error
):
    table, exact = (fresh(scheme, keys | e, 10, options=options) for e in (error, {}))
    assert mean(table, table.sum_rate) > 0.99 * exact.sum_rate.mean()


@pytest.mark.parametrize(
    ("scheme", "keys", "value"),
    [
        ("nulling", {"objective": "max-min", "min_rate": 0}, lambda t: t.rates.map(min)),
        ("nulling", {"objective": logarithms}, lambda t: t.objective_value),
        ("nulling", {"objective": "secrecy", "listener_count": 1}, lambda t: t.secrecy_rate),
        ("discrete-search", {}, lambda t: t.sum_rate),
        ("digital-array", {"location_error_mm": 300}, lambda t: t.sum_rate),
        ("multiplexing", {"link": "uplink"}, lambda t: t.sum_rate),
    ],
)
def test_knowing_the_errors_pays(scheme, keys, value):
    keys = {"location_error_mm": 50} | keys
    aware, ignorant = (fresh(scheme, keys, knows_errors=knows) for knows in (True, False))
    assert mean(aware, value(aware)) > 1.01 * mean(ignorant, value(ignorant))


@pytest.mark.parametrize(
    ("scheme", "rivals", "keys", "draws"),
    [
        ("nulling", ["robust"], {"location_error_mm": 30, "placement_error_mm": 0.1}, 500),
        (
            "robust-multiplexing",
            [],
            {"blockage_per_m": 0.1, "location_error_mm": 30, "csi": "measured"},
            300,
        ),
        (
            "multiplexing",
            ["robust"],
            {"location_error_mm": 30, "csi": "measured", "pilot_dbm": -10},
            8,
        ),
    ],
)
def test_it_is_no_worse_than_its_blind_self_or_than_robust(scheme, rivals, keys, draws):
    ours = fresh(scheme, keys, draws)
    for other in (
        fresh(scheme, keys, draws, knows_errors=False),
        *(fresh(r, keys, draws) for r in rivals),
    ):
        assert mean(ours, ours.sum_rate) > 0.98 * mean(other, other.sum_rate)


@pytest.mark.slow
def test_least_power_keeps_its_outage_under_noisy_pilots():
    keys = {"objective": "min-power", "csi": "measured", "pilot_dbm": 10, "max_outage": 0.2}
    system = ps.System(**keys, **LONE)
    table = on_fresh_draws("conventional", system, [[[5, 2, 0]]], 60)
    assert 0.05 < 1 - table.feasible.mean() < 0.35  # a blind one has a half


def test_a_blind_entry_is_named_and_warned_of():
    system = ps.System(location_error_mm=10)
    with pytest.warns(UserWarning, match="designed without the errors"):
        table = ps.solve("nulling", system, ps.draw_users(system, 2), knows_errors=False)
    assert set(table.scheme) == {"nulling(knows_errors=false)"}
    assert list(table.positions_m) == list(solved("nulling", 2).positions_m)
    assert list(table.rates) == list(blind("nulling", 2, location_error_mm=10).rates)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"max_outage": 0}, "error_shape: bounded"),
        ({"max_outage": 1e-5}, "less than 0.001"),
        (
            {"max_outage": 0, "error_shape": "bounded", "csi": "measured", "pilot_dbm": 0},
            "no bound",
        ),
    ],
)
def test_an_outage_that_no_search_can_check_is_refused(keys, said):
    with pytest.raises(ValueError, match=said):
        ps.System(location_error_mm=10, **keys)
