"""The real workflow, through the real commands."""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest

import pass_sim as ps
from pass_sim.files import store
from tests.helpers import BIN, ROOT, TINY, ages, command, solved, tables, write_config

pytestmark = pytest.mark.xdist_group("workflow")


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    write_config(folder / "config.yaml", TINY)
    assert str(folder / "results") in command("run", "--cores", 2, cwd=folder)
    return folder


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "a {copy} of $it's")


def changed(before, out):
    return {name for name, age in ages(out).items() if before.get(name) != age}


@pytest.mark.slow
def test_a_run_stores_what_the_api_computes(finished):
    table = pd.read_parquet(finished / "results/tables/sites.parquet")
    for (scheme, positions), rows in table.groupby(["scheme", "positions"]):
        assert list(rows.sum_rate) == list(solved(scheme, 6, positions=positions).sum_rate)
    for path in (finished / "results").rglob("*.parquet"):
        about = store.about(path)
        assert (
            about["format_version"] == store.FORMAT_VERSION
            and about["package_version"] == ps.__version__
            and about["settings"]
        )
    audit = pd.read_parquet(finished / "results/audit.parquet")
    assert len(audit) == 2 and audit.difference.abs().max() < 1e-3
    assert set(pd.read_csv(finished / "results/claims.csv").verdict) == {"not run"}
    assert "claims" not in (finished / "results/report.html").read_text().partition("<body>")[2]


@pytest.mark.slow
def test_a_second_run_does_nothing_and_plain_snakemake_agrees(folder):
    before = ages(folder / "results")
    options = ["--configfile", folder / "config.yaml", "--config", f"out={folder / 'results'}"]
    checkout = shutil.copytree(ROOT / "workflow", folder / "workflow").parent
    shutil.copy(ROOT / "Snakefile", checkout)
    shutil.copy(ROOT / "profiles", checkout, follow_symlinks=False)
    assert "Nothing to be done" in command("run", cwd=folder)
    assert "Nothing to be done" in command(
        "--cores", 1, *options[:2], program=BIN / "snakemake", cwd=checkout
    )
    assert ages(folder / "results") == before
    # One core and other shards give the same tables.
    command(
        "--cores",
        1,
        "--config",
        "out=other",
        "shard_drops=5",
        program=BIN / "snakemake",
        cwd=checkout,
    )
    assert tables(folder / "other") == tables(folder / "results")


@pytest.mark.slow
def test_a_change_and_its_reversal_are_both_noticed(finished, folder):
    out, more = folder / "results", ["--set", "studies.sites.values=[10, 20, 30]"]
    before = ages(out)
    plan = command("run", *more, "--dry-run", cwd=folder)
    assert (
        "solve matching, 2 jobs: new settings (system.positions = 30)" in plan
        and "Solve jobs: 4." in plan
    )
    assert ages(out) == before
    command("run", *more, cwd=folder)
    assert (
        sorted(n.split("/")[1] for n in changed(before, out) if "solves/" in n)
        == ["gaa-discrete"] * 2 + ["matching"] * 2
    )
    # Back again, with one cache file cut short.
    victim = next(name for name in before if name.startswith("solves/matching"))
    os.truncate(out / victim, 100)
    before = ages(out)
    assert "truncated" in command("run", cwd=folder)
    assert {name for name in changed(before, out) if "solves/" in name} == {victim}
    assert tables(out) == tables(finished / "results") and "figures/sites.pdf" in changed(
        before, out
    )


@pytest.mark.slow
def test_outputs_are_judged_by_what_they_store(finished, folder):
    """Not by file times, nor by what lies beside them."""
    out = folder / "results"
    command(
        "run",
        "--set",
        "studies.sites.compare_to=matching",
        "--set",
        "seed=2",
        "--out",
        "B",
        cwd=folder,
    )
    shutil.copytree(folder / "B", out, dirs_exist_ok=True)
    (out / "report.html").write_text("<html>Snakemake's own report</html>")
    for path in out.rglob("*"):
        os.utime(path, (time.time() + 10**6,) * 2)
    assert "Solve jobs: 0" in command("run", cwd=folder)
    for name in ("summary.tex", "figures/sites.csv"):
        assert (out / name).read_text() == (finished / "results" / name).read_text()
    assert (
        tables(out) == tables(finished / "results")
        and "pass-sim" in (out / "report.html").read_text()
    )
    assert "Solve jobs: 0" in command("run", "--set", "seed=2", "--dry-run", cwd=folder)
    shutil.copy(folder / "B/summary.csv", out)
    assert "summary.csv is missing or does not match" in command("run", "--dry-run", cwd=folder)


@pytest.mark.slow
def test_failures_are_explained(folder):
    assert "the audit failed" in command(
        "run", "--set", "audit.tolerance=1e-30", cwd=folder, code=1
    )
    assert len(pd.read_parquet(folder / "results/logs/audit-failed.parquet")) == 2
    (folder / "bad.py").write_text("def solve(system, users, rng):\n    raise KeyError('oops')\n")
    text = command("run", "--set", "studies.sites.schemes=[bad.py:solve]", cwd=folder, code=1)
    assert re.search(r"scheme bad.py:solve failed on drop \d \(bad.py, line 2\): KeyError", text)
    words = shlex.split(re.search("To debug that drop: pass-sim (.*)", text)[1])
    debugger = subprocess.run(
        [BIN / "pass-sim", *words], input="p len(users) * 111\nq\n", capture_output=True, text=True
    )
    assert "(Pdb) 222" in debugger.stdout


WAITS = """
import os, time, pass_sim as ps

def solve(system, users, rng):
    while os.path.exists({gate!r}) and system.positions == 20:
        open({gate!r} + ".reached", "w").close()
        time.sleep(0.05)
    return ps.Design(users[:, :1], [0.05, 0.05])
"""


@pytest.mark.slow
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_run_resumes_and_a_folder_in_use_is_refused(finished, tmp_path, stop):
    (gate := tmp_path / "gate").touch()
    (tmp_path / "waits.py").write_text(WAITS.format(gate=str(gate)))
    (study,) = TINY["studies"]
    waiting = {"name": "waits", "schemes": ["waits.py"]}
    write_config(tmp_path / "config.yaml", TINY | {"shard_drops": 6, "studies": [study, waiting]})
    out, deadline = tmp_path / "results", time.monotonic() + 300
    run = subprocess.Popen(
        [BIN / "pass-sim", "run", "--cores", "2"],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        while not (
            gate.with_suffix(".reached").exists() and list(out.glob("solves/*/*/*.parquet"))
        ):
            assert run.poll() is None and time.monotonic() < deadline
            time.sleep(0.02)
        assert "in use by another run" in command("run", cwd=tmp_path, code=2)
    finally:
        os.killpg(run.pid, stop)
    said = run.communicate(timeout=60)[1]
    assert "Traceback" not in said and (
        stop == signal.SIGKILL
        or ("waits.py:solve on drop 0" in said and "resumes" in said and run.returncode == 130)
    )
    kept = ages(out, "solves/**/*.parquet")
    gate.unlink()
    command("run", cwd=tmp_path)
    assert kept and kept.items() <= ages(out).items() and not list(out.rglob("*.partial"))
    assert tables(out)["sites.parquet"] == tables(finished / "results")["sites.parquet"]


def test_editing_a_callee_recompiles_its_cached_caller(tmp_path):
    shutil.copytree(ROOT / "src/pass_sim", tmp_path / "pass_sim")
    script = "import numpy as np; from pass_sim.model.scoring.rates import user_rates;"
    script += "print(user_rates(np.eye(1), np.ones(1))[0])"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def rate():
        said = command("-c", script, program=sys.executable, cwd=tmp_path, env=environment)
        return float(said.split()[0])

    assert rate() == pytest.approx(1) and list(tmp_path.glob("cache/**/*.nbc"))
    callee = tmp_path / "pass_sim/numerics/elementary.py"
    callee.write_text(callee.read_text().replace("return fma(n, LN2,", "return fma(n, 3 * LN2,"))
    assert rate() == pytest.approx(3)


@pytest.mark.slow
def test_a_run_with_nothing_to_do_loads_no_slow_library(folder):
    script = "import sys; from pass_sim.cli import main; main(['run']); print(*sys.modules)"
    loaded = command("-c", script, program=sys.executable, cwd=folder).split()
    assert "Nothing" in loaded
    assert not {"numba", "scipy.special", "pandas", "matplotlib", "snakemake"} & set(loaded)
