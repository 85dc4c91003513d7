"""Taking charge of a results folder."""

import os
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from pass_sim.errors import PassSimError
from pass_sim.files.atomic import PARTIAL, is_truncated
from pass_sim.pipeline.products import STATE
from pass_sim.study.plan import Plan

_WRITTEN = (".", "tables", "figures", "logs", "drops/*", "solves/*/*", STATE)


@cache
def claim(out: Path) -> BaseFileLock:
    """Lock the folder for this process. The system frees the lock however the process ends."""
    try:
        (out / STATE).mkdir(parents=True, exist_ok=True)
        lock = FileLock(out / STATE / "lock", thread_local=False)
        lock.acquire(blocking=False)
        with tempfile.TemporaryFile(dir=out, buffering=0) as probe:
            probe.write(bytes(4096))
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


def truncated(out: Path, plan: Plan) -> list[str]:
    """The plan's Parquet files that have been cut short."""
    paths = [*plan.drops, *plan.solves, *(study.table for study in plan.studies.values())]
    return [
        path for path in [*paths, "summary.parquet", "audit.parquet"] if is_truncated(out / path)
    ]


def tidy(out: Path, plan: Plan) -> list[str]:
    """Remove what a killed run left half written, and truncated files, which are returned."""
    for pattern in _WRITTEN:
        for path in out.glob(f"{pattern}/{PARTIAL}"):
            with suppress(FileNotFoundError):
                path.unlink()
    damaged = truncated(out, plan)
    for name in damaged:
        (out / name).unlink()
    return damaged
