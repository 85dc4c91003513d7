"""All that knows Snakemake: what the Snakefile calls, and how `pass-sim run` starts it.

Beyond Snakemake's API and its logger interface, this uses the Snakefile's `workflow` object.
tests/pipeline/test_snakemake.py fails if any of that changes.
"""

import io
import logging
import os
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import redirect_stderr
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from snakemake.exceptions import WorkflowError
from snakemake.io import ancient
from snakemake.logging import logger
from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

from pass_sim.errors import PassSimError, describe, warn
from pass_sim.paper import STUDIES
from pass_sim.pipeline import DEFAULT_OUT, launch

if TYPE_CHECKING:  # a cluster's node needs none of them, and starts seconds sooner without
    from pass_sim.pipeline.cluster.retries import Cluster
    from pass_sim.pipeline.session import Session

_OUT = "PASS_SIM_OUT"  # tells the Snakemake of a job where the results are
_ENDLESS = 10**6  # retries; cluster.py decides when to give up
# With any of these options, the user has asked for Snakemake's own output.
OWN_OUTPUT = (
    *("lint", "summary", "detailed_summary", "dag", "rulegraph", "filegraph", "d3dag", "report"),
    *("printshellcmds", "verbose", "debug_dag", "dryrun", "logger", "print_compilation", "touch"),
    *("list_rules", "list_target_rules", "list_changes", "list_untracked", "delete_all_output"),
)


class Driver:
    given: "Session | None" = None  # by `pass-sim run`, which has planned already
    speaks = False  # whether the run shows our progress and messages, and not Snakemake's

    def __init__(self, workflow: Any, config: dict[str, Any]) -> None:
        """As a `module`, the workflow takes its `config:` alone, and leaves the working folder."""
        self.workflow, self.is_module = workflow, not workflow.modifier.is_main_snakefile()
        self._overrides = dict(config if self.is_module else workflow.config_settings.config)
        out = str(self._overrides.pop("out", DEFAULT_OUT))
        self.prefix = os.path.join(out, "") if self.is_module else ""
        self._shown = str(workflow.modifier.modify_path(self.prefix))  # after a module's `prefix:`
        self._home, out = os.getcwd(), self._shown if self.is_module else out
        self.out = Path(out if self.is_module or not workflow.overwrite_workdir else ".").resolve()
        if not workflow.is_main_process and not self.is_module:
            self.out = Path(os.environ.get(_OUT, self.out))
        self.cluster: Cluster | None = None
        self._begun, self._lock = False, threading.Lock()
        self._solve_rule: Any = None
        if workflow.is_main_process:
            self.session  # noqa: B018 (refuse a bad config before the working folder changes)

    @cached_property
    def session(self) -> "Session":
        from pass_sim.pipeline.session import Session
        from pass_sim.study.loading import load_config
        from pass_sim.study.plan import Plan

        if Driver.given:
            return Driver.given
        files = [Path(file) for file in self.workflow.config_settings.configfiles]
        try:
            config = load_config(
                [] if self.is_module else files or None, (), self._overrides, STUDIES
            )
            return Session(Plan(config), self.out, self._home, list(sys.path))
        except (PassSimError, OSError) as error:
            print(f"pass-sim: error: {describe(error)}", file=sys.stderr, flush=True)
            os._exit(2)  # Snakemake would add a traceback to any exception

    def solves_with(self, rule: Any) -> None:
        self._solve_rule = rule.rule

    def targets(self, wildcards: Any) -> list[str]:
        return self._as_inputs([*self.session.outputs.by_path, *self.session.plan.solves])

    def inputs(self, pattern: str) -> Callable[[Any], list[str]]:
        """The input function of the rule whose first output is `pattern`."""

        def found(wildcards: Any) -> list[str]:
            path = pattern.format(**wildcards)
            if path.startswith("solves/") and not path.endswith(".parquet"):  # a cluster's batch
                return []
            if solve := self.session.plan.solves.get(path):
                return self._as_inputs([parent.path for parent in solve.parents])
            if path not in self.session.outputs.by_path:
                raise WorkflowError(f"no study of this config makes {path}.")
            return self._as_inputs(self.session.outputs.by_path[path].inputs)

        return found

    def priority(self, wildcards: Any) -> float:
        return self.session.priorities.get(f"solves/{wildcards.job}", 0) if self._begun else 0

    def resource(self, name: str, locally: Any = None) -> Callable[[Any], Any]:
        def found(wildcards: Any) -> Any:
            marker = f"solves/{wildcards.job}"
            if self.cluster and marker in self.cluster.batches:
                return self.cluster.resources(marker)[name]
            if name == "threads" and not marker.endswith(".parquet"):
                return launch.read_job(self.out / marker)[0]
            return locally

        return found

    def run(self, inputs: Any, outputs: Any, log: Any) -> None:
        path, log = os.path.relpath(os.path.abspath(outputs[0]), self.out), Path(log[0]).absolute()
        try:
            if path.startswith("solves/") and not path.endswith(".parquet"):
                threads, job = launch.read_job(self.out / path)
                launch.prepare(many_jobs=False, threads=threads)
                launch.launch(job, log)
                (self.out / path).touch()
                return
            from pass_sim.pipeline.folder import bring_back_to_now

            with self._lock:
                launch.prepare(many_jobs=self.workflow.is_main_process)
            for file in inputs:
                bring_back_to_now(Path(file))
            self.session.make(path, log)
        except (launch.JobFailed, PassSimError) as failure:
            if Driver.speaks and not self.workflow.execution_settings.keep_going:
                self.session.stop(str(failure))
            raise WorkflowError(str(failure)) from None

    def start(self) -> None:
        """Once the jobs are known, and before any is submitted."""
        self.session.stop_on_signals()
        if not self.cluster:
            # The limiter protects a cluster's queue. It also adds a recurring wake-up for each
            # job, which makes scheduling quadratic in their number.
            self.workflow.scheduler.job_rate_limiter = None
        elif self.cluster.is_slurm:
            from pass_sim.pipeline.cluster import slurm

            try:
                for job in self.workflow.dag.needrun_jobs():
                    if job.rule is self._solve_rule:
                        slurm.check(dict(job.resources.items()))
            except PassSimError as error:
                self.session.stop(str(error), code=2)

    def _as_inputs(self, paths: list[str]) -> list[str]:
        """The age of a file that is current says nothing. One that is remade passes that on."""
        self._begin()
        if self.cluster:
            paths = [made for path in paths for made in self.cluster.markers.get(path, [path])]
        if not self.workflow.is_main_process:
            return [self.prefix + path for path in paths]
        stale, forced = self.session.outputs.stale, self.workflow.dag_settings.forcerun
        return [
            self.prefix + path if forced or path in stale else ancient(self.prefix + path)
            for path in dict.fromkeys(paths)
        ]

    def _begin(self) -> None:
        """Only now, as the DAG is built, is it known whether anything will run, and where."""
        workflow = self.workflow
        if self._begun or not workflow.is_main_process:
            return
        self._begun, session = True, self.session
        try:
            if workflow.executor_plugin is not None and not workflow.dryrun:
                if not Driver.given:
                    from pass_sim.pipeline.folder import claim

                    claim(self.out)
                    session.plan.check_own_code()
                    for warning in session.plan.warnings:
                        warn(warning)
                session.begin(show_progress=Driver.speaks)
                os.environ[_OUT] = str(self.out)
                if not workflow.local_exec:
                    self._go_to_the_cluster()
            workflow.dag.forcefiles.update(self._shown + path for path in session.outputs.stale)
        except (PassSimError, OSError) as error:
            session.stop(describe(error), code=2)

    def _go_to_the_cluster(self) -> None:
        from pass_sim.pipeline.cluster.retries import Cluster

        workflow, session, settings = self.workflow, self.session, self.workflow.resource_settings
        solves, forced = session.outputs.unsolved, workflow.dag_settings
        if forced.forceall or self._solve_rule.name in forced.forcerun:
            solves = list(session.plan.solves.values())
            for solve in solves:
                (self.out / solve.path).unlink(missing_ok=True)
        given = [
            settings.default_resources,
            settings.overwrite_resources.get(self._solve_rule.name),
        ]
        defaults = {k: v for some in given for k, r in (some or {}).items() if (v := _fixed(r))}
        self.cluster = Cluster(
            session,
            solves,
            min(settings.nodes or 50, 1000),
            workflow.execution_settings.retries,
            workflow.executor_plugin.name == "slurm",
            defaults,
        )
        session.on_stop.append(self.cluster.cancel)
        self._solve_rule.restart_times = _ENDLESS
        logger.addHandler(_Watch(self.cluster, self._solve_rule.name))


def _fixed(resource: Any) -> Any:
    """A resource's value, unless it depends on the job."""
    try:
        return (resource.evaluate({}, [], 1, 1, "") if resource.is_evaluable() else resource).value
    except Exception:  # an expression can raise anything
        return None


class _Watch(logging.Handler):
    """Hears of a failed batch before the scheduler does; a logger plugin would hear of it later."""

    def __init__(self, cluster: "Cluster", rule: str) -> None:
        super().__init__()
        self.cluster, self.rule = cluster, rule

    def emit(self, record: logging.LogRecord) -> None:
        details = vars(record)
        if details.get("event") == LogEvent.JOB_ERROR and details["rule_name"] == self.rule:
            marker = next(m for m in self.cluster.batches if details["output"][0].endswith(m))
            if message := details["rule_msg"]:  # the closing list of failures has none
                logs = [os.path.abspath(log.partition(" (")[0]) for log in details["log"] if log]
                self.cluster.failed(marker, message, logs)


class _Log(LogHandlerBase):
    """A logger plugin that sends Snakemake's pages of job logs to a file, and keeps its errors."""

    writes_to_stream, has_filter = True, True
    writes_to_file = has_formatter = needs_rulegraph = False
    file: Path
    errors: list[str]

    def __post_init__(self) -> None:
        self._held: list[str] = []
        self._begun = False

    def emit(self, record: logging.LogRecord) -> None:
        event = getattr(record, "event", None)
        if record.levelno >= logging.ERROR and event != LogEvent.JOB_ERROR:
            _Log.errors.append(record.getMessage().strip())
        self._held.append(self.format(record))
        # The last run's log stays until this run has a job, and so holds the folder.
        if self._begun or event == LogEvent.JOB_INFO:
            try:
                self.file.parent.mkdir(exist_ok=True)
                with self.file.open("a" if self._begun else "w", encoding="utf-8") as log:
                    log.write("\n".join([*self._held, ""]))
            except OSError:
                pass  # a full disk must not bury the error that it causes
            self._held, self._begun = [], True


def run_snakemake(session: "Session", arguments: Sequence[str]) -> bool | None:
    """Whether it succeeded; None if it did, and spoke for itself."""
    from snakemake.cli import args_to_api, parse_args

    plugin = ModuleType("snakemake_logger_plugin_pass_sim")
    vars(plugin).update(LogHandler=_Log)
    LoggerPluginRegistry().register_plugin(plugin.__name__, plugin)
    _Log.file, _Log.errors = session.out / "logs" / "snakemake.log", []
    try:
        with redirect_stderr(io.StringIO()) as said:  # a note on profiles, or pages of usage
            parser, options = parse_args(list(arguments))
    except SystemExit as ended:
        if not ended.code:
            return None
        problem = said.getvalue().rpartition("error: ")[2].strip()
        raise PassSimError(f"Snakemake: {problem}") from None
    Driver.given, Driver.speaks = session, not any(getattr(options, key) for key in OWN_OUTPUT)
    if Driver.speaks:
        options.logger = ["pass-sim"]
    went_well = args_to_api(options, parser)
    session.end()
    if not went_well and Driver.speaks:
        session.stop(next(iter(_Log.errors), "Snakemake failed."))
    return None if went_well and not Driver.speaks else went_well
