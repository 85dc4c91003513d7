"""A line of progress that is kept up from a thread, so that it moves while a drop is stuck."""

import os
import shutil
import sys
import threading
import time
from collections.abc import Callable
from datetime import timedelta
from typing import NamedTuple

from pass_sim.numerics import compile_notice

LIVE = "PASS_SIM_LIVE_PROGRESS"  # set if the reader redraws lines, though it is not a terminal
_SECONDS_BETWEEN_LINES, _SLOW = 10, 3


class Progress(NamedTuple):
    share: float  # of this run's work
    done: int
    total: int
    being_solved: list[tuple[float, str, int]]  # since when, which scheme and which drop


def slowest(progress: Progress) -> str:
    since, scheme, drop = min(progress.being_solved)
    seconds = time.time() - since
    return f"{scheme} on drop {drop}" + f" for {seconds:.0f} s" * (seconds >= _SLOW)


class ProgressLine:
    def __init__(self, progress: Callable[[], Progress]) -> None:
        self._progress, self._stream = progress, sys.stderr
        self._live = self._stream.isatty() or LIVE in os.environ
        self._began, self._width = time.monotonic(), 0
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._keep_up, daemon=True)
        self._thread.start()
        self._usual_say, compile_notice.say = compile_notice.say, self.say

    def close(self) -> None:
        self._ended.set()
        self._thread.join(2)
        self._clear()
        compile_notice.say = self._usual_say

    def say(self, message: str) -> None:
        """On a line of its own."""
        self._clear()
        self._write(message + "\n")

    def _clear(self) -> None:
        if self._width:
            self._write("\r" + " " * self._width + "\r")
            self._width = 0

    def _keep_up(self) -> None:
        while not self._ended.wait(1 if self._live else _SECONDS_BETWEEN_LINES):
            line = self._line(self._progress())
            if self._live:
                line = line[: shutil.get_terminal_size((110, 1)).columns - 1]
                self._write("\r" + line.ljust(self._width))
                self._width = len(line)
            else:
                self._write(line + "\n")

    def _line(self, progress: Progress) -> str:
        share, elapsed = progress.share, time.monotonic() - self._began
        parts = [f"{int(100 * share):3}%", f"{progress.done}/{progress.total} drops"]
        if self._live:
            parts[0] += f" |{'#' * int(10 * share):<10}|"
        if 0 < share < 1 and (share > 0.05 or elapsed > 90):  # the first moments go to compiling
            parts.append(
                f"{timedelta(seconds=round(min(elapsed * (1 - share) / share, 1e8)))} left"
            )
        if progress.being_solved:
            parts.append(slowest(progress))
        return f"{parts[0]} {', '.join(parts[1:])}"

    def _write(self, text: str) -> None:
        self._stream.write(text)
        self._stream.flush()
