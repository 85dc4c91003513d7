"""Run one job in its own process. Snakemake decides which job, and when.

Importing Numba, pandas and seaborn takes longer than most jobs do. So the processes are forked
from a server that has imported them once. Each still starts clean and ends with its job.
"""

import multiprocessing
import os
import pkgutil
import resource
import signal
import sys
import time
import traceback
from contextlib import suppress
from multiprocessing import forkserver
from multiprocessing.connection import Connection
from typing import Any

from pass_sim.errors import PassSimError, describe

FAILURE = "error: "  # begins the last lines of a failed job's log
_CONTEXT = multiprocessing.get_context("forkserver")
_THREAD_LIMITS = ["OMP", "OPENBLAS", "MKL", "NUMBA", "NUMEXPR"]


class JobFailed(Exception):
    pass


def prepare(many_jobs: bool) -> None:
    """A cluster's job step runs one job, and so has no use for loading everything ahead."""
    os.environ.update({f"{name}_NUM_THREADS": "1" for name in _THREAD_LIMITS}, MPLBACKEND="agg")
    os.environ["PYTHONSAFEPATH"] = "1"  # import nothing from the results folder
    modules = ["pass_sim.pipeline.preload"] if many_jobs else []
    # Each new process runs the main script's imports again, unless the server already has.
    if os.path.basename(getattr(sys.modules["__main__"], "__file__", "")) == "snakemake":
        modules.insert(0, "snakemake.cli")
    _CONTEXT.set_forkserver_preload(modules)


def start_early() -> None:
    """Let the server load while Snakemake does."""
    prepare(many_jobs=True)
    forkserver.ensure_running()


def launch(function: str, log: Any, *arguments: Any) -> None:
    """Call "module:function" of this package, with its output in the file `log`."""
    ours, theirs = _CONTEXT.Pipe(duplex=False)
    process = _CONTEXT.Process(target=_work, args=(function, arguments, str(log), theirs))
    with ours:
        with theirs:
            process.start()
        try:
            failure = ours.recv()
        except EOFError:
            process.join()
            failure = (
                f"the job of {log} ended with code {process.exitcode}. "
                "Unless it was interrupted, it may have run out of memory."
            )
    process.join()
    if failure:
        raise JobFailed(failure)


def _work(function: str, arguments: tuple[Any, ...], log: str, parent: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # stop at once, even in compiled code
    began, failure = time.perf_counter(), None
    try:
        with open(log, "w") as file:
            os.dup2(file.fileno(), 1)
            os.dup2(file.fileno(), 2)
        note = pkgutil.resolve_name(f"pass_sim.{function}")(*arguments)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        peak_mb = peak / (2**20 if sys.platform == "darwin" else 2**10)
        took = time.perf_counter() - began
        print(f"done: {note or function}, in all {took:.3f} s, peak {peak_mb:.0f} MB", flush=True)
    except Exception as error:
        failure = describe(error)
        if not isinstance(error, PassSimError):
            failure += f" See {os.path.abspath(log)}"
        with suppress(OSError):
            traceback.print_exc()
            print(FAILURE + failure, flush=True)
    with suppress(OSError):
        parent.send(failure)
