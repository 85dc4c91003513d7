"""A batch's files, and what a cluster's node does with them.

The marker is the job's output. Beside it, `.job` holds the work, and `.lease` is renewed every few
seconds by the one job that is doing it. It needs no locks of the file system's.
"""

import os
import pickle
from contextlib import suppress
from pathlib import Path

from filelock import SoftFileLease

from pass_sim.files.atomic import atomic
from pass_sim.pipeline import launch

BATCHES = "solves/batches"
_LEASE_SECONDS, _SECONDS_BETWEEN_RENEWALS = 60, 2


def is_batch(path: str) -> bool:
    """Of a path within the results folder."""
    return path.startswith(f"{BATCHES}/")


def write_job(marker: Path, job: launch.Job, threads: int) -> None:
    """The node then need not plan anything, whatever has been edited since."""
    with atomic(marker.with_suffix(".job")) as file:
        file.write_bytes(pickle.dumps((threads, pickle.dumps(job))))


def read_job(marker: Path) -> tuple[int, bytes]:
    """The threads and the job, which only the job's own process need unpack."""
    return pickle.loads(marker.with_suffix(".job").read_bytes())


def run_batch(marker: Path, log: Path) -> None:
    """A second job for the same batch waits for the first, and then finds its work done."""
    with SoftFileLease(
        marker.with_suffix(".lease"),
        lease_duration=_LEASE_SECONDS,
        heartbeat_interval=_SECONDS_BETWEEN_RENEWALS,
        poll_interval=1,
    ) as lease:
        threads, job = read_job(marker)
        launch.prepare(many_jobs=False, threads=threads)
        launch.launch(job, log, is_wanted=lambda: not lease.compromise)
        marker.touch()


def last_renewal(marker: Path) -> int | None:
    """By the node's clock, so only a change in it means anything."""
    return changed_at(marker.with_suffix(".lease"))


def changed_at(path: Path) -> int | None:
    """Opening the file makes a network file system look again."""
    with suppress(OSError), path.open("rb") as file:
        return os.fstat(file.fileno()).st_mtime_ns
    return None


def revoke_lease(marker: Path) -> None:
    """Any job that still works on the batch saves its drops and ends."""
    marker.with_suffix(".lease").unlink(missing_ok=True)


def withdraw(marker: Path) -> None:
    """Any job that starts on the batch later ends at once, too."""
    marker.with_suffix(".job").unlink(missing_ok=True)
    revoke_lease(marker)
