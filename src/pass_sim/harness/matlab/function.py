"""Users' MATLAB functions, in MATLAB or Octave. One process solves a run of drops."""

import os
import platform
import re
import shutil
import sys
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pass_sim.code_names import names_matlab
from pass_sim.errors import PassSimError
from pass_sim.harness.attempt import TIMEOUT, Attempts, Work, timed_out
from pass_sim.harness.matlab.process import NO_SLOTS, SERVER, Calls, Process, is_octave
from pass_sim.harness.matlab.values import system_struct
from pass_sim.model.places.steps import step_of
from pass_sim.model.system import System
from pass_sim.sources import file_digest

_PROGRAMS = {"auto": ["matlab", "octave-cli", "octave"], "octave": ["octave-cli", "octave"]}
_FIRST_CALL_S = 80.0  # on top of the time limit; it halves with each first call that never ends
_FORM = "The right form is function design = {}(system, users)"
_FROM_WSL = "Windows' MATLAB cannot be reached from WSL: install MATLAB or Octave within WSL."


@dataclass(frozen=True)
class Function:
    spec: str  # the absolute path of a .m file
    program: str
    more_arguments: tuple[str, ...] = ()  # their names, after the system and the users

    def inputs_in(self, system: System) -> list[str]:
        """What those get. One with any other name than `previous` or `step` gets the listeners; but
        a last one only if there are some, or it has their name.
        """
        names = self.more_arguments
        of_walks = {"previous", "step"} if system.steps > 1 or "previous" in names else set()
        found = [name if name in of_walks else "listeners" for name in names]
        needed = [i + 1 for i, name in enumerate(names) if name in (*of_walks, "listeners")]
        return found[: max([*needed, int(system.listener_count > 0)])]

    @property
    def folder(self) -> Path:
        return Path(self.spec).parent.resolve()

    def fingerprint(self) -> str:
        engine = "octave" if is_octave(self.program) else "matlab"
        return f"{engine} {file_digest(Path(self.spec))} {file_digest(SERVER)}"

    def attempts(self, work: Work, options: Mapping[str, Any], timeout_s: float | None) -> Attempts:
        """A new process takes over after a drop that timed out or crashed.

        Under a time limit, each process first makes one call that is not counted, since MATLAB
        reads and compiles its files then. That call is on a drop known to end, once there is one.
        """
        done, known_to_end, grace = 0, None, _FIRST_CALL_S
        inputs, previous = self.inputs_in(work.system), NO_SLOTS
        while done < len(work.drops):
            warm_up = (
                [done if known_to_end is None else known_to_end] if timeout_s is not None else []
            )
            part = work.part([*warm_up, *range(done, len(work.drops))])
            calls = Calls(inputs, len(warm_up), previous)
            with closing(Process(self.program, Path(self.spec), part, options, calls)) as process:
                if timeout_s is not None:
                    first = process.next_attempt(timeout_s + grace)
                    grace = grace / 2 if first.failure == TIMEOUT else grace
                    if process.is_stuck and known_to_end is None:
                        previous = previous if step_of(work.drops[done]) else NO_SLOTS
                        done += 1
                        yield timed_out(timeout_s) if first.failure == TIMEOUT else first
                    known_to_end = None if process.is_stuck else known_to_end
                while done < len(work.drops) and not process.is_stuck:
                    attempt = process.next_attempt(timeout_s)
                    if timeout_s is not None and attempt.seconds > timeout_s:
                        attempt = timed_out(timeout_s)
                    if not attempt.failure:
                        known_to_end, grace, previous = done, _FIRST_CALL_S, process.slots
                    elif not step_of(work.drops[done]):
                        previous = NO_SLOTS
                    done += 1
                    yield attempt
                    if attempt.failure and process.slots.size and "previous" in inputs:
                        break  # the process would pass on a design that does not count

    def save_inputs(self, path: Path, work: Work, options: Mapping[str, Any]) -> None:
        """One drop's arguments and `seed`, for MATLAB's own debugger."""
        from matio import save_to_mat

        inputs = {"system": system_struct(work.system, options, str), "users": work.users[0]}
        inputs |= {"listeners": work.listeners[0], "seed": float(work.global_seeds()[1][0])}
        inputs |= {"previous": NO_SLOTS.astype(float), "step": 0.0}
        save_to_mat(str(path), inputs, version="v7", oned_as="row")


def from_file(name: str, engine: str) -> Function | None:
    if not names_matlab(name):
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
        in_wsl = "microsoft" in platform.release().lower()
        wanted = "MATLAB or Octave" if engine == "auto" else engine
        raise PassSimError(
            f"{path.name} needs {wanted}, which is not on the PATH; install it, or give the "
            "program's path in the config key matlab." + (f" {_FROM_WSL}" if in_wsl else "")
        )
    _check_reachable(program)
    arguments = [argument.strip() for argument in head[1].split(",")]
    more = arguments[2:] or ["varargin"] * ("varargin" in arguments)
    return Function(str(path), os.path.abspath(program), tuple(more))


def _check_reachable(program: str) -> None:
    if sys.platform == "linux" and os.path.realpath(program).lower().endswith(".exe"):
        raise PassSimError(f"{program} is a Windows program. {_FROM_WSL}")
