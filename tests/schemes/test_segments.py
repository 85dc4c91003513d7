"""The baselines on segmented waveguides."""

from itertools import pairwise, product

import numpy as np
import pytest

import pass_sim as ps
from pass_sim.schemes.registry import BUILT_IN
from tests.helpers import solved

MODES = ("selection", "aggregation", "multiplexing")


@pytest.mark.parametrize(
    ("scheme", "keys"),
    [
        ("multiplexing", {}),
        ("multiplexing", {"link": "uplink", "user_count": 3, "attenuation_db_per_m": 0.3}),
        ("multiplexing", {"radiation": "adjustable", "antennas": 2, "waveguides": 1}),
        ("discrete-multiplexing", {"positions": 4, "antennas": 2, "waveguides": 1}),
        ("tdma", {"channel": "rician", "antennas": 1, "waveguides": 1, "user_count": 2}),
    ],
)
@pytest.mark.mostly_slow
def test_each_mode_is_valid_and_at_least_as_good_as_the_one_before(scheme, keys):
    tables = [solved(scheme, 1, segments=3, segment_mode=mode, **keys) for mode in MODES]
    assert all(table.feasible.all() for table in tables)
    for simpler, table in pairwise(tables):
        assert (table.rate >= simpler.rate - 1e-9).all()


@pytest.mark.parametrize("mode", MODES)
def test_wdma_comes_near_its_bound_and_never_passes_it(mode):
    table = solved("nulling", 3, segments=4, segment_mode=mode)
    assert table.bound_applies.all()
    assert (table.rate <= table.bound + 1e-9).all()
    assert table.rate.mean() > 0.985 * table.bound.mean()


def test_on_sites_it_finds_what_brute_force_does():
    keys = {"waveguides": 1, "antennas": 1, "positions": 4, "segments": 3, "length_m": 6.1}
    system = ps.System(segment_mode="aggregation", attenuation_db_per_m=0.2, **keys)
    users = ps.draw_users(system, 3)
    choices = [[], *([x] for x in system.sites_m)]
    designs = [ps.Design(rows, [0.1], activation="discrete") for rows in product(choices, repeat=3)]
    for at, found in zip(users, ps.solve("discrete-search", system, users).sum_rate, strict=True):
        each = iter(designs)
        table = ps.solve(lambda *_, each=each: next(each), system, [at] * len(designs))
        assert found == pytest.approx((table.sum_rate * table.feasible).max())


def test_a_goal_may_put_the_antennas_in_another_segment_than_the_users():
    keys = {"waveguides": 1, "antennas": 1, "segments": 5, "segment_mode": "selection"}
    system = ps.System(objective="listener-power", **keys)
    row = ps.solve("nulling", system, [[1, 0]], listeners=[[8.7, 1]]).iloc[0]
    assert row.positions_m == [[], [], [], [], pytest.approx([0.7], abs=0.01)]


@pytest.mark.parametrize("scheme", ["gaa", "mrt", "matching", "gaa-discrete", "es"])
def test_the_papers_schemes_name_one_that_would_do(scheme):
    with pytest.raises(ps.PassSimError, match="does not support segments; use") as refusal:
        solved(scheme, 1, segments=2)
    named = BUILT_IN[str(refusal.value).split("use ")[1].split()[0]]
    assert named.takes_segments
    assert named.discrete == BUILT_IN[scheme].discrete


@pytest.mark.parametrize(
    ("scheme", "options"), [("hybrid-array", {}), ("noma", {"placement": "fixed"})]
)
def test_a_fixed_array_has_no_segments(scheme, options):
    keys = {"options": options, "csi": "measured", "blockage_per_m": 0.02, "array_place": "spread"}
    whole, cut = solved(scheme, 3, **keys), solved(scheme, 3, segments=5, **keys)
    assert np.array_equal(whole.rate, cut.rate)


@pytest.mark.slow
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(
    ("scheme", "options", "keys"),
    [
        (
            "robust-multiplexing",
            {},
            {"placement_error_mm": 0.3, "csi": "measured", "pilot_dbm": 30},
        ),
        ("noma", {}, {"user_count": 3, "bandwidth_mhz": 100, "subcarriers": 2}),
        ("tdma", {"placement": "shared"}, {"objective": "max-min", "blockage_per_m": 1e-4}),
        ("multiplexing", {"rate_splitting": True}, {"waveguides": 1, "user_count": 2}),
        ("nulling", {}, {"objective": "secrecy", "listener_count": 1, "feed_power_dbm": 16}),
        ("discrete-multiplexing", {}, {"link": "uplink", "objective": "max-min", "positions": 3}),
    ],
)
def test_they_go_with_other_physics_goals_and_errors(mode, scheme, options, keys):
    keys = {"segments": 2, "segment_mode": mode, "antennas": 3, "min_rate": 0} | keys
    table = solved(scheme, 1, {"effort": 0.3}, options, **keys)
    assert table.feasible.all()
    assert table.sum_rate.min() > 5


def shadowed(system, antennas, points, frequency_hz):
    turns = np.linalg.norm(antennas[:, None] - points, axis=-1) * frequency_hz / 299792458
    return np.exp(-2j * np.pi * turns) / (4 * np.pi * turns) * (points[:, 0] < 6)


@pytest.mark.parametrize("mode", ["selection", "aggregation", "multiplexing"])
@pytest.mark.parametrize("scheme", ["nulling", "discrete-multiplexing", "tdma"])
@pytest.mark.mostly_slow
def test_a_user_whom_no_path_reaches_is_an_outage(scheme, mode):
    system = ps.System(channel=shadowed, segments=2, segment_mode=mode, antennas=2, positions=4)
    table = ps.solve(scheme, system, [[[7, -3], [8, 3]], [[2, -3], [8, 3]]], solver={"effort": 0})
    assert table.violations.tolist() == [["min_rate"]] * 2
    assert table.rates[0] == [0, 0] and table.rates[1][1] == 0
