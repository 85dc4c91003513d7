"""Attempts in a child process, which can be ended at a time-out whatever it is doing."""

import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from pass_sim.errors import PassSimError
from pass_sim.harness.attempt import Attempt, Attempts, crashed, timed_out
from pass_sim.harness.processes import end_with_parent, kill_family
from pass_sim.numerics import clock

Stream = Callable[[Iterator[Any]], Attempts]
_WANTED = "wanted"  # the child asks for its next drop's starts


def guarded(stream: Stream, starts: Iterator[Any], timeout_s: float) -> Attempts:
    """The attempts of `stream(starts)`. They end early with one that timed out or crashed.

    Time in which the child's clock stands still, for loading or compiling, does not count.
    """
    method = "fork" if sys.platform == "linux" else "spawn"
    context: Any = multiprocessing.get_context(method)
    ours, theirs = context.Pipe()
    child = context.Process(target=_serve, args=(stream, theirs))
    child.start()
    theirs.close()
    try:
        used, stopped, solving = 0.0, 0, False
        while True:
            began = time.monotonic()
            ready = ours.poll(0.05)
            used += (time.monotonic() - began) * (solving and not stopped)
            try:
                message = ours.recv() if ready else None
            except (EOFError, OSError):
                message = None
                child.join(1)
            if isinstance(message, PassSimError):
                raise message
            if used > timeout_s:
                yield timed_out(timeout_s)
                return
            if isinstance(message, Attempt):
                solving = False
                yield message
            elif isinstance(message, bool):
                stopped += 1 if message else -1
            elif message == _WANTED:
                ours.send(next(starts))
                used, solving = 0.0, True
            elif message is not None:
                return
            elif not child.is_alive() and (ready or not ours.poll()):
                if not solving:
                    raise PassSimError(f"the scheme's process ended with code {child.exitcode}.")
                yield crashed("its process", child.exitcode, used)
                return
    finally:
        kill_family(child.pid)
        child.join()
        ours.close()


def _serve(stream: Stream, parent: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends this process
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    end_with_parent()
    pid = os.getpid()

    def starts() -> Iterator[Any]:
        while True:
            parent.send(_WANTED)
            yield parent.recv()

    clock.listeners[:] = [lambda stopped: parent.send(stopped) if os.getpid() == pid else None]
    with suppress(EOFError, BrokenPipeError):
        try:
            for attempt in stream(starts()):
                sys.stdout.flush()
                parent.send(attempt._replace(cause=None))
        except PassSimError as error:
            parent.send(PassSimError(str(error)))
        parent.send("done")
