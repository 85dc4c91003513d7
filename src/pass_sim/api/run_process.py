"""`ps.run`: the command in a process of its own, with its progress and its errors passed on."""

import codecs
import inspect
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from pass_sim.errors import PassSimError
from pass_sim.harness.python.startup.sitecustomize import is_library
from pass_sim.model.keys.given_system import checked_system
from pass_sim.model.system import System
from pass_sim.paper import STUDIES
from pass_sim.pipeline import check_platform
from pass_sim.pipeline.progress_line import LIVE
from pass_sim.study.loading import load_config

_ERROR = "pass-sim: error: "


def run_in_own_process(config: Any, out: Path, cores: int | None, profile: str | None) -> None:
    check_platform()
    if cores is not None and (not isinstance(cores, int) or cores < 1):
        raise PassSimError(f"cores must be a whole number from 1 up, not {cores!r}.")
    with tempfile.TemporaryDirectory() as folder:
        if isinstance(config, Mapping):
            checked = load_config(
                [], (), json.loads(json.dumps(dict(config), default=_plain)), STUDIES
            )
            config = Path(folder, "config.json")
            config.write_text(checked.model_dump_json(exclude_unset=True), encoding="utf-8")
        flags = {"config": config, "out": out, "cores": cores, "profile": profile}
        command = [sys.executable, "-P", "-m", "pass_sim", "run"]
        command += [f"--{flag}={value}" for flag, value in flags.items() if value is not None]
        own = [
            os.path.abspath(entry) for entry in sys.path if not is_library(os.path.join(entry, ""))
        ]
        environment = {"PYTHONPATH": os.pathsep.join(own), "PYTHONIOENCODING": "utf-8", LIVE: "1"}
        with subprocess.Popen(
            command,
            env=os.environ | environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        ) as process:
            try:
                error = _relayed(process)
            except BaseException:
                process.terminate()
                _relayed(process)  # it saves its work, and cancels any queued jobs
                raise
    if process.returncode:
        raise PassSimError(error or f"the run ended with code {process.returncode}.")


def _relayed(process: Any) -> str:
    """Show what the process says, up to any error, which is returned."""
    decoder, said, shown = codecs.getincrementaldecoder("utf-8")("replace"), "", 0
    while chunk := process.stdout.read1():
        said += decoder.decode(chunk)
        before = said.partition(_ERROR)[0]
        print(before[shown:], end="", flush=True)
        shown = len(before)
    return said.partition(_ERROR)[2].strip()


def _plain(value: Any) -> Any:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, BaseModel):
        checked = checked_system(value) if isinstance(value, System) else value
        return checked.model_dump(exclude_unset=True)
    if hasattr(value, "tolist") or isinstance(value, range):
        return list(value) if isinstance(value, range) else value.tolist()
    if not inspect.isfunction(value):
        raise PassSimError(f"a config cannot hold a {type(value).__name__}.")
    file = inspect.getfile(inspect.unwrap(value))
    if value.__module__ == "__main__" or "<" in value.__qualname__ or not os.path.isfile(file):
        raise PassSimError(
            f"jobs cannot reach the function {value.__name__}; put it in a file of its own "
            f"(%%writefile in a notebook), and name it as file.py:{value.__name__}."
        )
    return f"{file}:{value.__qualname__}"
