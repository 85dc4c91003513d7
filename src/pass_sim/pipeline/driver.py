"""What the Snakefile calls. Plain `snakemake` and `pass-sim run` both come through here."""

import atexit
import logging
import os
import sys
from pathlib import Path
from typing import Any

from snakemake.logging import logger

from pass_sim.errors import PassSimError, describe
from pass_sim.paper import STUDIES
from pass_sim.pipeline import DEFAULT_OUT, folder, launch
from pass_sim.pipeline.display import Display
from pass_sim.pipeline.products import Products
from pass_sim.study.loading import load_config
from pass_sim.study.plan import Plan


class Driver:
    current: "Driver | None" = None
    explains_dry_runs = False  # plain `snakemake --dry-run` keeps Snakemake's own listing

    def __init__(self, workflow: Any) -> None:
        """Validate the config, plan the jobs and take the results folder."""
        self.dry_run = workflow.output_settings.dryrun
        overrides = dict(workflow.config_settings.config)
        out = str(overrides.pop("out", DEFAULT_OUT))
        self.out = Path("." if workflow.overwrite_workdir else out).resolve()
        self.display = Display(self.out)
        try:
            files = [Path(file) for file in workflow.config_settings.configfiles]
            self.plan = Plan(load_config(files, (), overrides, STUDIES))
            self.products = Products(self.plan)
            if workflow.is_main_process:
                self._take_charge(workflow)
        except (PassSimError, OSError) as error:
            print(f"pass-sim: error: {describe(error)}", file=sys.stderr, flush=True)
            os._exit(2)  # Snakemake would add a traceback to any exception
        launch.prepare(many_jobs=workflow.is_main_process)
        Driver.current = self

    def run(self, function: str, log: Any, *arguments: Any) -> None:
        try:
            launch.launch(function, log, *arguments)
        except launch.JobFailed as failure:
            self.display.failures.append(str(failure))
            raise

    def start(self, workflow: Any) -> None:
        # The limiter protects a cluster's queue. It also adds a recurring wake-up for each job,
        # which makes scheduling quadratic in their number.
        if workflow.local_exec:
            workflow.scheduler.job_rate_limiter = None

    def succeed(self) -> None:
        self.display.finished = True

    def _take_charge(self, workflow: Any) -> None:
        if not self.dry_run:
            folder.claim(self.out)
            for path in folder.tidy(self.out, self.plan):
                print(f"{path} is truncated, and will be made again.", file=sys.stderr)
        elif not self.explains_dry_runs:
            return
        logging.raiseExceptions = False  # a log that meets a full disk must not bury the cause
        for handler in list(logger.handlers):
            if handler.name == "DefaultStreamHandler" and not workflow.output_settings.verbose:
                logger.removeHandler(handler)
        logger.addHandler(self.display)
        if not self.dry_run:
            (self.out / "logs").mkdir(exist_ok=True)
            logfile = self.out / "logs" / "snakemake.log"
            logfile.write_text("")
            logger.addHandler(workflow.logger_manager._default_filehandler(logfile))
            atexit.register(self._say_goodbye)

    def _say_goodbye(self) -> None:
        if message := self.display.closing_message():
            went_well = self.display.finished or self.display.up_to_date
            print(message, file=sys.stdout if went_well else sys.stderr, flush=True)
