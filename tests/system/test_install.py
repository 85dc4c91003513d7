import sys

import pytest

from docs.remake_figures import TUTORIALS, follow
from tests.helpers import ROOT, TINY, command, write_config

pytestmark = pytest.mark.system


def new_python(folder):
    command("-m", "venv", folder / "a venv", program=sys.executable)
    return folder / "a venv/bin/python"


@pytest.fixture(scope="module")
def from_a_wheel(tmp_path_factory):
    """A Python that has the wheel, and the pinned versions."""
    folder = tmp_path_factory.mktemp("wheel")
    python, pins = new_python(folder), ROOT / "envs/requirements.txt"
    command("-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, ROOT, program=python)
    command("-m", "pip", "install", "--quiet", *folder.glob("*.whl"), "-c", pins, program=python)
    return python


@pytest.fixture
def work(tmp_path):
    (tmp_path / "an empty folder").mkdir()
    return tmp_path / "an empty folder"


def test_a_wheel_runs_the_papers_studies(from_a_wheel, work):
    program = from_a_wheel.with_name("pass-sim")
    command("run", "--set", "drops=2", program=program, cwd=work)
    assert len(list(work.glob("results/figures/*.pdf"))) == 13
    assert (work / "results/report.html").stat().st_size > 10_000
    command("init", program=program, cwd=work)
    assert "name: power" in (work / "config.yaml").read_text()


@pytest.mark.parametrize("page", TUTORIALS)
def test_a_tutorial_can_be_followed_from_a_wheel(from_a_wheel, work, page):
    picture = follow((ROOT / f"docs/{page}.md").read_text(), work, from_a_wheel)
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_a_git_url_runs_with_the_newest_versions_that_it_allows(tmp_path, work):
    python, config = new_python(tmp_path), write_config(tmp_path / "c.yaml", TINY)
    command("-m", "pip", "install", "--quiet", f"git+{ROOT.as_uri()}", program=python)
    command("run", "--config", config, program=python.with_name("pass-sim"), cwd=work)
    assert len(list(work.glob("results/figures/*.pdf"))) == 1
    assert (work / "results/report.html").stat().st_size > 10_000
