"""An edit to the data of a goal or a channel solves again all that designed for it, and no more."""

import pandas as pd
import pytest

import pass_sim as ps
from pass_sim.cli import main
from tests.helpers import channel_file, made, own

pytestmark = pytest.mark.xdist_group("jobs")
IN_PYTHON = "float(open('most.txt').read())"
UNSEEN = "float(os.popen('cat most.txt').read())"
FIRST_X, *_, LAST_X = ps.draw_users(ps.System(), 3)[:, 0, 0].tolist()


def project(folder, read, where="True", entry="conventional", **system):
    """A cap on the power, which holds on the drops `where` that is true."""
    (folder / "g.py").write_text(
        f"import os\nMOST = {read}\n"
        "def cap(system, outcome):\n"
        "    x = outcome.users_m[0, 0]\n"
        f"    return (MOST if {where} else 1) - outcome.power_w\n"
    )
    (folder / "most.txt").write_text("0.05")
    capped = {
        "name": "s",
        "system": {"constraints": "g.py:cap"} | system,
        "schemes": [entry, "mrt"],
    }
    return own(studies=[capped, {"name": "free", "schemes": ["tdma"]}], drops=3)


def after_an_edit(folder, config):
    """The schemes that are solved again, and the power on the first scheme's last drop."""
    (folder / "most.txt").write_text("0.01")
    names, out = made(folder, config)
    row = pd.read_parquet(out / "tables/s.parquet").iloc[2]
    assert row.feasible
    return names, pytest.approx(sum(row.powers_w), rel=1e-4)


@pytest.mark.parametrize(
    ("read", "where", "keys"),
    [
        (IN_PYTHON, f"x == {LAST_X}", {}),  # which neither a probe nor the spot check meets
        (UNSEEN, f"x == {LAST_X}", {"files": ["most.txt"]}),
        (UNSEEN, f"x != {FIRST_X}", {}),  # which only a probe meets
    ],
    ids=["opened", "listed", "probed"],
)
def test_an_edit_that_the_first_drop_does_not_feel_is_noticed(tmp_path, read, where, keys):
    config = project(tmp_path, read, where, **keys)
    made(tmp_path, config)
    assert made(tmp_path, config)[0] == []
    config["studies"][0]["metric"] = "worst_rate"  # so that the old table cannot tell
    assert after_an_edit(tmp_path, config) == (["conventional"], 0.01)


@pytest.mark.slow
def test_what_one_scheme_shows_holds_for_all_that_design_for_that_goal(tmp_path):
    unchecked = {"scheme": "conventional", "spot_check": False}
    config = project(tmp_path, UNSEEN, f"x in ({FIRST_X}, {LAST_X})", unchecked)
    config["studies"][0]["schemes"].append("digital-array")
    made(tmp_path, config)
    assert after_an_edit(tmp_path, config) == (["conventional", "digital-array"], 0.01)


@pytest.mark.slow
def test_a_file_that_is_opened_in_mid_search_under_a_time_limit_counts(tmp_path):
    config = project(tmp_path, "0", f"x == {LAST_X}", {"scheme": "conventional", "timeout_s": 99})
    goal = tmp_path / "g.py"
    goal.write_text(goal.read_text().replace("(MOST if", f"({IN_PYTHON} if"))
    made(tmp_path, config)
    assert after_an_edit(tmp_path, config) == (["conventional"], 0.01)


def test_each_option_has_its_own_data_and_a_functions_cache_is_none(tmp_path, monkeypatch, capsys):
    memo = "os.path.exists('memo') and open('memo').read(); open('memo', 'a').write('.')"
    head = f"import os; {memo}"
    channel = channel_file(tmp_path / "air.py", "free * np.loadtxt(f'{gain}.txt')", head)
    study = {"name": "s", "schemes": ["conventional"], "vary": "channel_options.gain"}
    config = own(studies=[study | {"values": ["a", "b"]}], system={"channel": channel})
    for name in "ab":
        (tmp_path / f"{name}.txt").write_text("1")
    made(tmp_path, config)
    (tmp_path / "b.txt").write_text("1.0")
    monkeypatch.chdir(tmp_path)
    assert main(["run", "--dry-run"]) == 0 and "b.txt has changed" in capsys.readouterr().out
    assert made(tmp_path, config)[0] == ["conventional"]
