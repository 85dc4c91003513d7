"""A run's batches on a cluster: what each asks for, and what follows when one fails.

A batch goes on from where it was. So one that meets its time limit is submitted again for as long
as it gets further, and only other failures use up its retries.
"""

import math
import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from pass_sim.pipeline.cluster import node, slurm
from pass_sim.pipeline.cluster.batches import Batch, batches_of, first_minutes
from pass_sim.pipeline.cluster.vanished import VANISHED
from pass_sim.pipeline.launch import failure_in
from pass_sim.pipeline.session import Session
from pass_sim.solving.shards import Solve
from pass_sim.solving.status import PROGRESS, read_status, status_name
from pass_sim.study.entry_keys import Resources

_STATES = (
    r"status is: '(TIMEOUT|DEADLINE|OUT_OF_MEMORY|NODE_FAIL|BOOT_FAIL|CANCELLED|FAILED|ERROR"
    rf"|PREEMPTED|{VANISHED})"
)


class Cluster:
    def __init__(
        self,
        session: Session,
        solves: list[Solve],
        most_jobs: int,
        retries: int,
        is_slurm: bool,
        defaults: Mapping[str, Any],
    ) -> None:
        """`defaults` are the resources that the command line or the profile gives."""
        self.session, self.retries = session, retries
        self.is_slurm, self.defaults = is_slurm, defaults
        if is_slurm:
            slurm.see_every_job()
        self.asks_for_memory = defaults.get("mem_mb") != 0  # where a scheme names none
        self.batches = {b.marker: b for b in batches_of(session.outputs, solves, most_jobs)}
        self.markers: dict[str, list[str]] = {}  # of the batches that make each solve
        self._reached: Counter[str] = Counter()
        self._time_outs: Counter[str] = Counter()
        self._memory_outs: Counter[str] = Counter()
        self._faults: Counter[str] = Counter()
        for marker, batch in self.batches.items():
            self.resources(marker)  # which asks SLURM for its limits
            node.write_job(
                session.out / marker, session.solve_job(batch.pieces), batch.resources.threads
            )
            for piece in batch.pieces:
                self.markers.setdefault(piece.solve.path, []).append(marker)

    def resources(self, marker: str) -> dict[str, Any]:
        batch = self.batches[marker]
        asked = batch.resources
        minutes = min(
            first_minutes(batch) * 2 ** min(self._time_outs[marker], 20), self._cap(batch)
        )
        memory, per_core = self._memory_mb(marker), self.defaults.get("mem_mb_per_cpu")
        return {
            "threads": asked.threads,
            "mem_mb": memory,
            "mem_mb_per_cpu": math.ceil(memory / asked.threads) if per_core else None,
            "runtime": minutes,
            "gpu": asked.gpu or self.defaults.get("gpu"),
            "slurm_partition": asked.slurm_partition or self.defaults.get("slurm_partition"),
        }

    def marker_among(self, outputs: Iterable[str]) -> str | None:
        """A job's batch. The job of a user's own rule has none."""
        paths = (os.path.relpath(os.path.abspath(path), self.session.out) for path in outputs)
        return next((path for path in paths if path in self.batches), None)

    def guessed_mb(self, marker: str) -> int | None:
        """Our own guess at the batch's memory; None if its scheme names one."""
        named = "mem_mb" in self.batches[marker].resources.model_fields_set
        return None if named else Resources().mem_mb

    def failed(self, marker: str, message: str, logs: list[str]) -> None:
        """Let the batch be submitted again, or stop the run. `message` is the executor's."""
        batch, session = self.batches[marker], self.session
        state = found[1] if (found := re.search(_STATES, message)) else None
        job = found[1] if (found := re.search(r"job '(\w+)'", message)) else "?"
        if self.is_slurm and not state:
            words = " ".join(message.partition("sbatch call:")[0].split())
            session.stop(f"a job could not be submitted. {words}\n{slurm.REMEDY}")
        node.revoke_lease(session.out / marker)
        reached, being_solved = self._progress(batch)
        advanced, self._reached[marker] = reached > self._reached[marker], reached
        who, asked = being_solved or batch.schemes, self.resources(marker)
        last_lines = _last_lines([session.out / log for log in logs])
        if state == "TIMEOUT":
            if not advanced and asked["runtime"] >= self._cap(batch):
                session.stop(
                    f"SLURM ended job {job} with TIMEOUT, and {who} finished no drop in its "
                    f"{asked['runtime']} min. Raise job_minutes or choose a longer partition; or "
                    "give the scheme timeout_s and on_error: outage."
                )
            self._time_outs[marker] += 1
            session.say(f"Job {job} reached its time limit (TIMEOUT); {who} goes on in a new one.")
            return
        if state in ("PREEMPTED", VANISHED):
            fate = "was pre-empted" if state == "PREEMPTED" else "left the queue without a word"
            if advanced:
                session.say(f"Job {job} {fate}; {who} goes on in a new one.")
                return
            cause = f"job {job} {fate}, and {who} finished no drop in it.\n" + (
                last_lines
                or "It wrote no log. Check that it reaches a node that sees the results folder."
            )
        elif state == "OUT_OF_MEMORY" or re.search(r"oom[-_]kill|memory limit", last_lines, re.I):
            self._memory_outs[marker] += 1
            given = f"{asked['mem_mb']} MB" if asked["mem_mb"] else "the cluster's usual memory"
            cause = (
                f"SLURM ended job {job} with OUT_OF_MEMORY: {who} needs over {given}. "
                "Give the scheme resources: {mem_mb: MORE}."
            )
        else:
            cause = failure_in(session.out / "logs" / f"{marker}.log") or (
                f"SLURM ended job {job} of {who} with {state}. {last_lines or message}"
            )
        self._faults[marker] += 1
        if self._faults[marker] > self.retries or state == "CANCELLED" or "during the run" in cause:
            session.stop(cause)
        session.say(f"A job failed, and is tried again: {cause.splitlines()[0]}")

    def withdraw(self) -> None:
        for marker in self.batches:
            node.withdraw(self.session.out / marker)

    def _memory_mb(self, marker: str) -> int:
        """0 leaves it to the cluster."""
        asked = self.batches[marker].resources
        if "mem_mb" in asked.model_fields_set:
            memory = asked.mem_mb
        elif per_core := self.defaults.get("mem_mb_per_cpu"):
            memory = per_core * asked.threads
        else:
            memory = max(asked.mem_mb, self.defaults.get("mem_mb", 0)) * self.asks_for_memory
        return memory * 2 ** self._memory_outs[marker]

    def _cap(self, batch: Batch) -> int:
        asked = batch.resources
        partition = asked.slurm_partition or self.defaults.get("slurm_partition")
        wanted = (
            asked.runtime or self.defaults.get("runtime") or self.session.plan.config.job_minutes
        )
        return int(min(wanted, slurm.longest_minutes(partition) if self.is_slurm else wanted))

    def _progress(self, batch: Batch) -> tuple[int, str]:
        """How many of its drops are done, and the one being solved."""
        done, being_solved = 0, ""
        for solve, start, _ in batch.pieces:
            if status := read_status(self.session.out / PROGRESS / status_name(solve.path, start)):
                done += status.solved + status.earlier
                being_solved = (
                    f"{solve.entry.name} (at drop {status.drop})"
                    if status.drop >= 0
                    else being_solved
                )
        return done, being_solved


def _last_lines(logs: list[Path]) -> str:
    """Of the executor's own log, which is the last."""
    with suppress(OSError, IndexError):
        lines = [line for line in logs[-1].read_text(errors="replace").splitlines() if line.strip()]
        telling = [line for line in lines if re.search(r"error|denied", line, re.I)] or lines
        return "\n  ".join([f"From {logs[-1]}:", *list(dict.fromkeys(telling))[-6:]])
    return ""
