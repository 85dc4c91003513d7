"""Judge a job by its files, once the queue no longer shows it as waiting or running."""

import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from pass_sim.pipeline.cluster import node, slurm

COMPLETED = "COMPLETED"
VANISHED = "VANISHED"  # in place of a state, for a job that stopped and left no word of why


class JobFiles(NamedTuple):
    outputs: list[Path]
    slurm_log: Path
    marker: Path | None  # of its batch, if it is one


class Watch:
    def __init__(self, patience_s: float) -> None:
        """A job whose files stand still for `patience_s` is taken to have ended."""
        self._patience_s = patience_s
        self._signs: dict[str, tuple[object, float]] = {}  # each job's latest, and since when
        self._latest = 0.0  # sign of life from any job

    def forget(self, job: str) -> None:
        self._signs.pop(job, None)

    def state_of(self, job: str, files: JobFiles, queue_answers: bool) -> str | None:
        """How the job ended; None if it may still be waiting or running."""
        if files.outputs and all(map(node.changed_at, files.outputs)) and self._is_done(files):
            return COMPLETED
        with suppress(OSError):
            if state := slurm.state_in(files.slurm_log.read_text(errors="replace")):
                return state
        now = time.monotonic()
        signs = node.changed_at(files.slurm_log), files.marker and node.last_renewal(files.marker)
        if job not in self._signs or self._signs[job][0] != signs:
            self._signs[job] = signs, now
            self._latest = now if any(signs) else self._latest
        since = self._signs[job][1]
        if not any(signs):  # it has not started, and may be waiting for the run's other jobs
            since = max(since, self._latest) if queue_answers else now
        return VANISHED if now - since > self._patience_s else None

    @staticmethod
    def _is_done(files: JobFiles) -> bool:
        """A marker appears at the end, but the output of a user's rule may be half written."""
        with suppress(OSError):
            return bool(files.marker) or "(100%) done" in files.slurm_log.read_text(
                errors="replace"
            )
        return False
