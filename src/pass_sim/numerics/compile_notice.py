"""The one line that tells a user why a first call is slow."""

import sys
from collections.abc import Callable
from contextlib import suppress

MESSAGE = "pass-sim: compiling its numerical code, which takes some seconds. Later runs reuse it."
_is_said = False


def _print(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


# A progress line replaces this to make room, and a child process to pass the message to its parent.
say: Callable[[str], None] = _print


def announce() -> None:
    """Say it, unless this process has."""
    global _is_said
    if not _is_said:
        _is_said = True
        with suppress(OSError):
            say(MESSAGE)
