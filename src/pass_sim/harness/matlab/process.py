"""One MATLAB or Octave process, which solves a list of drops in turn.

pass_sim_serve.m is the other end. The two speak through .mat files in a temporary folder.
"""

import os
import re
import shutil
import subprocess
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pass_sim.errors import PassSimError, describe
from pass_sim.harness.attempt import EXCEPTION, Attempt, Work, crashed, timed_out
from pass_sim.harness.matlab.helpers import note_helpers, wiping_line
from pass_sim.harness.matlab.values import attempt_in, system_struct, text_of
from pass_sim.harness.processes import kill_family
from pass_sim.model.places.steps import step_of

SERVER = Path(__file__).with_name("pass_sim_serve.m")
_START = "addpath(getenv('PASS_SIM_BOX')); pass_sim_serve"
_SECONDS_TO_START = 600
NO_SLOTS = np.empty((0, 0), object)
_INPUTS = ("listeners", "previous", "step")


class Calls(NamedTuple):
    inputs: list[str]  # after the system and the users
    uncounted: int  # the first so many only warm it up
    previous: Any  # the slots of the walk's last design, if it begins within one


def is_octave(program: str) -> bool:
    return "octave" in Path(program).name.lower()


class Process:
    def __init__(
        self, program: str, file: Path, work: Work, options: Mapping[str, Any], calls: Calls
    ) -> None:
        self._program, self._file, self._system = program, file, work.system
        self._folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self._box, self._started, self._replies = Path(self._folder.name), time.time(), 0
        self._search_path: str | None = None
        self._used: list[Path] = []
        self.slots = NO_SLOTS  # of the latest reply
        self._process = self._start(work, options, calls)

    def close(self) -> None:
        kill_family(self._process.pid)
        self._process.wait()
        self._folder.cleanup()

    @property
    def is_stuck(self) -> bool:
        """Whether the last drop got no reply, so that no later one will."""
        return self._replies < 0

    def next_attempt(self, seconds: float | None) -> Attempt:
        """It waits for so many `seconds`, once the program has started."""
        from scipy.io import loadmat

        if not self._replies:
            self._wait_until_ready()
        self.slots = NO_SLOTS
        began, stem = time.monotonic(), self._box / str(self._replies + 1)
        if not self._appears(stem.with_suffix(".done"), seconds or np.inf):
            self._replies, code, took = -1, self._process.poll(), time.monotonic() - began
            return timed_out(seconds or 0) if code is None else crashed(self._program, code, took)
        self._replies, reply = self._replies + 1, loadmat(stem.with_suffix(".mat"))
        for ending in (".mat", ".done"):
            stem.with_suffix(ending).unlink()
        if (search_path := text_of(reply["folders"])) != self._search_path:
            self._search_path = search_path
            theirs = self._users_folders(search_path, text_of(reply["root"]))
            self._used = note_helpers(self._file, theirs, self._started)
        attempt, self.slots = attempt_in(self._system, reply), reply["slots"]
        if attempt.failure == EXCEPTION and (line := wiping_line(self._file, self._used)):
            hint = f"Note that {line} also removes system and users; delete it."
            return attempt._replace(message=f"{attempt.message.rstrip('.')}. {hint}")
        return attempt

    def _start(self, work: Work, options: Mapping[str, Any], calls: Calls) -> Any:
        from scipy.io import savemat

        # The working folder comes before the path, so it must not hide the scheme's own helpers.
        folder = self._file.parent.resolve()
        ours, here = ({file.name for file in f.glob("*.m")} for f in (folder, Path.cwd()))
        start = folder if ours & here or os.pathsep in str(folder) else Path.cwd()
        threads = os.environ.get("OMP_NUM_THREADS", "")
        job = {
            "system": system_struct(
                work.system, options, lambda text: np.frombuffer(text.encode(), np.uint8)
            ),
            "users": work.users,
            "listeners": work.listeners,
            "inputs": np.array([1, 2, *(3 + _INPUTS.index(name) for name in calls.inputs)], float),
            "steps": step_of(work.drops).astype(float),
            "uncounted": float(calls.uncounted),
            "previous": calls.previous,
            "seeds": np.array(work.global_seeds()[1], float),
            "add_folder": float(os.pathsep not in str(folder)),
            "threads": float(threads) if threads.isdecimal() else 0.0,
        }
        savemat(self._box / "job.mat", job, long_field_names=True)
        shutil.copy(SERVER, self._box)
        shutil.copytree(SERVER.with_name("unattended"), self._box / "unattended")
        names = {"BOX": self._box, "FOLDER": folder, "START": start, "FUNCTION": self._file.stem}
        flags = ["--quiet", "--no-history", "--no-window-system", "--eval"]
        try:
            return subprocess.Popen(
                [self._program, *(flags if is_octave(self._program) else ["-batch"]), _START],
                cwd=start,
                env=os.environ | {f"PASS_SIM_{key}": str(value) for key, value in names.items()},
                stdin=subprocess.DEVNULL,
            )
        except OSError as error:
            self._folder.cleanup()
            raise PassSimError(f"cannot start {describe(error)}") from None

    def _wait_until_ready(self) -> None:
        if not self._appears(self._box / "ready", _SECONDS_TO_START):
            raise PassSimError(
                f"{self._program} did not start (code {self._process.poll()}). Its own words are "
                "above, or in the job's log. The config key matlab chooses the program."
            )
        self._used = note_helpers(self._file, [str(self._file.parent.resolve())], self._started)

    def _appears(self, path: Path, seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while not path.exists() and self._process.poll() is None and time.monotonic() < deadline:
            time.sleep(0.002)
        return path.exists()

    def _users_folders(self, search_path: str, root: str) -> list[str]:
        octaves = f"{root}/(share|lib|lib64|libexec)/([^/]+/)?octave/"
        installed = octaves if is_octave(self._program) else re.escape(root)
        return [
            folder
            for folder in search_path.split(os.pathsep)
            if folder != "." and not re.match(f"{installed}|{re.escape(str(self._box))}", folder)
        ]
