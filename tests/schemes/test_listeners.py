"""The schemes that design for listeners, against CVXPY, brute force and the bounds."""

from itertools import combinations

import cvxpy as cp
import numpy as np
import pytest

import pass_sim as ps
from pass_sim.schemes.registry import BUILT_IN
from tests.helpers import random_case, solved

pytestmark = pytest.mark.filterwarnings("ignore:.*(designed|the floor|inaccurate)")
GOALS = [
    {"objective": "secrecy"},
    {"objective": "listener-power"},
    {"min_listener_dbm": -56},
    {"objective": "max-min", "min_listener_dbm": -56},
]


def weakest_dbm(row):
    return 10 * np.log10(np.sum(row.listener_power_w, axis=1).min()) + 30


def value_of(system, row):
    values = {"secrecy": row.secrecy_rate, "listener-power": weakest_dbm(row)}
    values |= {"sum-rate": row.sum_rate, "max-min": min(row.rates)}
    return values[system.objective] if row.feasible else -np.inf


def values_of(system, first, second):
    """The objective, for what each point (last axis) receives of two streams, over the noise."""
    one, two = np.log2(1 + first / (second + 1)), np.log2(1 + second / (first + 1))
    dbm = 10 * np.log10((first + second)[..., 2:].min(axis=-1)) + system.noise_dbm
    worst = np.minimum(one[..., 0], two[..., 1])
    secret = [np.maximum(r[..., u] - r[..., 2:].max(axis=-1), 0) for u, r in enumerate((one, two))]
    values = {"secrecy": sum(secret), "listener-power": dbm}
    values |= {"sum-rate": one[..., 0] + two[..., 1], "max-min": worst}
    feasible = (worst >= system.min_rate) & (dbm >= (system.min_listener_dbm or -np.inf))
    return np.where(feasible, values[system.objective], -np.inf)


def scaled_links(system, users, listeners, positions):
    links = ps.channel(system, np.vstack([users, listeners]), positions)
    return links * np.sqrt(system.power_w / system.noise_w)


@pytest.mark.parametrize("scheme", [n for n, s in BUILT_IN.items() if s.any_goal])
@pytest.mark.mostly_slow
def test_each_aware_scheme_gains_on_its_blind_design(scheme):
    blind = solved(scheme, 1, listener_count=1).iloc[0]
    floor = weakest_dbm(blind) + 1
    hidden, loud, floored = (
        solved(scheme, 1, listener_count=1, **keys).iloc[0]
        for keys in (*GOALS[:2], {"min_listener_dbm": floor})
    )
    assert hidden.feasible and loud.feasible and floored.feasible
    assert hidden.secrecy_rate > blind.secrecy_rate
    assert (
        floor - 1e-6 <= weakest_dbm(floored) <= loud.bound
        and floor < weakest_dbm(loud) <= loud.bound
    )


def test_nulling_comes_near_its_bounds():
    hidden, loud = (solved("nulling", 4, listener_count=1, **keys) for keys in GOALS[:2])
    assert 0 < (hidden.bound - hidden.secrecy_rate).median() < 0.2
    assert (loud.bound - [weakest_dbm(row) for row in loud.itertuples()]).max() < 0.1


def test_a_floor_that_does_not_bind_changes_nothing():
    free, floored = (
        solved("nulling", 3, listener_count=2, min_listener_dbm=f) for f in (None, -120)
    )
    assert list(free.slots) == list(floored.slots)


@pytest.mark.parametrize("objective", ["listener-power", "min-power"])
@pytest.mark.parametrize("waveguides", [2, 3])
def test_powers_are_those_of_the_linear_program(objective, waveguides):
    floor = {"min_listener_dbm": -70} if objective == "min-power" else {}
    keys = {"waveguides": waveguides, "antennas": 8, "listener_count": 3}
    system = ps.System(objective=objective, **keys, **floor)
    plain = solved("nulling", 1, **keys).iloc[0]
    drop = plain.users_m, plain.listeners_m
    gains = abs(scaled_links(system, *drop, plain.positions_m)) ** 2 / 1e4
    shares, own = cp.Variable(waveguides, nonneg=True), gains.diagonal()
    total = shares @ gains
    rules = [cp.sum(shares) <= 1, 4 * cp.multiply(own, shares) >= 3 * (total[:waveguides] + 1e-4)]
    ours = ps.allocate_power(system, drop[0], plain.positions_m, listeners=drop[1]) / system.power_w
    if floor:
        least = cp.Problem(cp.Minimize(cp.sum(shares)), [*rules, total[waveguides:] >= 1e-2])
        assert ours.sum() == pytest.approx(least.solve(cp.CLARABEL), rel=1e-4)
    else:
        most = cp.Problem(cp.Maximize(cp.min(total[waveguides:])), rules).solve(cp.CLARABEL)
        assert (ours @ gains)[waveguides:].min() == pytest.approx(most, rel=1e-4)


@pytest.mark.parametrize("keys", GOALS)
def test_powers_are_no_worse_than_a_fine_grid(keys):
    for seed in range(3):
        system, users, layout, _ = random_case(
            seed, listener_count=2, min_rate=0, power_dbm=30, **keys
        )
        listeners = ps.draw_listeners(system, 1, seed)[0]
        gains = abs(scaled_links(system, users, listeners, layout)) ** 2
        first = 1 / (1 + np.exp(np.linspace(-14, 14, 400)))[:, None, None]
        total = np.geomspace(1e-4, 1, 40)[:, None]
        best = values_of(system, total * first * gains[0], total * (1 - first) * gains[1]).max()
        ours = ps.allocate_power(system, users, layout, listeners=listeners) / system.power_w
        assert ours.sum() <= 1 + 1e-9
        assert values_of(system, *(ours[:, None] * gains)) >= best - 1e-4


@pytest.mark.parametrize(("scheme", "array"), [("conventional", "fixed"), ("digital-array",) * 2])
@pytest.mark.parametrize("listeners", [1, 2])
def test_a_precoder_reaches_the_semidefinite_relaxation(scheme, array, listeners):
    """Which is tight for up to two listeners. The least power for that floor is then the cap."""
    keys = {"listener_count": listeners, "antennas": 2}
    row = solved(scheme, 1, objective="listener-power", **keys).iloc[0]
    links = scaled_links(ps.System(**keys), row.users_m, row.listeners_m, array) / 100
    each = [cp.Variable((len(links),) * 2, hermitian=True) for _ in range(2)]
    got = [[cp.real(h @ w @ h.conj()) for h in links.T] for w in each]
    rules = [*(w >> 0 for w in each), cp.real(cp.trace(sum(each))) <= 1]
    rules += [got[u][u] >= 3 * (got[1 - u][u] + 1e-4) for u in range(2)]
    weakest = cp.min(cp.hstack([a + b for a, b in zip(*got, strict=True)][2:]))
    best = 10 * np.log10(cp.Problem(cp.Maximize(weakest), rules).solve(cp.CLARABEL)) - 50
    assert row.feasible and weakest_dbm(row) == pytest.approx(best, abs=1e-3)
    least = solved(scheme, 1, objective="min-power", min_listener_dbm=best, power_dbm=30, **keys)
    assert least.feasible[0] and least.watts[0] == pytest.approx(0.1, rel=1e-3)


@pytest.mark.parametrize("keys", [GOALS[0], *({**g, "min_listener_dbm": -58} for g in GOALS[2:])])
def test_a_precoder_is_no_worse_than_a_random_search(keys):
    system, rng = ps.System(listener_count=1, power_dbm=0, min_rate=0.5), np.random.default_rng(0)
    floor = {"min_listener_dbm": -78} if "min_listener_dbm" in keys else {}
    system = system.model_copy(update=keys | floor)
    for row in ps.solve("conventional", system, ps.draw_users(system, 2)).itertuples():
        links, best = scaled_links(system, row.users_m, row.listeners_m, "fixed"), np.zeros((2, 2))
        for spread in (1, 0.2, 0.04, 0.01):  # ever nearer to the best so far
            tried = best + spread * rng.standard_normal((20_000, 2, 2, 2)) @ [1, 1j]
            tried /= np.linalg.norm(tried, axis=(1, 2), keepdims=True)
            values = values_of(system, *(abs(tried.swapaxes(0, 1) @ links) ** 2))
            best = tried[values.argmax()]
        assert np.isfinite(values.max()) and value_of(system, row) >= values.max() - 1e-3


@pytest.mark.parametrize("keys", GOALS)
def test_the_search_on_sites_comes_near_brute_force(keys):
    system, gaps = ps.System(antennas=2, positions=9, listener_count=2, min_rate=1, **keys), []
    rows = np.array([*combinations(system.sites_m, 2)])[:, None].repeat(2, axis=1)
    first = 1 / (1 + np.exp(np.linspace(-9, 9, 120)))[:, None, None, None]
    for row in ps.solve("discrete-search", system, ps.draw_users(system, 3)).itertuples():
        gains = abs(scaled_links(system, row.users_m, row.listeners_m, rows)) ** 2
        best = values_of(system, first * gains[:, None, 0], (1 - first) * gains[:, 1]).max()
        gaps += [best - value_of(system, row)] if np.isfinite(best) else []
    assert len(gaps) > 1 and np.mean(gaps) < 0.1


@pytest.mark.parametrize("scheme", ["nulling", "digital-array"])
def test_a_listener_on_top_of_a_user_takes_its_secrecy_alone(scheme):
    system, users = ps.System(objective="secrecy"), [[3, -4], [7, 2]]
    row = ps.solve(scheme, system, [users], listeners=users[:1]).iloc[0]
    assert row.feasible and 11 < row.secrecy_rate <= row.rates[1]


def test_more_listeners_than_antennas():
    blind, aware = (
        solved("conventional", 1, listener_count=9, min_rate=0, objective=objective)
        for objective in ("sum-rate", "secrecy")
    )
    assert aware.feasible[0] and aware.secrecy_rate[0] > blind.secrecy_rate[0]


@pytest.mark.parametrize("scheme", ["nulling", "digital-array"])
def test_a_floor_above_the_bound_is_an_outage_with_its_shortfall(scheme):
    with pytest.warns(UserWarning, match="min_listener_dbm = -30 is above the bound .* 1 of 1"):
        row = solved(scheme, 1, listener_count=1, min_listener_dbm=-30).iloc[0]
    loudest = solved(scheme, 1, listener_count=1, objective="listener-power").iloc[0]
    assert row.violations == ["listener_power"]
    assert row.excess == [pytest.approx(-30 - weakest_dbm(loudest), abs=0.2)]


@pytest.mark.slow
def test_other_physics_and_a_measured_channel_are_allowed_for():
    keys = {"listener_count": 1, "objective": "secrecy", "min_rate": 0, "antennas": 3}
    band = {"bandwidth_mhz": 400, "subcarriers": 3, "channel": "room"}
    system, users = ps.System(**keys, **band), ps.draw_users(ps.System(), 1)
    for scheme in ("nulling", "digital-array"):
        aware, blind = (ps.solve(scheme, system, users, knows_physics=k) for k in (True, False))
        assert aware.secrecy_rate[0] > blind.secrecy_rate[0] + 3
    nominal, measured = (
        solved("digital-array", 1, knows_errors=False, location_error_mm=300, csi=csi, **keys)
        for csi in ("nominal", "measured")
    )
    assert measured.secrecy_rate[0] > nominal.secrecy_rate[0] + 3
