"""What the rules show of the study, the users under drops/, and a user's own rule."""

import os
import re
import shutil

import numpy as np
import pandas as pd
import pytest

import pass_sim as ps
from pass_sim.cli import main
from pass_sim.model.places.drops import DRAWN_FROM
from pass_sim.pipeline.outputs import Outputs
from pass_sim.solving.drops import UserSet, read_shard, write_drops
from pass_sim.study.config import Config
from pass_sim.study.plan import Plan
from tests.helpers import ROOT, TINY, ages, command, made, own, write_config

pytestmark = pytest.mark.xdist_group("jobs")
EXAMPLE = ["run", "--", "--snakefile", ROOT / "examples/own-rule.smk", "wins/s.csv"]


@pytest.mark.slow
def test_the_rule_graph_shows_the_study(tmp_path):
    write_config(tmp_path / "config.yaml", TINY)
    graph = command("run", "--", "--rulegraph", cwd=tmp_path)
    names = dict(re.findall(r'(\d+)\[label = "(\w+)"', graph))
    assert {f"{names[a]} {names[b]}" for a, b in re.findall(r"(\d+) -> (\d+)", graph)} == {
        *("drops solve", "solve solve", "solve table", "solve audit"),
        *("table summary", "table figure", "table report"),
        *("summary report", "figure report", "audit report", "report all"),
    }


def test_the_rules_have_the_inputs_by_which_their_outputs_are_judged(tmp_path):
    write_config(tmp_path / "config.yaml", TINY)
    outputs = Outputs(Plan(Config(**TINY)), tmp_path)
    jobs = re.findall(
        r"(?:input: (.*)\n +)?output: (.*)", command("run", "--", "-n", "-p", cwd=tmp_path)
    )
    shown = {made.split(", ")[0]: set(filter(None, read.split(", "))) for read, made in jobs}
    assert shown == {path: set(outputs.inputs_of(path)) for path in outputs.stale}


def test_each_set_of_users_is_written_once_as_a_users_file(tmp_path):
    studies = [
        {"name": "s", "vary": "length_m", "values": [10, 20], "by": {"antennas": [1, 2]}},
        {"name": "first-drop", "kind": "layout"},
        {"name": "a", "at": [[1, -2], [3, 4]]},
        {"name": "b", "at": [[1, -2], [3, 4]], "system": {"length_m": 20}},
    ]
    config = own(shard_drops=3, studies=[study | {"schemes": ["mrt"]} for study in studies])
    files = list(made(tmp_path, config)[1].glob("drops/*"))
    expected = [ps.draw_users(ps.System(length_m=x), 4) for x in (10, 20)]
    expected = [users.tolist() for users in expected] + [[[[1, -2, 0], [3, 4, 0]]]]
    assert sorted(ps.read_users(file).tolist() for file in files) == sorted(expected)
    for copy in (tmp_path / "users.csv", tmp_path / "users.mat"):
        assert main(["export", str(files[0]), str(copy)]) == 0
        np.testing.assert_allclose(ps.read_users(copy), ps.read_users(files[0]), rtol=1e-15)


def test_only_the_keys_that_name_a_set_of_users_change_its_draws(monkeypatch):
    monkeypatch.setattr("pass_sim.model.places.drops.checked_system", lambda system: system)
    others = {"user_area": "room", "objective": "max-min", "link": "uplink", "csi": "measured"}
    others |= {"waveguide_ends_m": [[[0, 0, 3], [0, 5, 3]]] * 2, "room_m": [[0, 1], [0, 1]]}
    others |= {"array_axis": "y", "array_place": "feed", "pilot_dbm": 1}
    others |= {"segment_mode": "selection", "files": ["a.txt"]}
    others |= {"radiation": "adjustable", "radiated_share": 0.5, "min_listener_dbm": -50}
    others |= {"channel": "rician", "channel_options": {"seed": 1}}
    others |= {"feed_power_dbm": 10, "user_weights": [1, 2, 3], "constraints": "mine.py:f"}
    others |= {"objective_sense": "minimise", "users_cancel_extra": True}
    others |= {"objective_options": {"a": 1}, "constraint_options": {"a": 1}}
    others |= {"user_area_options": {"a": 1}, "obstacle_options": {"a": 1}, "max_outage": 0.1}
    others |= {"error_shape": "bounded", "obstacles": [{"box": [0, 9, -6, 6], "height_m": 1}]}
    others |= {"variables": {"t": {}}, "waveguide_model": "a.py", "waveguide_options": {"a": 1}}
    others |= {"antenna_speed_m_s": 1}
    usual, moved = ps.System(user_count=3), set()
    for key, value in usual.model_dump().items():
        changed = usual.model_copy(update={key: others.get(key) or value + 1})
        for area in ({}, {} if key == "user_area" else {"user_area": "room"}):
            draws = [ps.draw_users(each.model_copy(update=area), 2) for each in (changed, usual)]
            moved |= set() if np.array_equal(*draws) else {key}
    assert moved == {*DRAWN_FROM, "obstacles"}  # with which a plan draws them itself


@pytest.mark.parametrize(("start", "stop"), [(0, 1), (4095, 4097), (4096, 8192), (100, 9000)])
def test_a_shard_is_read_across_row_groups(tmp_path, start, stop):
    system = ps.System(user_count=3)
    write_drops(tmp_path, users := UserSet(system, 5, 9000, None), str)
    found = read_shard(tmp_path, users.shard(start, stop, "random"), 3)[:, 0]
    assert (found == ps.draw_users(system, 9000, 5)[start:stop]).all()


@pytest.mark.slow
def test_a_new_or_lost_file_of_users_solves_nothing_again(tmp_path):
    out = made(tmp_path, own("mrt", shard_drops=2), only="")[1]
    out = shutil.copytree(out, tmp_path / "unlocked")
    before, more = ages(out, "solves/**/*"), ["run", "--out", out, "--set", "drops=6"]
    assert "Solve jobs: 1." in command(*more, cwd=tmp_path)
    (file,) = out.glob("drops/*")
    assert len(ps.read_users(file)) == 6
    assert before.items() < ages(out, "solves/**/*").items()
    before, tables = ages(out, "solves/**/*"), ages(out, "tables/*")
    assert "rule solve" not in command(*more, "--", "-n", "-p", "-R", "figure", cwd=tmp_path)
    file.unlink()
    assert "Solve jobs: 0." in command(*more, cwd=tmp_path)
    assert file.exists() and (before, tables) == (ages(out, "solves/**/*"), ages(out, "tables/*"))


@pytest.mark.slow
def test_a_users_rule_reads_a_table_and_follows_it(tmp_path):
    def wins_of_mrt(power_dbm):
        system = {"power_dbm": power_dbm, "min_rate": 0}
        write_config(tmp_path / "config.yaml", own("mrt", "conventional", system=system))
        assert "Done" in command(*EXAMPLE, cwd=tmp_path)
        rates = ps.load(tmp_path / "results").table("s").pivot(index="drop", columns="label")
        expected = (rates.sum_rate.mrt > rates.sum_rate.conventional).mean()
        assert pd.read_csv(tmp_path / "results/wins/s.csv", index_col="label").wins.mrt == expected
        return expected

    assert wins_of_mrt(-20) > wins_of_mrt(60)
    assert "Nothing was out of date" in command(*EXAMPLE, cwd=tmp_path)
    assert not os.path.exists(tmp_path / "results/report.html")
