"""Users' MATLAB functions, in MATLAB or Octave. One process solves a run of drops.

pass_sim_serve.m is the other end. The two speak through .mat files in a temporary folder.
"""

import os
import re
import shutil
import subprocess
import tempfile
import time
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from pass_sim.errors import PassSimError, describe, suggest
from pass_sim.harness.attempt import (
    EXCEPTION,
    NO_DESIGN,
    Attempt,
    Attempts,
    Work,
    crashed,
    judged,
    timed_out,
)
from pass_sim.harness.matlab.helpers import note_helpers
from pass_sim.harness.processes import kill_family
from pass_sim.model.design import Design
from pass_sim.model.system import System
from pass_sim.sources import file_digest

SERVER = Path(__file__).with_name("pass_sim_serve.m")
_PROGRAMS = {"auto": ["matlab", "octave-cli", "octave"], "octave": ["octave-cli", "octave"]}
_START = "addpath(getenv('PASS_SIM_BOX')); pass_sim_serve"
_SECONDS_TO_START = 600
_FORM = "The right form is function design = {}(system, users)"


@dataclass(frozen=True)
class Function:
    spec: str  # the absolute path of a .m file
    program: str

    @property
    def folder(self) -> Path:
        return Path(self.spec).parent.resolve()

    @property
    def in_octave(self) -> bool:
        return "octave" in Path(self.program).name.lower()

    def fingerprint(self) -> str:
        engine = "octave" if self.in_octave else "matlab"
        return f"{engine} {file_digest(Path(self.spec))} {file_digest(SERVER)}"

    def attempts(
        self, work: Work, options: Mapping[str, Any], timeout_s: float | None, stop: bool
    ) -> Attempts:
        """They end early with one that timed out or crashed."""
        from scipy.io import loadmat

        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
            box, started, folders = Path(name), time.time(), None
            process = self._start(box, work, options, stop)
            try:
                if not _appears(box / "ready", process, _SECONDS_TO_START):
                    raise PassSimError(
                        f"{self.program} did not start (code {process.poll()}). Its own words are "
                        "above, or in the job's log. The config key matlab chooses the program."
                    )
                note_helpers(Path(self.spec), [str(self.folder)], started)
                for i in range(1, len(work.drops) + 1):
                    began = time.monotonic()
                    if not _appears(box / f"{i}.done", process, timeout_s or np.inf):
                        code, took = process.poll(), time.monotonic() - began
                        yield (
                            timed_out(timeout_s or 0)
                            if code is None
                            else crashed(self.program, code, took)
                        )
                        return
                    reply = loadmat(box / f"{i}.mat")
                    for ending in ("mat", "done"):
                        (box / f"{i}.{ending}").unlink()
                    if folders != (folders := _text(reply["folders"])):
                        theirs = _users_folders(folders, _text(reply["root"]), self.in_octave, box)
                        note_helpers(Path(self.spec), theirs, started)
                    attempt = _attempt(work.system, reply)
                    late = timeout_s is not None and attempt.seconds > timeout_s
                    yield timed_out(timeout_s or 0) if late else attempt
            finally:
                kill_family(process.pid)
                process.wait()

    def save_inputs(self, path: Path, work: Work, options: Mapping[str, Any]) -> None:
        """One drop's `system`, `users` and `seed`, for MATLAB's own debugger."""
        from scipy.io import savemat

        inputs = {"system": _struct(work.system, options, str), "users": work.users[0]}
        savemat(path, inputs | {"seed": float(work.global_seeds()[1][0])}, long_field_names=True)

    def _start(self, box: Path, work: Work, options: Mapping[str, Any], stop: bool) -> Any:
        from scipy.io import savemat

        # The working folder comes before the path, so it must not hide the scheme's own helpers.
        ours, here = ({file.name for file in f.glob("*.m")} for f in (self.folder, Path.cwd()))
        move = bool(ours & here) or os.pathsep in str(self.folder)
        job = {
            "system": _struct(work.system, options, lambda s: np.frombuffer(s.encode(), np.uint8)),
            "users": work.users,
            "seeds": np.array(work.global_seeds()[1], float),
            "stop": float(stop),
            "add_folder": float(os.pathsep not in str(self.folder)),
        }
        savemat(box / "job.mat", job, long_field_names=True)
        shutil.copy(SERVER, box)
        names = {"BOX": box, "FOLDER": self.folder, "FUNCTION": Path(self.spec).stem}
        flags = ["--quiet", "--no-history", "--no-window-system", "--eval"]
        try:
            return subprocess.Popen(
                [self.program, *(flags if self.in_octave else ["-batch"]), _START],
                cwd=self.folder if move else None,
                env=os.environ | {f"PASS_SIM_{key}": str(value) for key, value in names.items()},
                stdin=subprocess.DEVNULL,
            )
        except OSError as error:
            raise PassSimError(f"cannot start {describe(error)}") from None


def from_file(name: str, engine: str) -> Function | None:
    if not name.endswith(".m"):
        return None
    path = Path(name).absolute()
    if not path.is_file():
        raise PassSimError(f"the file {name} does not exist.")
    if not re.fullmatch(r"[A-Za-z]\w{0,62}", path.stem, re.ASCII):
        raise PassSimError(
            f"MATLAB cannot call {path.name!r}; name it with letters, digits and '_'."
        )
    code = re.sub(r"(?ms)^\s*%\{\s*$.*?^\s*%\}\s*$", "", path.read_text("utf-8-sig", "replace"))
    code = re.sub(r"\.\.\..*\n|[%#].*", " ", code)
    head = re.match(r"\s*function\s*(?:\[[^\]]+\]|\w+)\s*=\s*\w+\s*\(([^)]*)\)", code)
    if not head or ("," not in head[1] and "varargin" not in head[1]):
        raise PassSimError(f"{path.name} does not begin with a scheme. {_FORM.format(path.stem)}")
    found = filter(None, map(shutil.which, _PROGRAMS.get(engine, [engine])))
    if not (program := next(found, None)):
        wanted = "MATLAB or Octave" if engine == "auto" else engine
        raise PassSimError(
            f"{path.name} needs {wanted}, which is not on the PATH; install it, or give the "
            "program's path in the config key matlab."
        )
    return Function(str(path), os.path.abspath(program))


def _appears(path: Path, process: Any, seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not path.exists() and process.poll() is None and time.monotonic() < deadline:
        time.sleep(0.002)
    return path.exists()


def _users_folders(folders: str, root: str, in_octave: bool, box: Path) -> list[str]:
    installed = (
        f"{root}/(share|lib|lib64|libexec)/([^/]+/)?octave/" if in_octave else re.escape(root)
    )
    listed = folders.split(os.pathsep)
    return [f for f in listed if f not in (".", str(box)) and not re.match(installed, f)]


def _struct(system: System, options: Mapping[str, Any], text: Any) -> dict[str, Any]:
    def converted(value: Any) -> Any:
        if isinstance(value, str):
            return text(value)
        if isinstance(value, Mapping):
            return {str(key): converted(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            items = [converted(item) for item in value]
            numeric = all(isinstance(item, np.ndarray) and item.dtype == float for item in items)
            if numeric and len({item.shape for item in items}) <= 1:
                return np.array(items, float)
            return np.fromiter(items, object, len(items))
        return np.zeros((0, 0)) if value is None else np.asarray(np.asarray(value) * 1.0)

    names = [name for name, value in vars(System).items() if isinstance(value, property)]
    values = {name: getattr(system, name) for name in [*System.model_fields, *names]}
    return dict(converted(values | {"options": options}))


def _text(array: Any) -> str:
    return array.astype(np.uint8).tobytes().decode(errors="replace")


def _attempt(system: System, reply: dict[str, Any]) -> Attempt:
    seconds = float(reply["seconds"].item())
    if reply["message"].size:
        message = " ".join(_text(reply["message"]).split())
        return Attempt((), seconds, EXCEPTION, f"{_text(reply['place'])}: {message}")
    if not reply["slots"].size:
        return Attempt((), seconds, NO_DESIGN, ": it returned [], and no design.")
    try:
        return judged(system, [_design(slot) for slot in reply["slots"].ravel()], seconds)
    except (ValueError, TypeError) as error:
        return Attempt((), seconds, EXCEPTION, f": {error}")


def _design(slot: Any) -> Design:
    given = {name: slot[name].item() for name in slot.dtype.names or ()}
    given = {name: value for name, value in given.items() if value.size}
    known = [field.name for field in fields(Design)]
    for name in given.keys() - known:
        raise PassSimError(f"a design has no field '{name}'. {suggest(name, known)}")
    if "positions_m" not in given:
        raise PassSimError("a design needs positions_m: a K x N matrix, or a cell of K vectors.")
    values: dict[str, Any] = {}
    for name, value in given.items():
        if name == "positions_m":
            values[name] = [
                row.ravel() for row in (value.ravel() if value.dtype == object else value)
            ]
        elif name in ("activation", "share", "iterations", "flexible_share"):
            values[name] = value.item()
        else:
            values[name] = value if name in ("precoder", "phases_rad") else value.ravel()
    for name in values.keys() & {"serving", "sic_order"}:
        values[name] = values[name] - 1.0
    return Design(**values)
