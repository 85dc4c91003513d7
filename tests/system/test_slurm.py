"""Run this through .ci/with-slurm. Its partition `short` has a limit of one minute."""

import os
import shutil
import signal
import subprocess
import time

import pandas as pd
import pytest

from tests.helpers import BIN, ROOT, TINY, channel_file, command, scheme_file, tables, write_config
from tests.system.slurm import SLURM, jobs, one_study

pytestmark = pytest.mark.system


def test_a_cluster_run_equals_a_local_one(tmp_path, last):
    (folder := tmp_path / "with space").mkdir()
    scheme_file(
        folder / "flaky.py",
        "if 'SLURM_JOB_ID' in os.environ and not os.path.exists('failed once'):",
        "    open('failed once', 'w').close()",
        "    raise RuntimeError('a passing fault')",
    )
    shutil.copytree(ROOT / "examples/matlab", folder / "m")
    own = [{"scheme": "flaky.py", "resources": {"mem_mb": 1500}}, "m/my_scheme.m"]
    studies = [*TINY["studies"], {"name": "own", "schemes": own}]
    write_config(folder / "config.yaml", TINY | {"studies": studies, "job_minutes": 7})
    assert "a passing fault" in command(*SLURM, "--out", "cluster", cwd=folder)
    command("run", "--out", "local", cwd=folder)
    assert tables(folder / "cluster") == tables(folder / "local")
    assert sorted(jobs(last).values()) == [
        *[["COMPLETED", "1000M", "7:00", "1"]] * 2,
        ["COMPLETED", "1500M", "7:00", "1"],
        ["FAILED", "1500M", "7:00", "1"],
    ]


def test_a_users_channel_and_objective_work_on_the_cluster(tmp_path, last):
    channel_file(tmp_path / "air.py", "walls.LOSS * free", head="import walls")
    (tmp_path / "walls.py").write_text("LOSS = 0.5")
    (tmp_path / "goal.py").write_text(
        "import walls\ndef objective(system, o): return o.rates.sum() - walls.LOSS * o.power_w * 99"
    )
    system = {"channel": "air.py:channel", "objective": "goal.py"}
    one_study(tmp_path, "conventional", drops=3, system=system)
    command(*SLURM, "--out", "cluster", cwd=tmp_path)
    command("run", "--out", "local", cwd=tmp_path)
    assert len(jobs(last)) == 1 and tables(tmp_path / "cluster") == tables(tmp_path / "local")


def test_an_installed_layout_is_trained_first_and_its_signals_are_measured_there(tmp_path, last):
    system = {"waveguides": 1, "antennas": 1, "csi": "measured", "location_error_mm": 10}
    entry = {"scheme": "nulling", "options": {"layout": "installed"}}
    one_study(tmp_path, entry, drops=4, shard_drops=2, system=system, solver={"effort": 0})
    command(*SLURM, "--out", "cluster", cwd=tmp_path)
    command("run", "--out", "local", cwd=tmp_path)
    assert [state for state, *_ in jobs(last).values()] == ["COMPLETED"] * 2
    assert tables(tmp_path / "cluster") == tables(tmp_path / "local")


def test_slow_work_is_spread_and_outlasts_the_partitions_limit(tmp_path, last):
    """Each of two jobs has 110 s of work. SLURM ends a one-minute job after 60 to 90 s."""
    scheme_file(tmp_path / "slow.py", "open('calls', 'a').write('.')", "time.sleep(1.7)")
    one_study(tmp_path, {"scheme": "slow.py", "resources": {"slurm_partition": "short"}}, drops=130)
    assert "reached its time limit" in command(*SLURM, cwd=tmp_path)
    states = [state for state, *_ in jobs(last).values()]
    assert states.count("COMPLETED") == 2 and states.count("TIMEOUT") >= 2
    assert list(pd.read_parquet(tmp_path / "results/tables/s.parquet")["drop"]) == list(range(130))
    assert len((tmp_path / "calls").read_text()) <= 130 + 5 * states.count("TIMEOUT")


def test_the_sums_of_a_cluster_are_those_of_one_machine(tmp_path, last):
    lone = {"waveguides": 1, "antennas": 1, "min_rate": 12}
    one_study(tmp_path, "mrt", drops=9_000_000, system=lone)
    command(*SLURM, "--out", "cluster", cwd=tmp_path)
    command("run", "--out", "local", cwd=tmp_path)
    there, here = (pd.read_csv(tmp_path / out / "summary.csv") for out in ("cluster", "local"))
    pd.testing.assert_frame_equal(there.drop(columns="seconds"), here.drop(columns="seconds"))
    assert {state for state, *_ in jobs(last).values()} == {"COMPLETED"}
    assert 0 < here.outage[0] < 1


def test_plain_snakemake_runs_on_the_cluster(tmp_path, last):
    one_study(tmp_path, "mrt", drops=3)
    options = ["-s", ROOT / "Snakefile", "--profile", ROOT / "workflow/profiles/slurm"]
    command(*options, program=BIN / "snakemake", cwd=tmp_path)
    assert len(jobs(last)) == 1 and not (tmp_path / "results/results").exists()
    assert "Nothing to be done" in command("run", cwd=tmp_path)


@pytest.mark.parametrize(
    ("resources", "words"),
    [
        ({"slurm_partition": "shrot"}, "Did you mean 'short'?"),
        ({"mem_mb": 10**7}, "--mem=10000000"),
        ({"gpu": 1}, "--gpus=1"),
    ],
)
def test_what_slurm_would_refuse_is_refused_before_any_job(tmp_path, last, resources, words):
    one_study(tmp_path, {"scheme": "mrt", "resources": resources})
    text = command(*SLURM, cwd=tmp_path, code=2)
    assert "sbatch failed" in text and words in text and not jobs(last)


@pytest.mark.parametrize("event", ["interrupt", "edit"])
def test_queued_jobs_are_cancelled_at_ctrl_c_or_after_an_edit(tmp_path, last, event):
    file = scheme_file(tmp_path / "slow.py", "time.sleep(5)")
    one_study(tmp_path, "slow.py", drops=400)
    run = subprocess.Popen(
        [BIN / "pass-sim", *SLURM],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    deadline = time.monotonic() + 120
    while len(jobs(last)) < 4:
        assert run.poll() is None and time.monotonic() < deadline
        time.sleep(0.05)
    if event == "interrupt":
        os.kill(run.pid, signal.SIGINT)
    else:
        file.write_text(file.read_text() + "# edited\n")
    said = run.communicate(timeout=120)[1]
    assert ("Interrupted" if event == "interrupt" else "changed during the run") in said
    assert not {"PENDING", "RUNNING"} & {state for state, *_ in jobs(last).values()}
