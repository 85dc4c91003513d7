"""Listeners in a run: their files, users' code, the cache, the marks and the figures."""

import numpy as np
import pandas as pd
import pytest

import pass_sim as ps
from pass_sim.cli import main
from pass_sim.study.cautions import warnings_in
from pass_sim.study.loading import load_config
from pass_sim.study.plan import Plan
from tests.helpers import ROOT, made, own, write_config

pytestmark = pytest.mark.filterwarnings("ignore:.*designed")
AT_THE_LISTENER = """import pass_sim as ps
def solve(system, users, rng, listeners):
    return ps.Design([listeners[:1, 0]] * 2, [0.05, 0.05])
"""


def planned(folder, config):
    return Plan(load_config([write_config(folder / "config.yaml", config)]))


@pytest.mark.parametrize(
    "parameters",
    ["s, u, rng, listeners", "s, u, listeners, rng", "s, u, rng, x=1, *, listeners=None"],
)
def test_a_function_gets_a_copy_of_the_listeners_wherever_it_asks(parameters):
    scheme = eval(
        f"lambda {parameters}: (ps.Design(listeners[:, :1], [0.05, 0.05]), listeners.fill(0))[0]"
    )
    system = ps.System(listener_count=2)
    table = ps.solve(scheme, system, ps.draw_users(system, 3), seed=4)
    expected = ps.draw_listeners(system, 3, 4)
    assert list(table.listeners_m) == expected.tolist()
    assert list(table.positions_m) == expected[..., :1].tolist()


def test_an_option_or_a_default_of_that_name_is_kept():
    def scheme(system, users, rng, listeners=3):
        return ps.Design([[listeners]] * 2, [0.05, 0.05])

    users = ps.draw_users(ps.System(), 1)
    assert ps.solve(scheme, ps.System(), users).positions_m[0] == [[3], [3]]
    table = ps.solve(scheme, ps.System(listener_count=1), users, options={"listeners": 4})
    assert table.positions_m[0] == [[4], [4]]


def test_an_edited_file_solves_again_only_those_who_listen(tmp_path):
    (tmp_path / "near.py").write_text(AT_THE_LISTENER)
    config = own("mrt", "near.py", listeners="targets.csv")
    config["studies"][0]["metric"] = "listener_dbm"
    for x, expected in ((2, ["mrt", "near.py:solve"]), (8, ["near.py:solve"])):
        (tmp_path / "targets.csv").write_text(f"drop,target,x,y\n0,0,{x},1\n1,0,5,-1\n")
        again, out = made(tmp_path, config)
        table = pd.read_parquet(out / "tables/s.parquet")
        assert again == expected and [at[0][0] for at in table.listeners_m] == [x, 5] * 2
        assert table.positions_m[2][0][0] == x
    watts = np.array([np.stack(each).sum() for each in table.listener_power_w])
    np.testing.assert_allclose(table.metric_value, 10 * np.log10(watts) + 30)


def test_studies_that_share_a_blind_solve_keep_their_own_listeners(tmp_path):
    studies = [{"name": f"at{x}", "schemes": ["mrt"], "listeners": [[x, 0]]} for x in (1, 9)]
    again, out = made(tmp_path, {"drops": 3, "studies": studies})
    assert again == ["mrt"]
    for x in (1, 9):
        table = pd.read_parquet(out / f"tables/at{x}.parquet")
        assert [at[0][0] for at in table.listeners_m] == [x] * 3


def test_solve_and_run_agree_on_a_single_drop(tmp_path, capsys):
    (tmp_path / "near.py").write_text(AT_THE_LISTENER)
    system = {"listener_count": 2, "location_error_mm": 30, "blockage_per_m": 0.05}
    out = made(tmp_path, own("near.py", system=system, shard_drops=3))[1]
    flags = ["--config", tmp_path / "config.yaml", "--drop", 3, "--out", tmp_path / "one.parquet"]
    assert main(["solve", "--scheme", str(tmp_path / "near.py"), *map(str, flags)]) == 0
    one, run = (pd.read_parquet(f) for f in (tmp_path / "one.parquet", out / "tables/s.parquet"))
    np.testing.assert_allclose(
        *(np.stack(p) for p in (one.listener_power_w[0], run.listener_power_w[3]))
    )


@pytest.mark.slow
def test_blind_curves_are_marked_and_the_run_says_that_a_floor_is_above_the_bound(tmp_path):
    (tmp_path / "near.py").write_text(AT_THE_LISTENER)
    mine, system = (
        str(ROOT / "examples/my_scheme.py"),
        {"listener_count": 1, "min_listener_dbm": -9},
    )
    config = own("mrt", "tdma", mine, "near.py", "conventional", system=system, drops=2)
    plan = planned(tmp_path, config)
    assert plan.studies["s"].settings["notes"] == ["blind", "", "blind", "", ""]
    assert any("designed without the listeners" in warning for warning in plan.warnings)
    said = warnings_in(made(tmp_path, config)[1] / "tables/s.parquet").values()
    assert sum("above the bound" in warning for warning in said) == 5


def test_a_sweep_of_eavesdroppers_may_begin_at_none(tmp_path):
    config = own("conventional", system={"objective": "secrecy"}, drops=2)
    config["studies"][0] |= {"vary": "listener_count", "values": [0, 1]}
    table = pd.read_parquet(made(tmp_path, config)[1] / "tables/s.parquet")
    assert list(table.metric_value[:2]) == list(table.sum_rate[:2])
    assert list(table.metric_value[2:]) == list(table.secrecy_rate[2:])
    assert list(table.listeners_m.map(len)) == [0, 0, 1, 1]


def test_a_metric_gets_the_listeners(tmp_path):
    config = own("mrt", listeners=[[5, 0]])
    config["studies"][0]["metric"] = f"{ROOT}/examples/my_metric.py:radar_snr_db"
    table = pd.read_parquet(made(tmp_path, config)[1] / "tables/s.parquet")
    echo = np.array([each[0].sum() for each in table.listener_power_w]) / (4 * np.pi * 9)
    np.testing.assert_allclose(table.metric_value, 10 * np.log10(echo) + 120)


@pytest.mark.parametrize("kind", ["layout", "gain-map"])
@pytest.mark.mostly_slow
def test_the_figures_of_one_drop_show_them(tmp_path, kind):
    config = own("mrt", listeners=[[5, 1], [12, -2]])
    config["studies"][0]["kind"] = kind
    figure = ps.load(made(tmp_path, config, only="")[1]).plot("s")
    assert "listeners" in [text.get_text() for text in figure.legends[0].get_texts()]
    assert [[5, 1], [12, -2]] in [line.get_xydata().tolist() for line in figure.axes[0].lines]


@pytest.mark.parametrize(
    ("config", "study", "message"),
    [
        ({"system": {"objective": "secrecy"}}, {}, "objective secrecy needs listeners"),
        ({"system": {"min_listener_dbm": -50}}, {}, "min_listener_dbm needs listeners"),
        ({}, {"metric": "secrecy_rate"}, "metric secrecy_rate needs listeners"),
        ({}, {"metric": "listener_dbm", "vary": "listener_count", "values": [0, 1]}, "needs list"),
        ({"listeners": [[1, 1]]}, {"vary": "listener_count", "values": [1]}, "is varied, but"),
        ({"listeners": [[1, 1]], "system": {"listener_count": 2}}, {}, "listener_count is 2"),
        ({"listeners": [[1, 1]], "system": {"link": "uplink"}}, {}, "downlink alone"),
        ({"listeners": [[1, 3, 3]]}, {}, "listener 0 of drop 0 .* in line"),
        ({"listeners": [[1, 1], [2]]}, {}, "listeners must be numbers"),
        ({"listeners": 2}, {}, "give a file, random, or points"),
        ({"listeners": "missing.csv"}, {}, "missing.csv"),
        ({"listeners": "two.csv", "users": str(ROOT / "examples/users.csv")}, {}, "for 2 drops"),
    ],
)
def test_what_cannot_be_run_is_refused_at_once(tmp_path, config, study, message):
    (tmp_path / "two.csv").write_text("x1,y1\n1,2\n3,4\n")
    with pytest.raises(ps.PassSimError, match=message):
        planned(
            tmp_path, config | {"studies": [{"name": "s", "schemes": ["multiplexing"], **study}]}
        )
