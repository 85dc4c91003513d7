"""A progress bar and a closing message, in place of Snakemake's pages of job logs."""

import logging
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from tqdm import tqdm

from pass_sim.pipeline.launch import FAILURE

_SECONDS_BETWEEN_LINES = 10  # where there is no terminal to redraw


class Display(logging.Handler):
    """Listens to Snakemake's log."""

    def __init__(self, out: Path) -> None:
        super().__init__()
        self.out = out
        self.jobs: list[tuple[str, str]] = []  # each one's rule and first output
        self.failures: list[str] = []  # in our words
        self.errors: list[str] = []  # in Snakemake's
        self.finished = self.interrupted = self.up_to_date = False
        self._bar: Any = None
        self._last_line = time.monotonic()

    def emit(self, record: logging.LogRecord) -> None:
        event, details, text = getattr(record, "event", None), vars(record), str(record.msg)
        if event == "job_info":
            self.jobs.append((details["rule_name"], next(iter(details["output"]), "")))
        elif event == "progress":
            self._advance(details["done"], details["total"])
        elif event == "job_error":
            self._read_failure(details["log"])
        elif record.levelno >= logging.ERROR:
            self.errors.append(text.strip())
        self.interrupted |= "on user request" in text or text.startswith(
            "Will exit after finishing"
        )
        self.up_to_date |= text.startswith("Nothing to be done")

    def closing_message(self) -> str:
        if self._bar is not None:
            self._bar.close()
        if self.finished or self.up_to_date:
            solved = sum(rule == "solve" for rule, _ in self.jobs)
            done = "Nothing to be done." if self.up_to_date else f"Done. Solve jobs: {solved}."
            return f"{done} Results are in {self.out}; start with report.html."
        if self.interrupted:
            return "Interrupted. The same command resumes from the finished jobs."
        if not self.failures and not self.errors:
            return ""
        causes = list(dict.fromkeys(self.failures))[:3] or self.errors[:1]
        lines = [f"pass-sim: error: {cause}" for cause in causes]
        return "\n".join([*lines, f"Finished jobs are kept. The logs are in {self.out / 'logs'}."])

    def _advance(self, done: int, total: int) -> None:
        if sys.stderr.isatty():
            shape = "{percentage:3.0f}% |{bar}| {n}/{total} jobs, {elapsed}"
            self._bar = self._bar if self._bar is not None else tqdm(total=total, bar_format=shape)
            self._bar.update(done - self._bar.n)
        elif time.monotonic() - self._last_line > _SECONDS_BETWEEN_LINES:
            self._last_line = time.monotonic()
            print(f"{done}/{total} jobs done", file=sys.stderr, flush=True)

    def _read_failure(self, logs: list[str]) -> None:
        """A job on a cluster can speak only through its log."""
        for log in logs:
            with suppress(OSError):
                text = "\n" + (self.out / log).read_text(errors="replace")
                if f"\n{FAILURE}" in text:
                    self.failures.append(text.rpartition(f"\n{FAILURE}")[2].strip())
