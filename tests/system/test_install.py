import sys

import pytest

from tests.helpers import ROOT, TINY, command, write_config

pytestmark = pytest.mark.system


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_package_runs_in_an_empty_folder(tmp_path, source):
    """The wheel gets the pinned versions, and the git URL the newest that the package allows."""
    venv, work = tmp_path / "a venv", tmp_path / "an empty folder"
    command("-m", "venv", venv, program=sys.executable)
    python, program = venv / "bin/python", venv / "bin/pass-sim"
    target = [f"git+{ROOT.as_uri()}"]
    if source == "wheel":
        command("-m", "pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT, program=python)
        target = [*tmp_path.glob("*.whl"), "--constraint", ROOT / "envs/requirements.txt"]
    command("-m", "pip", "install", "--quiet", *target, program=python)
    work.mkdir()
    small = (
        ["--set", "drops=2"]
        if source == "wheel"
        else ["--config", write_config(tmp_path / "c.yaml", TINY)]
    )
    command("run", *small, program=program, cwd=work)
    assert len(list(work.glob("results/figures/*.pdf"))) == (13 if source == "wheel" else 1)
    assert (work / "results/report.html").stat().st_size > 10_000
    command("init", program=program, cwd=work)
    assert "name: power" in (work / "config.yaml").read_text()
