"""Snakemake's SLURM executor, made to outlast a queue that refuses jobs or loses sight of them."""

import asyncio
import shlex
import threading
import time
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError
from snakemake_executor_plugin_slurm import Executor
from snakemake_executor_plugin_slurm.submit_string import get_submit_command
from snakemake_executor_plugin_slurm.utils import get_job_wildcards, set_gres_string
from snakemake_interface_executor_plugins.executors.base import SubmittedJobInfo

from pass_sim.errors import PassSimError
from pass_sim.pipeline.cluster import slurm
from pass_sim.pipeline.cluster.retries import Cluster
from pass_sim.pipeline.cluster.vanished import COMPLETED, JobFiles, Watch

_FIRST_WAIT_S, _LONGEST_WAIT_S = 3.0, 60.0  # between tries of a refused job
_HOPELESS_S = 3600  # of refusals, while the user has no job in the queue
_START_UP_S = 15  # for which a starting job may write nothing


class SlurmExecutor(Executor):
    cluster: Cluster

    def __post_init__(self) -> None:
        super().__post_init__()
        self._submitting, self._stopping = threading.Lock(), threading.Event()
        self._refusals: dict[Any, str | None] = {}  # of the job that is being submitted
        self._submitted: set[str] = set()  # SLURM's numbers
        self._settled: set[str] = set()  # those that Snakemake knows to have ended
        self._clusters: set[str] = set()
        self._may_have_strays = False
        self._said: set[str] = set()
        self._watch = Watch(self.workflow.execution_settings.latency_wait + _START_UP_S)
        self.cluster.session.on_stop.append(self._cancel_all)
        try:
            for job in self.workflow.dag.needrun_jobs():
                if not job.is_local:
                    self._check(job)
        except (PassSimError, WorkflowError) as error:
            self.cluster.session.stop(str(error), code=2)

    def run_job(self, job: Any) -> None:
        """Submit the job. Jobs take turns, so a full queue is asked only once at a time."""
        with self._submitting:
            refusal = self._submit_patiently(job)
        if refusal:
            super().report_job_error(SubmittedJobInfo(job), refusal)

    async def check_active_jobs(self, active_jobs: list[Any]) -> AsyncIterator[Any]:
        """The plugin waits for ever for a job that is not listed, and forgets all of them when a
        query fails. So we look again at each one that it has not settled.
        """
        async for _ in super().check_active_jobs(active_jobs):
            pass
        if left := [job for job in active_jobs if job.external_jobid not in self._settled]:
            await asyncio.to_thread(self._settle_by_files, left)
        for job in left:
            if job.external_jobid not in self._settled:
                yield job

    def report_job_submission(self, job_info: Any, **more: Any) -> None:
        self._submitted.add(job_info.external_jobid)
        super().report_job_submission(job_info, **more)

    def report_job_success(self, job_info: Any) -> None:
        self._settled.add(job_info.external_jobid)
        super().report_job_success(job_info)

    def report_job_error(self, job_info: Any, msg: str = "", **more: Any) -> None:
        if job_info.external_jobid is None and job_info.job in self._refusals:
            self._refusals[job_info.job] = msg
        else:
            self._settled.add(job_info.external_jobid)
            super().report_job_error(job_info, msg, **more)

    def shutdown(self) -> None:
        self._stopping.set()
        super().shutdown()
        if self._may_have_strays:
            self.cluster.withdraw()
            self._cancel_all()

    def _check(self, job: Any) -> None:
        """Have SLURM test the very options that the plugin will send."""
        place = {
            "run_uuid": self.run_uuid,
            "slurm_logfile": self.slurm_logdir / "%j.log",
            "comment_str": f"rule_{job.name}",
            "account": next(self.get_account_arg(job)),
            "partition": self.get_partition_arg(job),
            "workdir": self.workflow.workdir_init,
        }
        command = get_submit_command(job, place, self.workflow.executor_settings)
        options = shlex.split(command + set_gres_string(job))[1:]
        if "--clusters" in options:
            self._clusters.update(options[options.index("--clusters") + 1].split(","))
        if not (refusal := slurm.lasting_refusal(*options)):
            return
        marker = self.cluster.marker_among(job.output)
        if (
            "--mem" in options
            and marker
            and job.resources.mem_mb == self.cluster.guessed_mb(marker)
        ):
            at = options.index("--mem")
            if not slurm.lasting_refusal(*options[:at], *options[at + 2 :]):
                self.cluster.asks_for_memory = False
                self._say_once("This cluster refuses --mem, so jobs leave their memory to it.")
                return
        raise PassSimError(slurm.explained(refusal, options))

    def _submit_patiently(self, job: Any) -> str | None:
        """Returns the refusal, if it is one that will not pass."""
        wait, hopeful, unanswered = _FIRST_WAIT_S, time.monotonic(), False
        while not self._stopping.is_set():
            try:
                if unanswered and self._adopt(job):
                    return None
            except PassSimError:
                pass  # until the queue answers, it may hold the job
            else:
                self._refusals[job] = None
                super().run_job(job)
                if (refusal := self._refusals.pop(job)) is None:
                    return None
            words = _words_in(str(refusal))
            hopeful = time.monotonic() if slurm.has_jobs() else hopeful
            is_transient = slurm.is_transient(words, was_checked=True)
            if not is_transient or time.monotonic() - hopeful > _HOPELESS_S:
                return refusal
            unanswered |= slurm.is_unanswered(words)
            self._may_have_strays |= unanswered
            self._say_once(f"SLURM refuses a job for now ({words}); waiting to try again.")
            self._stopping.wait(wait)
            wait = min(1.5 * wait, _LONGEST_WAIT_S)
        return None

    def _adopt(self, job: Any) -> bool:
        """Follow the job that a submission without an answer has left in the queue, if any."""
        wildcards = get_job_wildcards(job)
        comment = f"rule_{job.name}" + (f"_wildcards_{wildcards}" if wildcards else "")
        for number, queued in slurm.queue(self.run_uuid, everywhere=True).items():
            if queued.comment == comment and number not in self._submitted:
                log = self.slurm_logdir / f"rule_{job.name}" / wildcards / f"{number}.log"
                self.report_job_submission(SubmittedJobInfo(job, number, {"slurm_logfile": log}))
                return True
        return False

    def _settle_by_files(self, jobs: list[Any]) -> None:
        queue: dict[str, slurm.Queued] | None = None
        try:
            queue = slurm.queue(self.run_uuid, everywhere=False)
            if not all(job.external_jobid in queue for job in jobs):
                queue = slurm.queue(self.run_uuid, everywhere=True)
        except PassSimError as error:
            self._say_once(f"{error} Until it does, jobs are judged by their files.")
        for job in jobs:
            number, log = job.external_jobid, job.aux["slurm_logfile"]
            if (queued := (queue or {}).get(number)) and not queued.has_ended:
                self._watch.forget(number)
                continue
            if queue is not None and not queued:
                self._say_once(
                    "squeue does not list every job, so those are judged by their files."
                )
            self.next_seconds_between_status_checks = (
                self.workflow.executor_settings.init_seconds_before_status_checks
            )
            marker = self.cluster.marker_among(job.job.output)
            outputs = [Path(path) for path in job.job.output]
            files = JobFiles(outputs, log, self.cluster.session.out / marker if marker else None)
            state = self._watch.state_of(number, files, queue is not None)
            if state == COMPLETED:
                self.report_job_success(job)
            elif state:
                slurm.cancel(self.run_uuid, sorted(self._clusters), number)
                self._may_have_strays = True
                state = queued.state if queued and queued.state != COMPLETED else state
                message = f"SLURM-job '{number}' failed, SLURM status is: '{state}'. "
                self.report_job_error(job, message, aux_logs=[str(log)])

    def _cancel_all(self) -> None:
        """Once any submission that is under way has ended."""
        self._stopping.set()
        if self._submitting.acquire(timeout=15):
            self._submitting.release()
        slurm.cancel(self.run_uuid, sorted(self._clusters))

    def _say_once(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            self.cluster.session.say(message)


def _words_in(message: str) -> str:
    """SLURM's own, on one line, from the plugin's message."""
    said = message.partition("sbatch call:")[0].rpartition("The error message was")[2]
    return " ".join(said.replace("sbatch: error:", "").split()).strip("'. ")
