"""Send the rule `solve` to a cluster in batches, and hear of those that fail."""

import logging
import os
from typing import Any

from snakemake.logging import logger
from snakemake_interface_logger_plugins.common import LogEvent

from pass_sim.pipeline.cluster.retries import Cluster
from pass_sim.pipeline.session import Session

_ENDLESS = 10**6  # retries; the Cluster decides when to give up


def cluster_for(workflow: Any, session: Session, rule: Any, forces_solves: bool) -> Cluster:
    settings, solves = workflow.resource_settings, session.outputs.unsolved
    if forces_solves:
        solves = list(session.plan.solves.values())
        for solve in solves:
            (session.out / solve.path).unlink(missing_ok=True)
    given = [settings.default_resources, settings.overwrite_resources.get(rule.name)]
    values = [(name, _fixed(value)) for some in given for name, value in (some or {}).items()]
    cluster = Cluster(
        session,
        solves,
        min(settings.nodes or 50, 1000),
        workflow.execution_settings.retries,
        workflow.executor_plugin.name == "slurm",
        {name: value for name, value in values if value is not None},
    )
    if cluster.is_slurm:
        from pass_sim.pipeline.workflow.slurm_executor import SlurmExecutor

        SlurmExecutor.cluster = cluster
        workflow.executor_plugin.executor = SlurmExecutor
    session.on_stop.append(cluster.withdraw)
    rule.restart_times = _ENDLESS
    logger.addHandler(_FailureWatch(cluster))
    return cluster


def _fixed(resource: Any) -> Any:
    """A resource's value, unless it depends on the job."""
    try:
        no_job = {"wildcards": {}, "input": [], "attempt": 1, "threads": 1, "rulename": ""}
        return resource.evaluate(**no_job, async_run=None).value
    except Exception:  # an expression can raise anything
        return None


class _FailureWatch(logging.Handler):
    """Hears of a failed batch before the scheduler does; a logger plugin would hear of it later."""

    def __init__(self, cluster: Cluster) -> None:
        super().__init__()
        self.cluster = cluster

    def emit(self, record: logging.LogRecord) -> None:
        details = vars(record)
        # The closing list of failures has no messages.
        if details.get("event") != LogEvent.JOB_ERROR or not details["rule_msg"]:
            return
        if marker := self.cluster.marker_among(details["output"]):
            logs = [os.path.abspath(log.partition(" (")[0]) for log in details["log"] if log]
            self.cluster.failed(marker, details["rule_msg"], logs)
