"""Taking charge of a results folder."""

import errno
import os
import shutil
import tempfile
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout
from platformdirs import user_cache_path

from pass_sim.errors import PassSimError, warn
from pass_sim.files.atomic import PARTIAL, is_truncated
from pass_sim.pipeline.cluster.node import BATCHES
from pass_sim.pipeline.outputs import Outputs
from pass_sim.solving.cache import forget_failures, set_aside
from pass_sim.solving.status import PROGRESS, STATE

_WRITTEN = (
    *(".", "drops", "tables", "figures", "logs", "logs/failed"),
    *("solves/*/*", "solves/*/*/*.parts"),
)
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)


@cache
def lock_folder(out: Path) -> BaseFileLock:
    """Lock the folder for this process. The system frees the lock however the process ends."""
    try:
        (out / STATE).mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=out, buffering=0) as probe:
            probe.write(bytes(4096))
        lock = FileLock(out / STATE / "lock", thread_local=False, fallback_to_soft=False)
        try:
            lock.acquire(blocking=False)
        except OSError as error:
            if error.errno not in _NO_LOCKS:
                raise
            warn(f"the file system of {out} has no locks; do not start a second run on it.")
    except Timeout:
        raise PassSimError(
            f"{out} is in use by another run; wait for it to end, or choose another --out."
        ) from None
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise PassSimError(
            f"cannot write to {out}: {cause}. Fix that, or choose another --out."
        ) from error
    return lock


def tidy(outputs: Outputs) -> None:
    """Remove what earlier runs left half written, and take stale solves out of the way."""
    out = outputs.out
    for pattern in _WRITTEN:
        for path in out.glob(f"{pattern}/{PARTIAL}"):
            path.unlink(missing_ok=True)
    for folder in (PROGRESS, BATCHES):
        shutil.rmtree(out / folder, ignore_errors=True)
    for solve in outputs.unsolved:
        if is_truncated(path := out / solve.path):
            warn(f"{solve.path} is truncated, and will be made again.")
            path.unlink()
        elif path.exists():
            set_aside(out, solve)
        if solve.entry.on_error != "stop":
            forget_failures(out, solve)


def bring_back_to_now(path: Path) -> None:
    """Snakemake refuses an output that is older than its input."""
    with suppress(OSError):
        if path.stat().st_mtime > time.time():
            os.utime(path)


def find_a_cache(out: Path) -> None:
    """Snakemake, Matplotlib and the kernels each want a cache. The home folder may be read-only."""
    usual = user_cache_path()
    try:
        usual.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=usual).close()
    except OSError:
        os.environ["XDG_CACHE_HOME"] = str(out / STATE / "cache")
        os.environ.setdefault("MPLCONFIGDIR", str(out / STATE / "cache" / "matplotlib"))
