"""What SLURM's words mean, and what a job's files say. tests/system has the real thing."""

import os

import pytest

from pass_sim.pipeline.cluster import slurm, vanished

POLICY = "Job violates accounting/QOS policy (job submit limit, user's size and/or time limits)"


@pytest.mark.parametrize(
    ("refusal", "passes"),
    [
        (f"QOSMaxSubmitJobPerUserLimit {POLICY}", True),
        (f"AssocMaxSubmitJobLimit {POLICY}", True),
        (f"AssocGrpSubmitJobsLimit {POLICY}", True),
        (f"MaxSubmitJobsPerAccount {POLICY}", True),
        (POLICY, True),
        ("Socket timed out on send/recv operation", True),
        ("Resource temporarily unavailable", True),
        ("Unable to contact slurm controller (connect failure)", True),
        ("Required partition not available (inactive or drain)", True),
        (f"QOSMaxWallDurationPerJobLimit {POLICY}", False),
        (f"QOSMinGRES {POLICY}", False),
        (f"AssocGrpCPUMinutesLimit {POLICY}", False),
        ("Invalid account or account/partition combination specified", False),
        ("Requested node configuration is not available", False),
    ],
)
def test_which_refusals_pass(refusal, passes):
    assert slurm.is_transient(refusal, was_checked=True) == passes


@pytest.fixture
def job(tmp_path):
    return vanished.JobFiles([tmp_path / "batch"], tmp_path / "7.log", tmp_path / "batch")


@pytest.mark.parametrize(
    ("ending", "state"),
    [(" DUE TO TIME LIMIT", "TIMEOUT"), (" DUE TO PREEMPTION", "PREEMPTED"), ("", "CANCELLED")],
)
def test_a_vanished_jobs_log_tells_how_it_ended(job, ending, state):
    job.slurm_log.write_text(f"slurmstepd: error: *** JOB 7 ON n1 CANCELLED AT 12:00{ending} ***")
    assert vanished.Watch(60).state_of("7", job, True) == state
    job.marker.touch()
    assert vanished.Watch(60).state_of("7", job, True) == "COMPLETED"


def test_a_job_lives_while_its_lease_is_renewed_and_others_may_wait_for_it(job, monkeypatch):
    watch, lease = vanished.Watch(60), job.marker.with_suffix(".lease")
    waiting = vanished.JobFiles([], job.slurm_log.with_stem("8"), None)
    lease.touch()

    def states(now, queue_answers=True):
        monkeypatch.setattr(vanished.time, "monotonic", lambda: now)
        return [
            watch.state_of(n, files, queue_answers) for n, files in (("7", job), ("8", waiting))
        ]

    for now in (0, 50, 100, 150):
        os.utime(lease, (now + 1, now + 1))  # the node's clock need not be ours
        assert states(now) == [None, None]
    assert states(200) == [None, None]
    assert states(211, queue_answers=False) == ["VANISHED", None]
    assert states(212) == ["VANISHED", "VANISHED"]
