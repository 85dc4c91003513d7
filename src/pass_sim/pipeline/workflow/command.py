"""Start Snakemake in this process, for `pass-sim run`."""

import io
import logging
from collections.abc import Sequence
from contextlib import redirect_stderr
from pathlib import Path
from types import ModuleType

from snakemake.cli import args_to_api, parse_args
from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

from pass_sim.errors import PassSimError
from pass_sim.pipeline.session import Session
from pass_sim.pipeline.workflow.context import Context

# With any of these options, the user has asked for Snakemake's own output.
OWN_OUTPUT = (
    *("lint", "summary", "detailed_summary", "dag", "rulegraph", "filegraph", "d3dag", "report"),
    *("printshellcmds", "verbose", "debug_dag", "dryrun", "logger", "print_compilation", "touch"),
    *("list_rules", "list_target_rules", "list_changes", "list_untracked", "delete_all_output"),
)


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


def run_snakemake(session: Session, arguments: Sequence[str]) -> bool | None:
    """Whether it succeeded; None if it did, and has shown its own output."""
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
    Context.planned = session
    Context.own_messages = not any(getattr(options, key) for key in OWN_OUTPUT)
    if Context.own_messages:
        options.logger = ["pass-sim"]
    went_well = args_to_api(options, parser)
    session.end()
    if not went_well and Context.own_messages:
        session.stop(next(iter(_Log.errors), "Snakemake failed."))
    return None if went_well and not Context.own_messages else went_well
