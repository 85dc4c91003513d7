"""Ending a process together with all that it started."""

import multiprocessing
import os
import threading
from contextlib import suppress


def kill_family(pid: int, itself: bool = True) -> None:
    import psutil

    with suppress(psutil.Error):
        head = psutil.Process(pid)
        for process in head.children(recursive=True) + ([head] if itself else []):
            with suppress(psutil.Error):
                process.kill()


def end_with_parent() -> None:
    """Have this child process end when its parent does, even if that is killed."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            kill_family(os.getpid())

    threading.Thread(target=watch, daemon=True).start()
