"""Attempts in a child process, which can be ended at a time-out whatever it is doing."""

import multiprocessing
import os
import re
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from pass_sim.errors import PassSimError, describe, warn
from pass_sim.harness.attempt import Attempt, Attempts, crashed, timed_out
from pass_sim.harness.processes import end_with_parent, kill_family
from pass_sim.numerics import clock, compile_notice
from pass_sim.numerics.threads import at_most_threads, threads_now

Solving = Callable[[Iterator[Any]], Attempts]
_THREADED = ("torch", "jax", "tensorflow")
_OPENMP = re.compile(r"/lib(gomp|omp|iomp5|tbb)\b")  # and TBB; Numba's parallel=True uses them
_WANTED = "wanted"  # the child asks for its next drop's starts


def with_time_limit(stream: Solving, starts: Iterator[Any], timeout_s: float) -> Attempts:
    """The attempts of `stream(starts)`. They end early with one that timed out or crashed.

    Time in which the child's clock stands still, for loading or compiling, does not count.
    """
    ours, theirs = multiprocessing.Pipe()
    child = _started(stream, theirs)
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
            elif message == compile_notice.MESSAGE:
                compile_notice.announce()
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


def _started(stream: Solving, theirs: Any) -> Any:
    """A fork is quick and takes any function, but inherits a library's threads only as locks.

    A new process gets the function by value, since a notebook's has no module to be found in.
    """
    can_fork, sent = sys.platform == "linux", None
    if not can_fork or _may_have_used_threads():
        try:
            sent = cloudpickle.dumps(stream)
        except Exception as error:  # an object's own pickling can raise anything
            if not can_fork:
                raise PassSimError(
                    f"timeout_s runs the scheme in another process, but it cannot be sent there "
                    f"({describe(error)}). Put it in a file, and name it as file.py:function."
                ) from None
            warn(
                f"timeout_s must run this scheme in a fork, since it cannot be sent to a new "
                f"process ({describe(error)}). Parallel code may hang or end there. If it does, "
                "put the scheme in a file, and name it as file.py:function."
            )
    context: Any = multiprocessing.get_context("spawn" if sent else "fork")
    child = context.Process(target=_serve, args=(sent or stream, theirs, threads_now()))
    main = sys.modules["__main__"]
    if sent:  # or the new process would run the user's whole script again
        sys.modules["__main__"] = ModuleType("__main__")
    try:
        child.start()
    finally:
        sys.modules["__main__"] = main
    return child


def _may_have_used_threads() -> bool:
    """On Linux. A fork of such a process is killed, or hangs, at its first parallel loop."""
    if any(library in sys.modules for library in _THREADED):
        return True
    try:
        return bool(_OPENMP.search(Path("/proc/self/maps").read_text(errors="replace")))
    except OSError:
        return True


def _serve(given: Solving | bytes, parent: Any, threads: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends this process
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    end_with_parent()
    pid = os.getpid()
    if torch := sys.modules.get("torch"):  # only in a fork, which can then use no threads
        torch.set_num_threads(1)
    stream = cloudpickle.loads(given) if isinstance(given, bytes) else given

    def starts() -> Iterator[Any]:
        while True:
            parent.send(_WANTED)
            yield parent.recv()

    def tell(message: bool | str) -> None:
        if os.getpid() == pid:  # and not in a worker of the scheme's
            parent.send(message)

    clock.watchers[:], compile_notice.say = [tell], tell
    with suppress(EOFError, BrokenPipeError), at_most_threads(threads):
        try:
            for attempt in stream(starts()):
                sys.stdout.flush()
                parent.send(attempt._replace(cause=None))
        except PassSimError as error:
            parent.send(PassSimError(str(error)))
        parent.send("done")
