"""How far a job has come, in a small file that it overwrites and the progress line reads."""

import os
import struct
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from pass_sim.numerics import clock
from pass_sim.sources import digest

STATE = ".state"
PROGRESS = f"{STATE}/progress"
_RECORD = struct.Struct("qqqdd")


class Status(NamedTuple):
    solved: int  # rows, by this job
    earlier: int  # found in the cache
    drop: int  # being solved; -1 once the job has ended
    since: float  # when it was begun
    seconds: float  # that the job has taken, without compilation


def status_name(path: str, start: int = 0) -> str:
    """For the output with that path, or its piece from that row on."""
    return f"{digest(path)}-{start}"


def read_status(path: Path) -> Status | None:
    with suppress(OSError, struct.error):
        return Status(*_RECORD.unpack(path.read_bytes()))
    return None


class StatusFile:
    def __init__(self, out: Path, name: str, earlier: int = 0) -> None:
        (out / PROGRESS).mkdir(parents=True, exist_ok=True)
        self._file = os.open(out / PROGRESS / name, os.O_WRONLY | os.O_CREAT)
        self._earlier, self._began = earlier, clock.now()

    def note(self, solved: int, drop: int) -> None:
        status = Status(solved, self._earlier, drop, time.time(), clock.now() - self._began)
        os.pwrite(self._file, _RECORD.pack(*status), 0)

    def flush(self) -> None:
        """Or a network file system keeps it from the display."""
        os.fsync(self._file)

    def close(self) -> None:
        os.close(self._file)
