"""A real SLURM behind commands that misbehave. Run this through .ci/with-slurm."""

import os
import shutil
import subprocess
from itertools import pairwise

import pandas as pd
import pytest

from tests.helpers import command, scheme_file
from tests.system.slurm import SLURM, jobs, one_study

pytestmark = pytest.mark.system
QUICK = [*SLURM, "--", "--latency-wait", 1, "--slurm-init-seconds-before-status-checks", 2]
POLICY = (
    "Batch job submission failed: Job violates accounting/QOS policy "
    "(job submit limit, user's size and/or time limits)"
)
TESTS_PASS = '[ "$1" = --test-only ] && exec $REAL "$@"\n'
TIMED_OUT = "Batch job submission failed: Socket timed out on send/recv operation"


def refuse(*lines):
    return "{ " + "".join(f'echo "sbatch: error: {line}" >&2; ' for line in lines) + "exit 1; }"


def wrapped(folder, **scripts):
    """An environment in which these scripts stand before the commands, which they know as $REAL."""
    (folder / "bin").mkdir()
    for name, script in scripts.items():
        head = f"#!/bin/bash\nREAL={shutil.which(name)}\nHERE='{folder}'\n"
        (folder / "bin" / name).write_text(f'{head}{script}\nexec $REAL "$@"\n')
        (folder / "bin" / name).chmod(0o755)
    return os.environ | {"PATH": f"{folder / 'bin'}:{os.environ['PATH']}"}


def counted(folder, *body, drops=4, **config):
    """A study of a scheme that notes each of its calls."""
    scheme_file(folder / "a.py", "open('calls', 'a').write('.')", *body)
    one_study(folder, "a.py", drops=drops, **config)


def calls(folder):
    table = pd.read_parquet(folder / "results/tables/s.parquet")
    assert list(table["drop"]) == list(range(len(table)))
    return len((folder / "calls").read_text())


def test_a_limit_on_submitted_jobs_is_waited_out(tmp_path, last):
    counted(tmp_path, drops=180)  # at the guess of 4 s a drop, three batches
    full = f'[ -n "$(squeue -h -t PD,R)" ] && {refuse("QOSMaxSubmitJobPerUserLimit", POLICY)}'
    said = command(*QUICK, cwd=tmp_path, env=wrapped(tmp_path, sbatch=full))
    assert said.count("refuses a job for now (QOSMaxSubmitJobPerUserLimit") == 1
    assert [state for state, *_ in jobs(last).values()] == ["COMPLETED"] * 3
    assert calls(tmp_path) == 180


@pytest.mark.parametrize("taken", [False, True])
def test_after_a_socket_time_out_the_job_exists_once(tmp_path, last, taken):
    counted(tmp_path)
    first = f'mkdir "$HERE/once" 2>/dev/null && {{ {"$REAL" if taken else "true"} "$@"; '
    env = wrapped(tmp_path, sbatch=TESTS_PASS + first + refuse(TIMED_OUT) + "; }")
    assert command(*QUICK, cwd=tmp_path, env=env).count("Socket timed out") == 1
    assert len(jobs(last)) == 1 and calls(tmp_path) == 4


def test_two_jobs_for_one_batch_take_turns(tmp_path, last):
    """The first is hidden, so the run cannot know that its submission went through."""
    counted(tmp_path, "time.sleep(3)")
    first = f'mkdir "$HERE/once" 2>/dev/null && {{ $REAL "$@"; {refuse(TIMED_OUT)}; }}'
    hide = f'$REAL "$@" | grep -v "^{last + 2}|"; exit 0'
    env = wrapped(tmp_path, sbatch=TESTS_PASS + first, squeue=hide)
    command(*QUICK, cwd=tmp_path, env=env)
    assert len(jobs(last)) == 2 and calls(tmp_path) == 4


def test_a_refusal_that_will_not_pass_stops_the_run(tmp_path, last):
    counted(tmp_path)
    env = wrapped(tmp_path, sbatch=TESTS_PASS + refuse("QOSMaxWallDurationPerJobLimit", POLICY))
    said = command(*QUICK, cwd=tmp_path, env=env, code=1)
    assert "QOSMaxWallDurationPerJobLimit" in said and "for now" not in said and not jobs(last)


@pytest.mark.parametrize(
    "squeue", ["exit 0", '[[ "$*" = *--name* ]] && { echo "no controller" >&2; exit 1; }']
)
def test_a_job_that_is_never_listed_is_followed_by_its_files(tmp_path, last, squeue):
    counted(tmp_path, "time.sleep(6)")  # in all, longer than a job may be silent
    said = command(*QUICK, cwd=tmp_path, env=wrapped(tmp_path, squeue=squeue))
    assert said.count("judged by their files") == 1
    assert len(jobs(last)) == 1 and calls(tmp_path) == 4


def test_a_job_that_vanishes_half_way_goes_on_in_a_new_one(tmp_path, last):
    counted(
        tmp_path,
        "if os.path.getsize('calls') == 3:",
        "    time.sleep(8)",  # by then the first two drops are saved
        "    os.system('scontrol suspend $SLURM_JOB_ID')",
        "    time.sleep(60)",
    )
    said = command(*QUICK, cwd=tmp_path, env=wrapped(tmp_path, squeue="exit 0"))
    assert "left the queue without a word; a.py:solve (at drop 2) goes on" in said
    assert calls(tmp_path) == 5


def test_the_failure_of_a_vanished_job_is_read_from_its_log(tmp_path):
    counted(tmp_path, "1 / 0")
    env = wrapped(tmp_path, squeue="exit 0")
    said = command(*QUICK, "--retries", 0, cwd=tmp_path, env=env, code=1)
    assert "failed on drop 0 (a.py, line 6): ZeroDivisionError" in said


def test_a_job_that_never_starts_stops_the_run_with_the_reason(tmp_path):
    counted(tmp_path)
    env = wrapped(tmp_path, sbatch=TESTS_PASS + "echo 999999; exit 0")
    said = command(*QUICK, "--retries", 0, cwd=tmp_path, env=env, code=1)
    assert "job 999999 left the queue" in said and "It wrote no log" in said


@pytest.mark.parametrize(
    ("given", "sent"), [(None, None), ("mem_mb=0", None), ("mem_mb_per_cpu=700", "700")]
)
def test_a_cluster_that_forbids_mem_works(tmp_path, given, sent):
    counted(tmp_path)
    forbids = f"for word; do [[ $word = --mem || $word = --mem=* ]] && {refuse('no --mem')}; done"
    env = wrapped(tmp_path, sbatch=f'{forbids}\nprintf "%s\\n" "$@" > "$HERE/sent"')
    said = command(*QUICK, *["--default-resources", given] * bool(given), cwd=tmp_path, env=env)
    assert ("refuses --mem" in said) == (given is None) and calls(tmp_path) == 4
    words = (tmp_path / "sent").read_text().splitlines()
    assert dict(pairwise(words)).get("--mem-per-cpu") == sent


@pytest.mark.parametrize("hidden_by", ["its partition", "the environment"])
def test_a_waiting_job_that_squeue_would_hide_is_left_to_wait(tmp_path, last, hidden_by):
    """SLURM hides nothing from root, so the lists are asked for as another user."""
    counted(tmp_path)
    as_nobody = 'exec setpriv --reuid=65534 --regid=65534 --clear-groups $REAL "$@"'
    late = TESTS_PASS + 'exec $REAL --begin=now+30 "$@"'  # longer than a job may be silent
    env, partition = wrapped(tmp_path, squeue=as_nobody, sinfo=as_nobody, sbatch=late), "secret"
    if hidden_by == "the environment":
        filters = {
            "SQUEUE_PARTITION": "short",
            "SQUEUE_ACCOUNT": "other",
            "SINFO_PARTITION": "main",
        }
        env, partition = env | filters, "main"
    resources = ["--default-resources", f"slurm_partition={partition}"]
    said = command(*QUICK, *resources, cwd=tmp_path, env=env)
    ((state, _, limit, _),) = jobs(last).values()
    assert (state, limit) == ("COMPLETED", "7:00" if partition == "secret" else "10:00")
    assert "judged by their files" not in said and calls(tmp_path) == 4


@pytest.mark.parametrize(
    ("drained", "back"),
    [("PartitionName=main", "UP"), ("NodeName=localhost Reason=work", "RESUME")],
)
def test_a_drained_partition_is_waited_for(tmp_path, last, drained, back):
    counted(tmp_path)
    subprocess.run(["scontrol", "update", *drained.split(), "State=DRAIN"], check=True)
    resume = f"scontrol update {drained.split()[0]} State={back}"
    # The first real submission still finds it drained, and then it comes back.
    env = wrapped(tmp_path, sbatch=f'{TESTS_PASS}$REAL "$@"; code=$?; {resume} 2>&-; exit $code')
    try:
        command(*QUICK, cwd=tmp_path, env=env)
    finally:
        subprocess.run(resume.split(), capture_output=True)
    assert len(jobs(last)) == 1 and calls(tmp_path) == 4
