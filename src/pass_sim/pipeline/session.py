"""One run on one results folder: its jobs, what it tells the user, and how it stops."""

import json
import math
import os
import shutil
import signal
import sys
import threading
import time
import uuid
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from multiprocessing.util import get_temp_dir
from pathlib import Path
from typing import Any, NoReturn

from pass_sim.files.atomic import write_text
from pass_sim.pipeline import folder, launch
from pass_sim.pipeline.launch import Job
from pass_sim.pipeline.outputs import Outputs
from pass_sim.pipeline.progress import Tally
from pass_sim.pipeline.progress_line import ProgressLine, slowest
from pass_sim.solving.shards import Piece
from pass_sim.solving.status import PROGRESS, STATE, read_status, status_name
from pass_sim.study.plan import Plan


class Session:
    def __init__(self, plan: Plan, out: Path, home: str, search_path: list[str]) -> None:
        self.plan, self.out, self.outputs = plan, out, Outputs(plan, out)
        self._place = home, search_path
        self._run = uuid.uuid4().hex[:12]
        self.runs: dict[str, str] = {}  # by point: an earlier run that has passed its spot check
        self.is_checked = False
        self.on_stop: list[Callable[[], None]] = []
        self.has_jobs = False  # users' own rules may have some when none of ours has
        self._tally: Tally | None = None
        self._progress_line: ProgressLine | None = None
        self._stopping = threading.Lock()

    def begin(self, show_progress: bool) -> None:
        """Take the folder, which must then hold nothing that is stale under a solve's name."""
        folder.lock_folder(self.out)
        folder.tidy(self.outputs)
        self._tally = Tally(self.outputs)
        self._progress_line = ProgressLine(self._tally) if show_progress else None

    @cached_property
    def priorities(self) -> dict[str, float]:
        """Each scheme's longest solves come first. The cores then begin by compiling different
        kernels, and none is left with a long job at the end.
        """
        solves, longest = self.outputs.unsolved, defaultdict[str, float](float)
        seconds = {solve.path: solve.seconds * solve.drops.rows for solve in solves}
        for solve in solves:
            longest[solve.entry.name] = max(longest[solve.entry.name], seconds[solve.path])
        return {s.path: seconds[s.path] / (longest[s.entry.name] + 1) for s in solves}

    def solve_job(self, pieces: Sequence[Piece]) -> Job:
        keys = {piece.solve.point_key for piece in pieces}
        runs = {key: self.runs.get(key, self._run) for key in keys}
        return self.job("pass_sim.solving.job:solve_pieces", pieces, runs)

    def job(self, function: str, *arguments: object) -> Job:
        return Job(function, (self.out, *arguments), *self._place)

    def job_for(self, path: str) -> Job:
        """The job that makes a solve or another output."""
        if solve := self.plan.solves.get(path):
            return self.solve_job([Piece(solve, solve.drops.start, solve.drops.stop)])
        output = self.outputs.by_path[path]
        return self.job(output.function, *output.arguments, output.key)

    def make(self, path: str, log: Path) -> None:
        """Run that job, here."""
        solve = self.plan.solves.get(path)
        try:
            launch.launch(self.job_for(path), log)
        except launch.JobFailed as failure:
            status = solve and read_status(
                self.out / PROGRESS / status_name(solve.path, solve.drops.start)
            )
            if solve and status and status.drop >= 0 and not launch.failure_in(log):
                where = f"scheme {solve.entry.name} failed on drop {status.drop}"
                raise launch.JobFailed(f"{where}: {failure}") from None
            raise

    def answers(
        self, function: str, argument: object, log_name: str, deadline: float = math.inf
    ) -> tuple[list[Any], str]:
        """Run a spot check's job: the lines of JSON that it has written, and any failure."""
        log = self.out / "logs" / "spot-checks" / f"{log_name}.log"
        log.parent.mkdir(parents=True, exist_ok=True)
        write_text(lines := self.out / STATE / "spot-check.json", "")
        launch.prepare(many_jobs=True)
        job, failure = self.job(f"pass_sim.{function}", argument, lines), ""
        try:
            launch.launch(job, log, is_wanted=lambda: time.monotonic() < deadline)
        except launch.JobFailed as error:
            failure = str(error)
        *whole, _ = lines.read_text(encoding="utf-8").split("\n")
        return [json.loads(line) for line in whole], failure

    def stop_on_signals(self) -> None:
        def interrupt(number: int, frame: object) -> None:
            if not self._stopping.locked():
                self.stop(None)

        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
                signal.signal(number, interrupt)

    def say(self, message: str) -> None:
        with suppress(OSError):
            if self._progress_line:
                self._progress_line.say(message)
            else:
                print(message, file=sys.stderr, flush=True)

    def stop(self, cause: str | None, code: int = 1) -> NoReturn:
        """End the process for a failure, or with None for an interruption.

        Snakemake would first wait for every running job, which may be hours.
        """
        self._stopping.acquire()  # any other thread that gets here waits for the end
        self.end()
        if cause:
            kept = f"Finished drops are kept. The logs are in {self.out / 'logs'}."
            self.say(f"pass-sim: error: {cause}" + (f"\n{kept}" if code == 1 else ""))
        else:
            progress = self._tally and self._tally()
            where = f", with {slowest(progress)}" if progress and progress.being_solved else ""
            self.say(f"Interrupted{where}. The same command resumes from the finished drops.")
        launch.stop_all()
        for action in self.on_stop:
            action()
        shutil.rmtree(get_temp_dir(), ignore_errors=True)
        os._exit(code if cause else 130)

    def end(self) -> None:
        if self._progress_line:
            self._progress_line.close()
