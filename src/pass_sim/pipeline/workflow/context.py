"""One Snakemake process's view of a run: its config, its results folder and its cluster."""

import os
import sys
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from snakemake.io import IOFile

from pass_sim.errors import PassSimError, describe, warn
from pass_sim.paper import STUDIES
from pass_sim.pipeline import DEFAULT_OUT

if TYPE_CHECKING:  # a cluster's node needs none of them, and starts seconds sooner without
    from pass_sim.pipeline.cluster.retries import Cluster
    from pass_sim.pipeline.session import Session

_OUT = "PASS_SIM_OUT"  # tells the Snakemake of a job where the results are


class Context:
    planned: "Session | None" = None  # by `pass-sim run`, before it starts Snakemake
    own_messages = False  # whether the run shows our progress and errors, and not Snakemake's

    def __init__(self, workflow: Any, config: dict[str, Any]) -> None:
        """As a `module`, the workflow takes its `config:` alone, and leaves the working folder."""
        self.workflow, self.is_module = workflow, not workflow.modifier.is_main_snakefile()
        self._overrides = dict(config if self.is_module else workflow.config_settings.config)
        out = str(self._overrides.pop("out", DEFAULT_OUT))
        self.prefix = os.path.join(out, "") if self.is_module else ""
        # A module's own `prefix:` comes before ours.
        self._whole_prefix = str(workflow.modifier.modify_path(self.prefix))
        self._home, out = os.getcwd(), self._whole_prefix if self.is_module else out
        self.out = Path(out if self.is_module or not workflow.overwrite_workdir else ".").resolve()
        if not workflow.is_main_process and not self.is_module:
            self.out = Path(os.environ.get(_OUT, self.out))
        self.cluster: Cluster | None = None
        self.solve_rule: Any = None
        self.has_begun = False
        if workflow.is_main_process:
            self.session  # noqa: B018 (refuse a bad config before the working folder changes)

    @cached_property
    def session(self) -> "Session":
        from pass_sim.pipeline.session import Session
        from pass_sim.study.loading import load_config
        from pass_sim.study.plan import Plan

        if Context.planned:
            return Context.planned
        files = [Path(file) for file in self.workflow.config_settings.configfiles]
        try:
            config = load_config(
                [] if self.is_module else files or None, (), self._overrides, STUDIES
            )
            return Session(Plan(config), self.out, self._home, list(sys.path))
        except (PassSimError, OSError) as error:
            print(f"pass-sim: error: {describe(error)}", file=sys.stderr, flush=True)
            os._exit(2)  # Snakemake would add a traceback to any exception

    @property
    def forces_solves(self) -> bool:
        """Whether Snakemake was told to do all of them again. A module's rules have a prefix."""
        asked = self.workflow.dag_settings
        return asked.forceall or any(name.endswith(("drops", "solve")) for name in asked.forcerun)

    def begin(self) -> None:
        """Only once the DAG is being built is it known whether anything will run, and where."""
        workflow = self.workflow
        if self.has_begun or not workflow.is_main_process:
            return
        self.has_begun, session = True, self.session
        try:
            if workflow.executor_plugin is not None and not workflow.dryrun:
                self._take_the_folder()
                if not workflow.local_exec:
                    from pass_sim.pipeline.workflow.submission import cluster_for

                    self.cluster = cluster_for(
                        workflow, session, self.solve_rule, self.forces_solves
                    )
            stale = session.outputs.stale
            workflow.dag.forcefiles.update(self._whole_prefix + path for path in stale)
        except (PassSimError, OSError) as error:
            session.stop(describe(error), code=2)

    def on_start(self) -> None:
        """Once the jobs are known, and before any runs."""
        self.session.has_jobs = True
        self.session.stop_on_signals()
        if not self.cluster:
            # The limiter protects a cluster's queue. It also adds a recurring wake-up for each
            # job, which makes scheduling quadratic in their number.
            self.workflow.scheduler.job_rate_limiter = None

    def _take_the_folder(self) -> None:
        from pass_sim.pipeline.folder import lock_folder
        from pass_sim.pipeline.spot_checks import check_cached_results

        session = self.session
        lock_folder(self.out)
        if not Context.planned:
            session.plan.check_own_code()
            for warning in session.plan.warnings:
                warn(warning)
        check_cached_results(session)
        session.begin(show_progress=Context.own_messages)
        os.environ[_OUT] = str(self.out)
        if self.workflow.execution_settings.keep_metadata:
            # Without our profile, Snakemake reruns a job whose list of inputs has changed. A
            # solve's name already says what it depends on.
            for path in session.plan.solves:
                self.workflow.persistence.cleanup_metadata(IOFile(self._whole_prefix + path))
