"""Run this through .ci/with-slurm."""

import os
import subprocess

import pytest

from tests.helpers import TINY, command, tables, write_config

pytestmark = pytest.mark.system
FLAKY = """
import os, pass_sim as ps

def solve(system, users, rng):
    if "SLURM_JOB_ID" in os.environ and not os.path.exists({mark!r}):
        open({mark!r}, "w").close()
        raise RuntimeError("a passing fault")
    return ps.Design(users[:, :1], [0.05, 0.05])
"""


def test_a_cluster_run_equals_a_local_one(tmp_path):
    (folder := tmp_path / "with space").mkdir()
    (folder / "flaky.py").write_text(FLAKY.format(mark=str(folder / "failed once")))
    studies = [*TINY["studies"], {"name": "retried", "schemes": ["flaky.py"]}]
    write_config(folder / "config.yaml", TINY | {"studies": studies, "shard_drops": 6})
    # With no compiled kernels, the cluster's jobs must compile side by side.
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
    command("run", "--profile", "slurm", "--out", "cluster", cwd=folder, env=environment)
    command("run", "--out", "local", cwd=folder)
    assert (
        tables(folder / "cluster") == tables(folder / "local") and (folder / "failed once").exists()
    )
    queue = ["squeue", "--noheader", "--states", "all", "--format", "%T %m %l"]
    jobs = [line.split() for line in subprocess.check_output(queue, text=True).splitlines()]
    assert 1 <= len(jobs) <= 3 < len(list(folder.glob("cluster/solves/*/*/*.parquet")))
    assert "COMPLETED" in [state for state, _, _ in jobs]
    assert all(memory != "0" and limit != "UNLIMITED" for _, memory, limit in jobs)
