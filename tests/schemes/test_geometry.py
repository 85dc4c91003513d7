"""Waveguides that lie anywhere, cells, and fixed antennas that are spread over the room."""

import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import pass_sim as ps
from pass_sim.cli import main
from pass_sim.schemes.registry import BUILT_IN
from pass_sim.study.loading import load_config
from tests.helpers import ROOT, made, solved, tables

USUAL = np.array([[[0, -3, 3], [10, -3, 3]], [[0, 3, 3], [10, 3, 3]]], float)
CROSSED = [[[0, 0, 3], [8, 6, 4]], [[9, -4, 2.5], [9, 2, 2.5]]]


def moved(points):
    return Rotation.from_euler("z", 0.7).apply(np.reshape(points, (-1, 3))).reshape(
        np.shape(points)
    ) + np.array([40, -7, 0])


@pytest.mark.parametrize("keys", [{}, {"bandwidth_mhz": 200, "subcarriers": 2}, {"segments": 2}])
def test_the_channel_follows_from_the_distances(keys):
    system = ps.System(waveguide_ends_m=CROSSED, attenuation_db_per_m=0.3, **keys)
    users, rng = ps.draw_users(system, 1)[0], np.random.default_rng(0)
    x = rng.random((len(system.lengths_m), 3)) * system.lengths_m[:, None]
    feeds, far = np.repeat(CROSSED, system.segments, axis=0).swapaxes(0, 1)
    lengths = np.linalg.norm(far - feeds, axis=1, keepdims=True)
    starts = np.tile(np.arange(system.segments), 2)[:, None] * lengths / system.segments
    places = feeds[:, None] + ((starts + x) / lengths)[..., None] * (far - feeds)[:, None]
    r = np.linalg.norm(places[:, :, None] - users, axis=-1)
    wavelength = 299_792_458 / system.frequencies_hz[:, None, None, None]
    each = (
        wavelength / (4 * np.pi * r) * np.exp(-2j * np.pi * (r + 1.4 * x[..., None]) / wavelength)
    )
    expected = (each * 10 ** (-0.3 * x[..., None] / 20)).sum(axis=2) / np.sqrt(3)
    assert ps.channel(system, users, x).ravel() == pytest.approx(expected.ravel(), rel=1e-8)


def random_scene(seed):
    """Two slanted waveguides, users under them, and a map that turns, mirrors and moves points."""
    rng = np.random.default_rng(seed)
    ends = USUAL + rng.uniform(-0.7, 0.7, USUAL.shape)
    matrix = Rotation.from_euler("z", rng.uniform(0, 2 * np.pi)).as_matrix()
    matrix, shift = matrix * [1, (-1) ** seed, 1], [*rng.uniform(-50, 50, 2), 0]
    users = ps.draw_users(ps.System(waveguide_ends_m=ends), 4, seed)
    return ends, users, lambda points: points @ matrix.T + shift


def on_lines(ends, **keys):
    return ps.System(waveguide_ends_m=ends, array_place="spread", positions=10, **keys)


def test_users_move_with_their_waveguides():
    users = ps.draw_users(ps.System(waveguide_ends_m=moved(USUAL)), 6)
    assert users == pytest.approx(moved(ps.draw_users(ps.System(), 6)))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("scheme", BUILT_IN)
def test_a_scene_that_is_turned_or_mirrored_gives_the_same_rates(scheme, seed):
    ends, users, mapped = random_scene(seed)
    usual, turned = on_lines(ends), on_lines(mapped(ends))
    here, there = ps.solve(scheme, usual, users), ps.solve(scheme, turned, mapped(users))
    if not scheme.startswith("gaa"):  # whose path is chaotic, so rounding gives it other designs
        assert there.violations.tolist() == here.violations.tolist()
        assert there.sum_rate.tolist() == pytest.approx(here.sum_rate.tolist(), abs=0.05)
    elif scheme == "gaa":
        assert there.feasible.all() and there.sum_rate.mean() > here.sum_rate.mean() - 1
    if not BUILT_IN[scheme].always_on_array:  # whose designs hold their antennas' x
        for row, points in zip(here.itertuples(), mapped(users), strict=True):
            assert ps.rates(turned, points, ps.design_of(row)) == pytest.approx(row.rates, 1e-5)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("scheme", BUILT_IN)
def test_every_scheme_takes_a_line_that_is_fed_from_its_other_end(scheme, seed):
    """The guided phases then differ, but nothing else does."""
    ends, users, _ = random_scene(seed)
    reversed_ends = [ends[0, :: (-1) ** seed], ends[1, ::-1]]
    here, there = (ps.solve(scheme, on_lines(e, min_rate=0), users) for e in (ends, reversed_ends))
    assert there.feasible.all() and there.bound.tolist() == pytest.approx(here.bound.tolist())
    if BUILT_IN[scheme].always_on_array:
        assert there.sum_rate.tolist() == pytest.approx(here.sum_rate.tolist(), abs=1e-3)
    elif BUILT_IN[scheme].any_goal and not BUILT_IN[scheme].discrete:
        assert there.sum_rate.tolist() == pytest.approx(here.sum_rate.tolist(), abs=0.2)


@pytest.mark.parametrize("scheme", ["conventional", "digital-array", "hybrid-array"])
@pytest.mark.parametrize(
    "keys",
    [
        {"link": "uplink"},
        {"objective": "energy-efficiency"},
        {"channel": "rician", "blockage_per_m": 0.05, "location_error_mm": 20, "csi": "measured"},
    ],
)
def test_a_fixed_array_is_the_same_whichever_end_is_the_feed(scheme, keys):
    ends, users, _ = random_scene(2)
    here, there = (ps.solve(scheme, on_lines(e, **keys), users[:2]) for e in (ends, ends[:, ::-1]))
    assert there.violations.tolist() == here.violations.tolist()
    assert there.sum_rate.tolist() == pytest.approx(here.sum_rate.tolist(), abs=0.02)


@pytest.mark.parametrize("scheme", BUILT_IN)
def test_every_scheme_keeps_to_waveguides_of_different_lengths(scheme):
    keys = {"waveguide_ends_m": CROSSED, "room_m": [[0, 12], [-5, 8]], "min_rate": 0}
    table = solved(scheme, 4, positions=10, **keys)
    assert table.feasible.all()
    assert (table.rate <= table.bound + 1e-9)[table.bound_applies].all()


def test_two_cells_need_the_least_power_of_another_script():
    """From zhiguo-ding/multicell_pinching_antennas, for arXiv:2602.19459."""
    cells = [[[0, 0, 3], [40, 0, 3]], [[40, 0, 3], [80, 0, 3]]]
    keys = {"frequency_ghz": 28, "noise_dbm": -70, "power_dbm": 60, "min_rate": 0.5}
    system = ps.System(waveguide_ends_m=cells, antennas=1, objective="min-power", **keys)
    powers = ps.allocate_power(system, [[17.88, -9.95], [42.29, -6.10]], [[17.88], [2.29]])
    assert powers.sum() == pytest.approx(9.167767880287e-03, rel=1e-9)


def test_a_spread_array_stands_at_the_middles_of_equal_parts():
    system = ps.System(array_place="spread", antennas=2)
    assert system.full_array_x_m.tolist() == [[2.5, 7.5]] * 2
    assert system.full_array_y_m.tolist() == [[-3, -3], [3, 3]]
    assert (system.array_x_m.tolist(), system.array_y_m.tolist()) == ([5, 5], [-3, 3])


@pytest.mark.parametrize(("scheme", "floor"), [("digital-array", 24.30), ("hybrid-array", 22.72)])
def test_a_spread_array_reaches_the_rate_of_wmmse(scheme, floor):
    assert solved(scheme, 100, array_place="spread", length_m=30).rate.mean() > floor - 0.005


def test_each_line_of_a_spread_array_is_blocked_apart():
    keys = {"blockage_per_m": 0.1, "csi": "measured", "min_rate": 0.01}
    compact, spread = (
        1 - solved("digital-array", 150, array_place=place, **keys).feasible.mean()
        for place in ("centre", "spread")
    )
    assert spread < 0.6 * compact


def test_an_entry_has_its_own_system(tmp_path):
    entries = ["digital-array", {"scheme": "digital-array", "system": {"array_place": "spread"}}]
    _, out = made(tmp_path, {"drops": 3, "studies": [{"name": "s", "schemes": entries}]})
    rates = [row["sum_rate"] for row in tables(out)["s.parquet"]]
    expected = [solved("digital-array", 3, array_place=p).sum_rate for p in ("centre", "spread")]
    assert rates == pytest.approx(np.concatenate(expected))


def test_an_entry_cannot_change_the_drops(tmp_path):
    entries = ["nulling", {"scheme": "nulling", "system": {"length_m": 30}}]
    with pytest.raises(ps.PassSimError, match="cannot have its own length_m"):
        made(tmp_path, {"studies": [{"name": "s", "schemes": entries}]})


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"waveguide_ends_m": [[0, 0, 3], [10, 0, 3]]}, "for each waveguide: its feed"),
        ({"waveguide_ends_m": [[[0, 0, 3], [0, 0, 3]]]}, "is 0 m long"),
        ({"waveguide_ends_m": CROSSED, "waveguides": 3}, "leave waveguides out"),
        ({"waveguide_ends_m": [*CROSSED, USUAL[0]], "waveguides": 2}, "leave waveguides out"),
        ({"waveguide_ends_m": CROSSED, "room_m": [[0, 9], [0, 9]], "length_m": 9}, "no effect"),
        ({"room_m": [[0, -6], [10, 6]]}, "not two corners"),
    ],
)
def test_a_bad_geometry_is_refused(keys, said):
    with pytest.raises(ValueError, match=said):
        ps.System(**keys)


def test_a_compact_array_hangs_as_high_as_the_waveguides_unless_it_is_given_a_height():
    high, users = USUAL + np.array([0, 0, 5]), [[4, -2, 0], [7, 3, 0]]

    def gains(system):
        return abs(ps.channel(system, users, "fixed"))

    at = {height: gains(ps.System(height_m=height)) for height in (3, 8)}
    assert gains(ps.System(waveguide_ends_m=high)) == pytest.approx(at[8])
    assert gains(ps.System(waveguide_ends_m=high, height_m=3)) == pytest.approx(at[3])
    assert gains(ps.System().model_copy(update={"waveguide_ends_m": high})) == pytest.approx(at[8])


def test_a_spread_hybrid_array_fits_its_phases_to_the_whole_band():
    keys = {"array_place": "spread", "bandwidth_mhz": 400, "subcarriers": 8}
    system, for_the_middle = ps.System(**keys), solved("hybrid-array", 3, array_place="spread")
    rates = [
        ps.rates(
            system, row.users_m, ps.allocate_power(system, row.users_m, ps.design_of(row))
        ).sum()
        for _, row in for_the_middle.iterrows()
    ]
    assert solved("hybrid-array", 3, **keys).rate.mean() > np.mean(rates) + 0.5


@pytest.mark.parametrize("min_rate", [0.25, 1])
def test_in_cells_the_search_needs_no_more_power_than_an_antenna_above_each_user(min_rate):
    system = load_config([ROOT / "examples/papers/cells.yaml"]).system
    system = system.model_copy(update={"min_rate": min_rate})
    ours, plain = (
        ps.solve(scheme, system, ps.draw_users(system, 8)).powers_w.map(sum)
        for scheme in ("nulling", f"{ROOT}/examples/papers/cells.py:above_the_user")
    )
    assert (ours <= plain * (1 + 1e-6)).all()


def test_every_way_to_solve_warns_of_a_room_that_stays_behind(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    keys, said = {"waveguide_ends_m": CROSSED, "user_area": "room"}, "but room_m is not"
    with pytest.warns(UserWarning, match=said):
        solved("tdma", 1, **keys)
    flags = [f"--set=system.{key}={value}" for key, value in keys.items()]
    assert main(["solve", "--scheme", "tdma", "--set=drops=1", *flags]) == 0
    assert said in capsys.readouterr().err
    config = {"drops": 2, "system": keys, "studies": [{"name": "s", "schemes": ["tdma"]}]}
    (tmp_path / "config.yaml").write_text(json.dumps(config))
    assert main(["run", "--dry-run"]) == 0
    assert said in capsys.readouterr().err
