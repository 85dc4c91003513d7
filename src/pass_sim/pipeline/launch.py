"""Run one job in its own process. Snakemake decides which job, and when.

Importing Numba, pandas and Matplotlib takes longer than most jobs do. So the processes are forked
from a server that has imported them once. Each still starts clean and ends with its job.
"""

import multiprocessing
import multiprocessing.util
import os
import pickle
import pkgutil
import resource
import signal
import sys
import tempfile
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import forkserver
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any, NamedTuple

from pass_sim.errors import PassSimError, describe
from pass_sim.harness.processes import end_with_parent, kill_family
from pass_sim.harness.python.startup import sitecustomize
from pass_sim.numerics import compile_notice
from pass_sim.numerics.threads import thread_variables

FAILURE = "error: "  # begins the last lines of a failed job's log
_CONTEXT = multiprocessing.get_context("forkserver")
_LONGEST_TEMP = 60  # characters; a socket's whole path has room for about 100
_running: set[Any] = set()


class Job(NamedTuple):
    function: str  # "module:function"
    arguments: tuple[Any, ...]
    home: str  # the folder in which the run was started, where users' code runs
    search_path: list[str]  # its sys.path


class JobFailed(Exception):
    pass


def prepare(many_jobs: bool, threads: int = 1) -> None:
    """Start the server. A cluster's job has no use for loading everything ahead."""
    os.environ.update(thread_variables(threads), MPLBACKEND="agg")
    modules = ["pass_sim.pipeline.preload"] if many_jobs else []
    # Each new process runs the main script's imports again, unless the server already has.
    if os.path.basename(getattr(sys.modules["__main__"], "__file__", "")) == "snakemake":
        modules.insert(0, "snakemake.cli")
    _CONTEXT.set_forkserver_preload(modules)
    usual = tempfile.gettempdir()
    short = (
        f for f in (usual, "/tmp", "/var/tmp", "/dev/shm") if len(os.fsencode(f)) <= _LONGEST_TEMP
    )
    tempfile.tempdir = next((folder for folder in short if os.access(folder, os.W_OK)), None)
    try:
        if tempfile.tempdir is None:
            raise PassSimError(
                f"TMPDIR is too long for a socket; give one of {_LONGEST_TEMP} characters at most."
            )
        multiprocessing.util.get_temp_dir()  # which it keeps
    finally:
        tempfile.tempdir = usual
    os.environ["PYTHONSAFEPATH"] = "1"  # the server imports nothing from the working folder
    forkserver.ensure_running()
    del os.environ["PYTHONSAFEPATH"]


def launch(job: Job | bytes, log: Path, is_wanted: Callable[[], bool] = lambda: True) -> None:
    """Run the job, with its output in the file `log`, for as long as it `is_wanted`."""
    ours, theirs = _CONTEXT.Pipe(duplex=False)
    process = _CONTEXT.Process(target=_work, args=(job, log, theirs))
    with ours, theirs:
        process.start()
        _running.add(process)
        while True:
            while not wait([ours, process.sentinel], 1):
                if not is_wanted():
                    stop_all()
            failure = ours.recv() if ours.poll() else _sudden_end(process, log)
            if failure != compile_notice.MESSAGE:
                break
            compile_notice.announce()
    process.join()
    _running.discard(process)
    if failure:
        raise JobFailed(failure)


def stop_all() -> None:
    """Ask the running jobs to save their work and end, and soon make them."""
    processes, deadline = list(_running), time.monotonic() + 3
    for process in processes:
        process.terminate()
    for process in processes:
        if not wait([process.sentinel], max(deadline - time.monotonic(), 0)):
            kill_family(process.pid)


def failure_in(log: Path) -> str:
    """A job on a cluster can speak only through its log."""
    with suppress(OSError):
        _, mark, failure = ("\n" + log.read_text(errors="replace")).rpartition(f"\n{FAILURE}")
        return failure.strip() if mark else ""
    return ""


def _sudden_end(process: Any, log: Path) -> str:
    process.join()
    cause = "Unless it was interrupted, it may have run out of memory."
    if process.exitcode != -signal.SIGKILL:
        cause = "Compiled code may have crashed, or called exit."
    return f"the job ended with code {process.exitcode}. {cause} See {log}"


def _work(job: Job | bytes, log: Path, parent: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # stop at once, even in compiled code
    began, failure = time.perf_counter(), None
    try:
        with log.open("w") as file:
            os.dup2(file.fileno(), 1)
            os.dup2(file.fileno(), 2)
        job = pickle.loads(job) if isinstance(job, bytes) else job
        assert isinstance(job, Job)
        # From here on, users' code finds what it would in a script.
        end_with_parent()
        compile_notice.say = parent.send
        multiprocessing.set_start_method(None, force=True)
        os.chdir(job.home)
        os.environ.pop("PYTHONSAFEPATH", None)
        os.environ["PYTHONDONTWRITEBYTECODE"] = "1"
        sys.path = job.search_path
        note = pkgutil.resolve_name(job.function)(*job.arguments)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        peak_mb = peak / (2**20 if sys.platform == "darwin" else 2**10)
        took = time.perf_counter() - began
        print(
            f"done: {note or job.function}, in all {took:.3f} s, peak {peak_mb:.0f} MB", flush=True
        )
    except Exception as error:
        failure = describe(error) + (f" See {log}" if not isinstance(error, PassSimError) else "")
        with suppress(OSError):
            traceback.print_exc()
            print("\n" + FAILURE + failure, flush=True)
    with suppress(OSError):
        parent.send(failure)
    if sitecustomize.VARIABLE in os.environ:  # users' code has run
        kill_family(os.getpid(), itself=False)
    os._exit(0)  # without waiting for any thread or pool that a scheme has left
