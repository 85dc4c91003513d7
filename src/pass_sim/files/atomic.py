"""Writing a file whole or not at all, and telling whether a stored one is whole."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pass_sim.errors import PassSimError

PARTIAL = f".{'[0-9a-f]' * 32}.partial"  # a glob for our temporary files, and no user's own


def _partial_beside(path: Path) -> Path:
    return path.with_name(f".{uuid.uuid4().hex}.partial")


@contextmanager
def atomic(path: str | Path) -> Iterator[Path]:
    """A temporary path, which takes the place of `path` once the block ends well."""
    path = Path(path)
    temporary = _partial_beside(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        temporary.replace(path)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise PassSimError(f"cannot write {path.absolute()}: {cause}.") from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_text(path: str | Path, text: str) -> None:
    with atomic(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="")


def is_truncated(parquet: Path) -> bool:
    """A whole Parquet file ends with its magic bytes. A missing one is not truncated."""
    try:
        with parquet.open("rb") as file:
            file.seek(max(file.seek(0, os.SEEK_END) - 4, 0))
            return file.read() != b"PAR1"
    except FileNotFoundError:
        return False


def check_writable(path: Path) -> None:
    """Fail before the work that `path` is to hold, not after it."""
    probe = _partial_beside(path)
    try:
        write_text(probe, "")
    except PassSimError as error:
        raise PassSimError(str(error).replace(probe.name, path.name)) from None
    probe.unlink()
