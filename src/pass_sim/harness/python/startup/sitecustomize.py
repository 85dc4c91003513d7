"""Note the code that this process loads and the data that it opens, in the file PASS_SIM_LOADED.

A job puts this folder on PYTHONPATH, so that the workers and programs that a scheme starts run it
too. It therefore imports only the standard library.
"""

import hashlib
import json
import os
import sys
from importlib import machinery, util

VARIABLE = "PASS_SIM_LOADED"
_STANDARD = os.path.dirname(os.__file__) + os.sep
_CODE = (".py", *machinery.EXTENSION_SUFFIXES)
_SYSTEM = ("/proc/", "/sys/", "/dev/", "/etc/", "/usr/lib", "/usr/share/")
_CACHES = (".pyc", ".nbi", ".nbc", ".lock")
# Which argument names the file. Opening counts too, as in exec(open(...).read()).
_EVENTS = {"exec": 0, "open": 0, "import": 1, "os.rename": 1}


def is_library(path: str) -> bool:
    return path.startswith(_STANDARD) or "site-packages" in path or "dist-packages" in path


def may_be_data(path: str) -> bool:
    """Not the caches and system files that libraries read as they please."""
    return not (is_library(path) or path.startswith(_SYSTEM) or path.endswith(_CACHES))


def record(log: str) -> None:
    """From now on, and for good: Python cannot remove such a hook."""
    seen = {log}

    def hook(event: str, arguments: tuple) -> None:
        if event not in _EVENTS:
            return
        path = arguments[_EVENTS[event]]
        path = getattr(
            path, "co_filename", os.fspath(path) if isinstance(path, os.PathLike) else path
        )
        if not isinstance(path, str):
            return
        if not (is_code := path.endswith(_CODE)) and (event != "open" or not may_be_data(path)):
            return
        if (path := path if os.path.isabs(path) else os.path.join(os.getcwd(), path)) in seen:
            return
        seen.add(path)
        if event == "os.rename" or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)):
            return  # code that the process writes for itself, as some libraries do, is no input
        try:
            digest = None
            if is_code and not is_library(path):
                with open(path, "rb") as file:
                    digest = hashlib.sha256(file.read()).hexdigest()[:16]
            with open(log, "a") as notes:
                notes.write(json.dumps([path, digest, is_code]) + "\n")
        except OSError:
            pass  # code that was compiled under a made-up name

    sys.addaudithook(hook)


if __name__ == "sitecustomize":
    if VARIABLE in os.environ:
        record(os.environ[VARIABLE])
    _others = [entry for entry in sys.path if entry != os.path.dirname(__file__)]
    _theirs = machinery.PathFinder.find_spec(__name__, _others)  # which this file hides
    if _theirs and _theirs.loader:
        _theirs.loader.exec_module(util.module_from_spec(_theirs))
