"""Snakemake as its users know it, and what we use of it beyond its stable interface."""

import errno
import fcntl
import inspect
import os
import sys

import pytest
from snakemake.cli import parse_args
from snakemake.rules import Rule
from snakemake.scheduling.job_scheduler import JobScheduler

from pass_sim.cli import main
from pass_sim.pipeline import folder
from pass_sim.pipeline.workflow.command import OWN_OUTPUT
from tests.helpers import BIN, ROOT, command, made, own, write_config


def snakemake(*options, cwd, **how):
    return command("-s", ROOT / "Snakefile", *options, program=BIN / "snakemake", cwd=cwd, **how)


@pytest.mark.slow
@pytest.mark.xdist_group("jobs")
def test_read_only_commands_print_as_usual_on_a_folder_in_use(tmp_path):
    out = made(tmp_path, own("mrt"), only="")[1]  # which leaves it locked
    (out / "logs").mkdir()
    (out / "logs/snakemake.log").write_text("the last run")
    assert "good condition" in snakemake("--lint", cwd=tmp_path)
    assert "digraph snakemake_dag" in command("run", "--", "--dag", cwd=tmp_path)
    # Only the DAG's forced files tell Snakemake that the stored settings differ.
    write_config(tmp_path / "config.yaml", own({"scheme": "mrt", "label": "new"}))
    plans = {line.split()[0]: line for line in snakemake("--summary", cwd=tmp_path).splitlines()}
    assert "update pending" in plans["report.html"] and "no update" in plans["audit.parquet"]
    assert (out / "logs/snakemake.log").read_text() == "the last run"


@pytest.mark.slow
def test_as_a_module_it_obeys_its_config(tmp_path):
    (tmp_path / "Snakefile").write_text(
        f"module sim:\n    snakefile: {str(ROOT / 'Snakefile')!r}\n"
        f"    config: {own('mrt') | {'out': 'sim'}!r}\n    prefix: 'pre'\n\n"
        "use rule * from sim as sim_*\n"
    )
    command("--cores", 1, "pre/sim/tables/s.parquet", program=BIN / "snakemake", cwd=tmp_path)
    assert os.listdir(tmp_path / "pre/sim/tables") == ["s.parquet"]
    assert os.listdir(tmp_path / "pre/sim/solves") == ["mrt"]


def test_what_we_read_or_set_by_name_exists():
    """A renamed attribute would be set without a word. The other tests here cover the rest."""
    assert "self.job_rate_limiter" in inspect.getsource(JobScheduler)
    assert Rule.restart_times.fset and JobScheduler._handle_error.__code__.co_names.count(
        "restart_times"
    )
    assert set(OWN_OUTPUT) <= set(vars(parse_args(["--cores", "1"])[1]))


def stand_ins(folder, **scripts):
    """An environment in which SLURM's commands are these shell scripts."""
    (folder / "bin").mkdir()
    usual = dict.fromkeys(
        ["squeue", "scancel", "sacct", "sacctmgr", "sshare", "sbatch", "srun"], "true"
    )
    usual |= {"sinfo": "echo 'main* 1:00:00'", "scontrol": "echo 'MinJobAge = 300 sec'"}
    for name, script in (usual | scripts).items():
        (folder / "bin" / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / "bin" / name).chmod(0o755)
    write_config(folder / "config.yaml", own("mrt"))
    return os.environ | {"PATH": f"{folder / 'bin'}:{os.environ['PATH']}"}


REFUSES = "echo 'sbatch: error: Invalid account' >&2; exit 1"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scripts", "code", "words"),
    [
        (
            {"sinfo": "echo 'Unable to contact slurm controller' >&2; exit 1"},
            2,
            "Unable to contact",
        ),
        ({"sbatch": REFUSES}, 2, "--account=mine"),
        ({"sbatch": f'[ "$1" = --test-only ] || {{ {REFUSES}; }}'}, 1, "Invalid account"),
        (
            {
                "sbatch": '[ "$1" = --test-only ] || echo 7',
                "squeue": "case \"$*\" in *PD,R*) ;; *) echo '7|OUT_OF_MEMORY';; esac",
            },
            1,
            "OUT_OF_MEMORY: mrt needs over 2000 MB",
        ),
    ],
)
def test_slurms_own_words_are_passed_on(tmp_path, scripts, code, words):
    quick = [
        "--retries",
        1,
        "--slurm-init-seconds-before-status-checks",
        1,
        "--seconds-between-status-checks",
        1,
    ]
    options = ["--profile", "slurm", "--", *quick, "--default-resources", "slurm_account=mine"]
    assert words in command(
        "run", *options, cwd=tmp_path, env=stand_ins(tmp_path, **scripts), code=code
    )


def test_a_file_system_without_locks_works_with_a_warning(tmp_path, monkeypatch, capsys):
    def refuse(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    (tmp_path / ".state").mkdir()
    (tmp_path / ".state/lock").touch()
    monkeypatch.setattr(fcntl, "flock", refuse)
    folder.lock_folder(tmp_path)
    assert "has no locks" in capsys.readouterr().err


def test_on_windows_run_says_to_use_wsl_and_solve_needs_no_unix_module(monkeypatch, capsys):
    script = "import sys; sys.modules.update(resource=None, pwd=None);"
    script += "import os; del os.fork, os.pwrite;"
    script += "from pass_sim.cli import main; import pass_sim.api;"
    script += "sys.exit(main(['solve', '--scheme', 'mrt', '--set', 'drops=1']))"
    assert "sum rate" in command("-c", script, program=sys.executable)
    monkeypatch.setattr(sys, "platform", "win32")
    assert main(["run"]) == 2 and "use WSL" in capsys.readouterr().err
