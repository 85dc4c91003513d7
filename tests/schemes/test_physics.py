"""Our schemes design for the stated physics, and a blind one is marked."""

from itertools import combinations

import numpy as np
import pytest

import pass_sim as ps
from pass_sim.schemes.registry import BUILT_IN
from pass_sim.study.loading import load_config
from pass_sim.study.plan import Plan
from tests.helpers import made, own, solved, write_config
from tests.transcription import designs_of

pytestmark = pytest.mark.filterwarnings("ignore:.*designed for the paper")
BAND = {"bandwidth_mhz": 400, "subcarriers": 4}
EVERYTHING = {**BAND, "radiation": "proportional", "channel": "room"}


def aware_and_blind(scheme, drops=1, **keys):
    system = ps.System(**keys)
    users = ps.draw_users(system, drops)
    return [ps.solve(scheme, system, users, knows_physics=knows) for knows in (True, False)]


@pytest.mark.parametrize("scheme", [n for n, s in BUILT_IN.items() if s.physics and not s.errors])
def test_knowing_the_physics_gains(scheme):
    aware, blind = aware_and_blind(scheme, **EVERYTHING, min_rate=0)
    assert aware.feasible.all() and aware.sum_rate[0] > blind.sum_rate[0] + 1
    if not BUILT_IN[scheme].always_on_array:  # and more than a new signal alone would
        system = ps.System(**EVERYTHING, min_rate=0)
        users, (row,) = ps.draw_users(system, 1), blind.itertuples()
        refitted = ps.allocate_power(system, users[0], designs_of(row))
        assert aware.sum_rate[0] > ps.solve(lambda *_: refitted, system, users).sum_rate[0] + 0.5


@pytest.mark.parametrize(
    ("scheme", "keys", "gain"),
    [
        ("nulling", {"radiation": "adjustable", "radiated_share": 0.5}, 0.005),
        ("nulling", {"channel": "rician", "antennas": 1}, 1),
        ("noma", {**BAND, "user_count": 4}, 1),
        ("multiplexing", {**EVERYTHING, "link": "uplink", "user_count": 3}, 1),
        ("hybrid-array", {"channel": "room", "link": "uplink"}, 0.1),
    ],
)
def test_so_it_does_in_the_corners(scheme, keys, gain):
    aware, blind = aware_and_blind(scheme, **keys, min_rate=0)
    assert aware.feasible.all() and aware.sum_rate[0] > blind.sum_rate[0] + gain


def test_the_digital_array_keeps_full_power_on_the_uplink():
    """It has nothing else to choose, and reaches the sum capacity of each subcarrier."""
    system = ps.System(**EVERYTHING, link="uplink", min_rate=0)
    users = ps.draw_users(system, 1)
    band = ps.channel(system, users[0], "digital-array") * np.sqrt(system.power_w / system.noise_w)
    capacity = np.log2(np.linalg.det(np.eye(2) + band.conj().mT @ band).real).mean()
    assert ps.solve("digital-array", system, users).sum_rate[0] == pytest.approx(capacity)


@pytest.mark.parametrize("scheme", ["nulling", "multiplexing"])
def test_the_other_objectives_gain_too(scheme):
    aware, blind = aware_and_blind(scheme, **EVERYTHING, objective="max-min")
    assert min(aware.rates[0]) > min(blind.rates[0])
    least = solved(scheme, 1, **EVERYTHING, objective="min-power", min_rate=3)
    assert least.feasible.all() and least.worst[0] == pytest.approx(3, abs=1e-3)


def test_a_blind_scheme_does_not_start_from_an_aware_one(tmp_path):
    blind = aware_and_blind("multiplexing", **EVERYTHING)[1]
    assert blind.positions_m[0] == solved("multiplexing", 1).positions_m[0]
    config = own({"scheme": "multiplexing", "knows_physics": False}, system=EVERYTHING)
    plan = Plan(load_config([write_config(tmp_path / "config.yaml", config)]))
    assert {solve.system for solve in plan.solves.values()} == {ps.System()}


def test_robust_allows_for_errors_and_physics_together():
    keys = {"radiation": "proportional", "location_error_mm": 50, "min_rate": 0}
    aware, blind = aware_and_blind("robust", 4, **keys)
    assert aware.sum_rate.mean() > blind.sum_rate.mean() + 1
    assert aware.sum_rate.mean() > solved("nulling", 4, knows_errors=False, **keys).rate.mean() + 1


@pytest.mark.parametrize("keys", [{"radiation": "proportional"}, BAND])
def test_nulling_comes_near_the_bound_and_never_passes_it(keys):
    table = solved("nulling", 3, **keys)
    assert (table.rate <= table.bound).all() and (table.bound - table.rate).mean() < 0.3


def test_there_is_no_bound_under_multipath():
    assert solved("mrt", 2, channel="room").bound.isna().all()


def test_the_search_on_sites_finds_what_brute_force_does():
    system = ps.System(waveguides=1, antennas=3, positions=10, channel="room")
    users, layouts = ps.draw_users(system, 3), np.array([*combinations(system.sites_m, 3)])
    best = [ps.rates(system, drop, layouts[:, None], [system.power_w]).max() for drop in users]
    assert ps.solve("discrete-search", system, users).sum_rate.tolist() == pytest.approx(best)


def test_an_array_precodes_each_subcarrier():
    """For one user, each subcarrier's best beam is the matched one."""
    system = ps.System(**EVERYTHING, user_count=1)
    users = ps.draw_users(system, 1)
    gains = (abs(ps.channel(system, users[0], "digital-array")) ** 2).sum(axis=(1, 2))
    expected = np.log2(1 + gains * system.power_w / system.noise_w).mean()
    assert ps.solve("digital-array", system, users).sum_rate[0] == pytest.approx(expected)


def test_blind_curves_are_marked_and_not_solved_again(tmp_path):
    config = own("mrt", "conventional", {"scheme": "conventional", "knows_physics": False})
    made(tmp_path, config)
    config["system"] |= BAND
    again, out = made(tmp_path, config, only="")
    assert again == ["conventional"]
    assert ps.load(out).summary.note.tolist() == ["blind", "", "blind"]
    plan = Plan(load_config([write_config(tmp_path / "config.yaml", config)]))
    assert any("scored in the stated band" in warning for warning in plan.warnings)


def test_a_blind_exhaustive_search_is_no_limit(tmp_path):
    config = own("es", "discrete-search", system={"radiation": "proportional", "positions": 8})
    config["studies"][0]["kind"] = "gap"
    (axes,) = ps.load(made(tmp_path, config)[1]).plot("s").axes
    assert "WDMA bound" in axes.get_xlabel()


def test_a_swept_option_of_the_channel_is_not_listed_as_fixed(tmp_path):
    config = own("mrt", system={"channel": "rician", "channel_options": {"seed": 3}})
    config["studies"][0] |= {"vary": "channel_options.k_db", "values": [0, 10]}
    study = Plan(load_config([write_config(tmp_path / "config.yaml", config)])).studies["s"]
    assert study.settings["system"]["channel_options"] == {"seed": 3}
    assert [point.systems[0].channel_options["k_db"] for point in study.points] == [0, 10]
