"""`ps.run` from a script and from the example notebook."""

import os

import matplotlib
import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient

import pass_sim as ps
from tests.helpers import BIN, ROOT, own, scheme_file


@pytest.mark.slow
def test_run_can_be_repeated_and_leaves_nothing_behind(tmp_path, monkeypatch):
    (temp := tmp_path / ("long" * 30)).mkdir()  # too long for a socket
    monkeypatch.setenv("TMPDIR", str(temp))
    monkeypatch.chdir(tmp_path)
    before = dict(os.environ), os.getcwd(), matplotlib.rcParams.copy()
    scheme_file(tmp_path / "a.py", "1 / 0")
    with pytest.raises(ps.PassSimError, match=r"a\.py:solve failed on drop 0"):
        ps.run(own("a.py"), out="-r", cores=1)
    scheme_file(tmp_path / "a.py")
    study = {"name": "s", "schemes": ["a.py"], "vary": "antennas", "values": np.arange(1, 3)}
    results = ps.run(own(studies=[study]), out="-r")
    results.plot("s").savefig("mine.pdf")
    assert list(results.summary.value) == [1, 2] and len(results.table("s")) == 8
    assert (dict(os.environ), os.getcwd()) == before[:2]
    assert dict(dict.items(matplotlib.rcParams)) == dict(dict.items(before[2]))


def test_bad_input_is_refused_at_once(tmp_path):
    with pytest.raises(ps.PassSimError, match="Did you mean 'drops'"):
        ps.run({"drop": 3}, out=tmp_path)
    with pytest.raises(ps.PassSimError, match="%%writefile"):
        ps.run(own(lambda *_: None), out=tmp_path)
    with pytest.raises(ps.PassSimError, match="holds no results"):
        ps.load(tmp_path)


@pytest.mark.slow
def test_the_notebook_runs_and_shows_its_figure(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{BIN}{os.pathsep}{os.environ['PATH']}")
    notebook = nbformat.read(ROOT / "examples/notebook.ipynb", 4)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    assert "image/png" in notebook.cells[-1].outputs[0].data
