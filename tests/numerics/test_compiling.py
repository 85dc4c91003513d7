"""What a user sees of compilation, from an empty cache."""

import subprocess
import sys

import pytest

from pass_sim.numerics.compile_notice import MESSAGE
from tests.helpers import write_config

SCHEME = """
import numpy as np, pass_sim as ps
from pass_sim.model.scoring.rates import rate, sinr
def solve(system, users, rng):
    assert abs(rate(sinr(6.0, 1.0)) - 2) < 1e-12
    return ps.Design([[1], [2]], [0.05, 0.05])
"""
OWN_NUMBA = """
import numba, numpy as np
from pass_sim.model.goals.bound import water_fill
assert np.allclose(water_fill(np.array([4.0, 2.0])), [0.625, 0.375])
theirs = numba.njit(lambda x: max(x[2], 1.0) + sum([v * v for v in x]) + np.empty(3).size)
assert theirs(np.arange(3.0)) == 10
"""


@pytest.fixture
def said(tmp_path, monkeypatch):
    def run(*words):
        done = subprocess.run(
            [sys.executable, *words], cwd=tmp_path, capture_output=True, text=True
        )
        assert done.returncode == 0 and "Warning" not in done.stderr, done.stderr
        return done.stderr.count(MESSAGE)

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    return run


def test_a_script_is_told_once_and_its_own_numba_code_still_compiles(said):
    assert said("-c", OWN_NUMBA) == 1
    assert said("-c", OWN_NUMBA) == 0


@pytest.mark.slow
def test_a_run_says_it_once_for_all_its_jobs_and_their_children(said, tmp_path):
    (tmp_path / "a.py").write_text(SCHEME)
    study = {"name": "a", "schemes": [{"scheme": "a.py", "timeout_s": 30}]}
    write_config(tmp_path / "config.yaml", {"drops": 2, "shard_drops": 1, "studies": [study]})
    assert said("-m", "pass_sim", "run", "--", "tables/a.parquet") == 1
