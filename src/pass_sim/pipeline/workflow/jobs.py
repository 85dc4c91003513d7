"""What the rules do when they run, and what a solve asks of the scheduler."""

import os
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError

from pass_sim.errors import PassSimError
from pass_sim.pipeline import launch
from pass_sim.pipeline.cluster import node
from pass_sim.pipeline.workflow.context import Context


class Jobs:
    def __init__(self, context: Context) -> None:
        self._context, self._starting = context, threading.Lock()

    def run(self, function: str, inputs: Any, outputs: Any, logs: Any) -> None:
        """Call "module:function" in a process of its own, with the plan's arguments for `outputs`.

        It is named and not imported, so that Snakemake starts without Numba and Matplotlib.
        """
        context, log = self._context, Path(logs[0]).absolute()
        path = os.path.relpath(os.path.abspath(outputs[0]), context.out)
        try:
            if node.is_batch(path):
                node.run_batch(context.out / path, log)
            else:
                self._run_here(function, inputs, path, log)
        except (launch.JobFailed, PassSimError) as failure:
            if Context.own_messages and not context.workflow.execution_settings.keep_going:
                context.session.stop(str(failure))
            raise WorkflowError(str(failure)) from None

    def priority(self, wildcards: Any) -> float:
        context = self._context
        if not context.has_begun:
            return 0
        return context.session.priorities.get(f"solves/{wildcards.job}", 0)

    def resource(self, name: str, locally: Any = None) -> Callable[[Any], Any]:
        """A batch's own value on a cluster."""

        def value(wildcards: Any) -> Any:
            context, path = self._context, f"solves/{wildcards.job}"
            if not node.is_batch(path):
                return locally
            if context.cluster:
                return context.cluster.resources(path)[name]
            return node.read_job(context.out / path)[0] if name == "threads" else locally

        return value

    def _run_here(self, function: str, inputs: Any, path: str, log: Path) -> None:
        from pass_sim.pipeline.folder import bring_back_to_now

        session = self._context.session
        if function != (watched := session.job_for(path).function):
            raise PassSimError(
                f"the rule for {path} names {function}, but it is edits to {watched} that make "
                "that file out of date. Name the same function in pipeline/outputs.py."
            )
        with self._starting:
            launch.prepare(many_jobs=self._context.workflow.is_main_process)
        for file in inputs:
            bring_back_to_now(Path(file))
        session.make(path, log)
