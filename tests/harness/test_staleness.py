"""No change to what a user's scheme uses leaves an old number in a table."""

import os
import shutil

import numpy as np
import pandas as pd
import pytest

import pass_sim as ps
from pass_sim.cli import main
from pass_sim.pipeline.launch import JobFailed
from pass_sim.study.loading import load_config
from pass_sim.study.plan import Plan
from tests.helpers import channel_file, command, made, own, scheme_file, shares, write_config

pytestmark = pytest.mark.xdist_group("jobs")
COUNT = "open('calls', 'a').write('.')"
UNTRACKED = "float(os.popen('cat w.txt').read())"  # nothing that we watch sees this


def calls(folder):
    count = len((folder / "calls").read_text())
    (folder / "calls").write_text("")
    return count


@pytest.mark.slow
def test_the_spot_check_catches_what_nothing_tracks(tmp_path):
    scheme_file(tmp_path / "a.py", COUNT, share=UNTRACKED)
    write_config(tmp_path / "config.yaml", own("a.py", "mrt", shard_drops=2))
    (tmp_path / "w.txt").write_text("0.25")
    command("run", cwd=tmp_path)
    assert calls(tmp_path) == 4
    (tmp_path / "w.txt").write_text("0.75")
    said = command("run", cwd=tmp_path)
    assert "another design for drop 0" in said and "Solve jobs: 2." in said
    assert shares(tmp_path / "results")[:4] == [0.75] * 4 and calls(tmp_path) == 2 + 4
    assert len(list(tmp_path.glob("results/solves/replaced/**/*.parquet"))) == 2


def test_one_drop_speaks_for_runs_that_checked_each_other_but_not_for_others(tmp_path):
    scheme_file(tmp_path / "a.py", COUNT, share=UNTRACKED)

    def run(share, *powers):
        (tmp_path / "w.txt").write_text(str(share))
        study = {"name": "s", "schemes": ["a.py"], "vary": "noise_dbm", "values": powers}
        assert set(shares(made(tmp_path, own(studies=[study]))[1])) == {share}
        return calls(tmp_path)

    assert [run(0.25, -90), run(0.25, -90, -80), run(0.25, -90, -80)] == [4, 1 + 4, 2]
    run(0.75, -100)  # which reuses nothing, and so checks nothing
    run(0.75, -100, -80)


def test_points_that_open_other_data_are_each_checked(tmp_path):
    scheme_file(tmp_path / "a.py", share="float(open(f'w{system.antennas}.txt').read())")
    config = own(studies=[{"name": "s", "schemes": ["a.py"], "vary": "antennas", "values": [1, 2]}])
    (tmp_path / "w1.txt").write_text("0.5")
    for share in (0.25, 0.75):
        (tmp_path / "w2.txt").write_text(str(share))
        assert shares(made(tmp_path, config)[1]) == [0.5] * 4 + [share] * 4


@pytest.mark.parametrize("key", ["system.power_dbm", "options['n']"])
def test_each_point_is_checked_where_another_program_reads_its_data(tmp_path, key):
    share = f"float(os.popen('cat w%d.txt' % {key}).read())"
    scheme_file(tmp_path / "a.py", head="open('loads', 'a').write('.')", share=share)
    vary = "power_dbm" if "system" in key else "options.n"
    config = own(studies=[{"name": "s", "schemes": ["a.py"], "vary": vary, "values": [0, 1, 2]}])
    for n in range(3):
        (tmp_path / f"w{n}.txt").write_text("0.5")
    made(tmp_path, config)
    (tmp_path / "loads").write_text("")
    assert made(tmp_path, config)[0] == []
    assert (tmp_path / "loads").read_text() == "."  # one job checks all the points
    (tmp_path / "w1.txt").write_text("0.25")
    powers = np.stack(pd.read_parquet(made(tmp_path, config)[1] / "tables/s.parquet").powers_w)
    assert powers[:, 0] / powers.sum(axis=1) == pytest.approx(np.repeat([0.5, 0.25, 0.5], 4))


@pytest.mark.slow
def test_a_check_that_runs_out_of_time_says_what_it_left(tmp_path, capsys, monkeypatch):
    scheme_file(tmp_path / "a.py", "if os.path.exists('slow'): time.sleep(1.5)")
    config = own(studies=[{"name": "s", "schemes": ["a.py"], "vary": "n_eff", "values": [1, 2, 3]}])
    made(tmp_path, config)
    (tmp_path / "slow").touch()
    monkeypatch.setattr("pass_sim.pipeline.spot_checks._BUDGET_S", 0)
    assert made(tmp_path, config)[0] == []
    assert "2 of 3 cached points of a.py:solve are reused without" in capsys.readouterr().err


def test_a_scheme_that_gave_no_design_at_all_is_checked_too(tmp_path):
    scheme_file(tmp_path / "a.py", "if not os.path.exists('model'): return None")
    config = own({"scheme": "a.py", "on_error": "outage"})
    assert shares(made(tmp_path, config)[1]) == [0] * 4
    (tmp_path / "model").touch()
    assert shares(made(tmp_path, config)[1]) == [0.5] * 4


@pytest.mark.slow
def test_data_that_a_metric_or_a_channel_reads_at_one_point_is_noticed(tmp_path):
    read = "float(os.popen('cat %s%d.txt' % ('{}', system.antennas)).read())"
    (tmp_path / "m.py").write_text(
        f"import os\ndef metric(system, u, d): return {read.format('m')}"
    )
    channel = channel_file(tmp_path / "air.py", f"free * {read.format('air')}", head="import os")
    study = {"name": "s", "schemes": ["mrt"], "vary": "antennas", "values": [1, 2, 3]}
    config = own(studies=[study | {"metric": "m.py"}], system={"min_rate": 0, "channel": channel})

    def means_after(edits):
        for name, value in edits.items():
            (tmp_path / f"{name}.txt").write_text(str(value))
        table = pd.read_parquet(made(tmp_path, config)[1] / "tables/s.parquet")
        return table.groupby("antennas")[["metric_value", "sum_rate"]].mean()

    means_after({f"{kind}{n}": 1 for kind in ("m", "air") for n in (1, 2, 3)})
    assert list(means_after({"m2": 7}).metric_value) == [1, 7, 1]
    for n in (1, 2, 3):
        assert list(means_after({f"air{n}": 0}).sum_rate == 0) == [n >= m for m in (1, 2, 3)]


def test_state_between_drops_is_no_change(tmp_path):
    scheme_file(tmp_path / "a.py", "seen.append(0)", head="seen = []", share="len(seen) / 10")
    config = own(studies=[{"name": "s", "schemes": ["a.py"], "vary": "n_eff", "values": [1, 2]}])
    assert [made(tmp_path, config)[0] for _ in range(2)] == [["a.py:solve"] * 2, []]


def test_a_scheme_that_does_not_repeat_itself_keeps_its_cache(tmp_path, capsys):
    scheme_file(tmp_path / "a.py", share="np.random.default_rng().random()")
    first = shares(made(tmp_path, own("a.py", shard_drops=2))[1])
    names, out = made(tmp_path, own("a.py", shard_drops=2))
    assert not names and shares(out) == first
    assert capsys.readouterr().err.count("does not repeat itself") == 1


@pytest.mark.parametrize(
    ("entry", "longest_s", "words"),
    [
        ({"spot_check": False}, 10, ""),
        ({"resources": {"gpu": 1}}, 10, "without a spot check: it asks for a cluster's resources"),
        ({}, 0, "without a spot check: a drop takes"),
    ],
)
def test_the_check_can_be_skipped(tmp_path, capsys, monkeypatch, entry, longest_s, words):
    monkeypatch.setattr("pass_sim.pipeline.spot_checks._LONGEST_S", longest_s)
    scheme_file(tmp_path / "a.py", COUNT)
    made(tmp_path, own("a.py"))
    assert made(tmp_path, own({"scheme": "a.py"} | entry))[0] == [] and calls(tmp_path) == 4
    assert words in capsys.readouterr().err


def test_results_that_can_no_longer_be_made_are_kept(tmp_path):
    scheme_file(tmp_path / "a.py", share=UNTRACKED)
    (tmp_path / "w.txt").write_text("0.25")
    made(tmp_path, own("a.py"))
    (tmp_path / "w.txt").write_text("")
    with pytest.raises(ps.PassSimError, match=r"now fails on drop 0.*spot_check: false"):
        made(tmp_path, own("a.py"))
    assert shares(made(tmp_path, own({"scheme": "a.py", "on_error": "outage"}))[1]) == [0.25] * 4


@pytest.mark.parametrize("form", ["def solve(system, users, rng, n=1): ...", "solve = print"])
def test_a_dry_run_runs_no_code_of_the_users(tmp_path, monkeypatch, capsys, form):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.py").write_text(f"open('ran', 'w')\n{form}")
    study = {"name": "s", "schemes": ["a.py"], "vary": "options.n", "values": [1, 2]}
    write_config(tmp_path / "config.yaml", own(studies=[study]))
    assert main(["run", "--dry-run"]) == 0 and "Solve jobs: 2." in capsys.readouterr().out
    assert not os.path.exists("ran")


def test_files_follows_links_but_not_in_a_circle(tmp_path):
    scheme_file(tmp_path / "a.py", share="float(open('listed/latest/w.txt').read())")
    for folder in ("listed", "scratch"):
        (tmp_path / folder).mkdir()
    (tmp_path / "listed/latest").symlink_to("../scratch")
    (tmp_path / "scratch/back").symlink_to("../listed")
    config = own({"scheme": "a.py", "files": ["listed"], "spot_check": False})
    for share in (0.25, 0.75):
        (tmp_path / "scratch/w.txt").write_text(str(share))
        assert shares(made(tmp_path, config)[1]) == [share] * 4


def test_a_file_that_changes_and_changes_back_during_a_run_leaves_no_blend(tmp_path):
    swap = "{2: 'other', 4: 'usual'}.get(len(open('calls').read()))"
    body = [COUNT, f"if new := {swap}: shutil.copy(new, 'w.txt')"]
    scheme_file(tmp_path / "a.py", *body, head="import shutil", share="float(open('w.txt').read())")
    (tmp_path / "usual").write_text("0.25")
    (tmp_path / "other").write_text("0.75")
    shutil.copy(tmp_path / "usual", tmp_path / "w.txt")
    config = own({"scheme": "a.py", "files": ["w.txt"]})
    with pytest.raises(JobFailed, match=r"w\.txt, which a\.py:solve lists, changed during the run"):
        made(tmp_path, config)
    assert shares(made(tmp_path, config)[1]) == [0.25] * 4


@pytest.mark.parametrize("listed", ["models/w.txt", "models"])
def test_one_relative_path_that_means_two_files_gets_a_warning(tmp_path, monkeypatch, listed):
    scheme_file(tmp_path / "race/a.py")
    for folder in (tmp_path, tmp_path / "race"):
        (folder / "models").mkdir()
        (folder / "models/w.txt").touch()
    entry = {"scheme": "a.py", "files": [listed], "options": {"weights": "models/w.txt"}}
    config = write_config(tmp_path / "race/config.yaml", own(entry))
    for folder, count in ((tmp_path, 1), (tmp_path / "race", 0)):
        monkeypatch.chdir(folder)
        warnings = Plan(load_config([config])).warnings
        assert sum("but files watches" in warning for warning in warnings) == len(warnings) == count


@pytest.mark.parametrize("fault", ["raise OSError('no licence')", "os.kill(os.getpid(), 9)"])
@pytest.mark.mostly_slow
def test_a_drop_that_failed_is_tried_again_on_the_next_run(tmp_path, fault):
    middle = np.median(ps.draw_users(ps.System(), 4)[:, 0, 0])
    scheme_file(
        tmp_path / "a.py", COUNT, f"if os.path.exists('away') and users[0, 0] > {middle}: {fault}"
    )
    config = own({"scheme": "a.py", "on_error": "outage", "timeout_s": 30, "spot_check": False})
    (tmp_path / "away").touch()

    def outages_and_calls():
        table = pd.read_parquet(made(tmp_path, config)[1] / "tables/s.parquet")
        return (~table.feasible).sum(), calls(tmp_path)

    assert outages_and_calls() == (2, 4)
    (tmp_path / "away").unlink()
    assert [outages_and_calls(), outages_and_calls()] == [(0, 2), (0, 0)]
