"""Which files on its path a MATLAB function may use. Octave cannot list what it has loaded."""

import re
from pathlib import Path

from pass_sim.harness.dependencies import note
from pass_sim.sources import file_digest

_BY_NAME = {"eval", "evalc", "evalin", "feval", "str2func", "run", "source"}
_LEAVES_THE_PATH = {"rmpath", "cd", "chdir", "run", "source"}


def note_helpers(scheme: Path, folders: list[str], started: float) -> None:
    """Record each file whose name the scheme mentions, and so on from those.

    Code that builds names, or that undoes its changes to the path, counts all that it could reach.
    """
    left = {file for folder in folders for file in _files_in(Path(folder))}
    pending, words = [scheme], set[str]()
    while pending:
        file = pending.pop()
        left.discard(file)
        edited = file.stat().st_ctime > started  # then we cannot tell which version ran
        note(file, "edited during the run" if edited else file_digest(file))
        if file.suffix == ".m":
            code = re.sub(r"(?m)^\s*[%#].*", "", file.read_text(errors="replace"))
            new = set(re.findall(r"[A-Za-z]\w*", code)) - words
            words |= new
            if new & _LEAVES_THE_PATH:
                left |= set(scheme.parent.rglob("*.m"))
        reached = {
            other
            for other in left
            if words & _BY_NAME or other.stem in words or other.parent.name.startswith("@")
        }
        left -= reached
        pending += reached


def _files_in(folder: Path) -> list[Path]:
    if not folder.is_dir():
        return []
    found = []
    for entry in folder.iterdir():
        if entry.is_dir() and (entry.name == "private" or entry.name[0] in "+@"):
            found += _files_in(entry)
        elif entry.suffix.startswith(".mex") or entry.suffix in (".m", ".p", ".oct"):
            found += [entry] * entry.is_file()
    return found
