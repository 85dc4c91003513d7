"""A line of progress that is kept up from a thread, so that it moves while a drop is stuck."""

import os
import shutil
import sys
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

from tqdm import tqdm

from pass_sim.numerics import compile_notice

LIVE = "PASS_SIM_LIVE_PROGRESS"  # set if the reader redraws lines, though it is not a terminal
_SECONDS_BETWEEN_LINES, _SLOW = 10, 3


class Progress(NamedTuple):
    seconds_left: float | None  # once anything has been timed
    done: int
    total: int
    being_solved: list[tuple[float, str, int]]  # since when, which scheme and which drop


def slowest(progress: Progress) -> str:
    since, scheme, drop = min(progress.being_solved)
    seconds = time.time() - since
    return f"{scheme} on drop {drop}" + (f" for {seconds:.0f} s" if seconds >= _SLOW else "")


class ProgressLine:
    """tqdm redraws the line. A bar of its own would bring a lock and a thread, which
    the processes that we fork must not inherit.
    """

    def __init__(self, progress: Callable[[], Progress]) -> None:
        self._progress, self._stream = progress, sys.stderr
        self._live = self._stream.isatty() or LIVE in os.environ
        self._redraw, self._is_drawn = tqdm.status_printer(self._stream), False
        self._began, self._ended = time.monotonic(), threading.Event()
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
        print(message, file=self._stream, flush=True)

    def _clear(self) -> None:
        if self._is_drawn:
            self._is_drawn = False
            self._redraw("")
            print(end="\r", file=self._stream, flush=True)

    def _keep_up(self) -> None:
        while not self._ended.wait(1 if self._live else _SECONDS_BETWEEN_LINES):
            line = self._line(self._progress())
            if self._live:
                self._is_drawn = True
                self._redraw(line[: shutil.get_terminal_size((110, 1)).columns - 1])
            else:
                self.say(line)

    def _line(self, progress: Progress) -> str:
        """The bar counts drops. The time left allows for some drops being slower than others."""
        left, elapsed = progress.seconds_left, time.monotonic() - self._began
        notes = [f"{progress.done}/{progress.total} drops"]
        if left and elapsed > min(left / 20, 30):  # the first moments are not typical
            notes.append(f"{tqdm.format_interval(left)} left")
        if progress.being_solved:
            notes.append(slowest(progress))
        percent = (
            100 * min(progress.done, progress.total) // progress.total if progress.total else 100
        )
        bar = f"|{'#' * (percent // 10):<10}| " if self._live else ""
        return f"{percent:3d}% {bar}{', '.join(notes)}"
