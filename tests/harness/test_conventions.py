"""Habits of research code that would give a wrong number or a hang without a word."""

import subprocess
import sys
import warnings

import numpy as np
import pytest

import pass_sim as ps
from pass_sim.cli import main
from pass_sim.model.places.room import room_warnings
from pass_sim.study.cautions import cautions
from tests.helpers import made, own, scheme_file, solved

FORCING = """
import numpy as np, pass_sim as ps

def solve(system, users, rng, conjugate):
    h = ps.channel(system, users, "digital-array")
    w = h @ np.linalg.inv(h.conj().T @ h)
    w *= np.sqrt(system.power_w) / np.linalg.norm(w)
    w = w.conj() if conjugate else w
    return ps.Design(system.full_array_x_m, precoder=w, activation="digital-array")
"""


@pytest.mark.xdist_group("jobs")
def test_a_precoder_for_the_other_convention_gets_a_warning(tmp_path):
    (file := tmp_path / "a.py").write_text(FORCING)
    with pytest.warns(UserWarning, match=r"conjugated. A user receives h\^T w"):
        wrong = solved(str(file), 5, options={"conjugate": False})
    with warnings.catch_warnings(action="error"):
        assert solved(str(file), 5, options={"conjugate": True}).rate.mean() > 2 * wrong.rate.mean()
    entries = [{"scheme": "a.py", "options": {"conjugate": value}} for value in (False, True)]
    out = made(tmp_path, own(*entries), only="")[1]
    (said,) = cautions(out)
    assert "conjugate=false" in said and "were conjugated" in (out / "report.html").read_text()


def test_users_in_another_order_get_a_warning():
    users = ps.draw_users(system := ps.System(waveguides=3), 20)
    assert not room_warnings(system, users, "u.csv")
    assert "in 100% of the drops" in room_warnings(system, users[:, ::-1], "u.csv")[0]
    assert not room_warnings(ps.System(waveguides=3, link="uplink"), users[:, ::-1], "u.csv")


def test_argparse_sees_none_of_our_arguments(tmp_path, capsys, monkeypatch):
    head = "import argparse; parser = argparse.ArgumentParser(); parser.add_argument(%s)"
    file = scheme_file(
        tmp_path / "a.py",
        "assert parser.parse_args().drop_rate is None",
        head=head % "'--drop_rate'",
    )
    monkeypatch.setattr(
        sys, "argv", words := ["pass-sim", "solve", "--scheme", str(file), "--drop", "3"]
    )
    assert main() == 0 and sys.argv is words
    scheme_file(file, head=head % "'model'" + "; parser.parse_args()")
    assert main() == 2 and "its argparse found no command line" in capsys.readouterr().err


@pytest.mark.slow
def test_a_time_limit_holds_for_a_notebooks_function_where_processes_are_spawned(tmp_path):
    (tmp_path / "script.py").write_text(
        "import sys, time, psutil, pass_sim as ps, pass_sim.api\n"
        "print('once'); sys.platform, share = 'darwin', 0.25\n"
        "def mine(system, users, rng):\n"
        "    time.sleep(100 * (users[0, 0] == 2))\n"
        "    return ps.Design(users[:, :1], [0.1 * share, 0.05])\n"
        "users = [[[1, -3], [9, 3]], [[2, -3], [9, 3]]]\n"
        "table = ps.solve(mine, ps.System(min_rate=0), users, timeout_s=0.5, on_error='outage')\n"
        "print(table.powers_w[0], list(table.violations))\n"
    )
    said = subprocess.check_output([sys.executable, tmp_path / "script.py"], text=True, timeout=100)
    assert said == "once\n[0.025, 0.05] [[], ['timeout']]\n"


def test_windows_matlab_is_refused_in_wsl(tmp_path):
    (tmp_path / "a.m").write_text("function d = a(system, users)\nend\n")
    (program := tmp_path / "matlab.exe").touch(0o755)
    with pytest.raises(ps.PassSimError, match="cannot be reached from WSL"):
        ps.solve(str(tmp_path / "a.m"), ps.System(), [[1, 2], [3, 4]], matlab=str(program))


def test_training_drops_are_no_runs_drops():
    system = ps.System()
    training = ps.draw_users(system, 2000, split="train")
    raced = np.concatenate([ps.draw_users(system, 2000, seed) for seed in range(8)])
    assert not np.isin(training[..., :2], raced).any()
    np.testing.assert_allclose(training.mean(axis=0), raced.mean(axis=0), atol=0.2)
    with pytest.raises(ps.PassSimError, match="Did you mean 'train'"):
        ps.draw_users(system, 1, split="training")
