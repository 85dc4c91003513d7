"""Which files on its path a MATLAB function may use. Octave cannot list what it has loaded."""

import re
from pathlib import Path

from pass_sim.harness.dependencies import note
from pass_sim.sources import file_digest

_LEAVES_THE_PATH = {"rmpath", "cd", "chdir", "run", "source"}
_WIPES = re.compile(r"(?:^|[;,])\s*(clear(?:vars)?(?: +-?all| +variables)?)\s*(?:[;,]|$)")


def note_helpers(scheme: Path, folders: list[str], started: float) -> list[Path]:
    """Record and return each file whose name the scheme mentions, and so on from those.

    A toolbox such as CVX mentions many common words, but calls none of the files beside the scheme.
    A name that is built as the code runs is left to the spot check.
    """
    left = {file for folder in folders for file in _files_in(Path(folder))}
    home, pending, used = scheme.parent.resolve(), [scheme], []
    while pending:
        used.append(file := pending.pop())
        left.discard(file)
        edited = file.stat().st_ctime > started  # then we cannot tell which version ran
        note(file, "edited during the run" if edited else file_digest(file))
        words = set(re.findall(r"[A-Za-z]\w*", "\n".join(_code_of(file))))
        at_home = file is scheme or file.parent in (home, home / "private")
        if file is scheme and words & _LEAVES_THE_PATH:
            left |= set(home.rglob("*.m"))
        reached = {
            other
            for other in left
            if _called_by(other) & words and (at_home or other.parent != home)
        }
        left -= reached
        pending += reached
    return used


def wiping_line(scheme: Path, used: list[Path]) -> str | None:
    """A `clear` of all variables, in the scheme or in a script that it may run."""
    for file in used:
        lines = _code_of(file)
        if file is scheme or not "".join(lines).lstrip().startswith("function"):
            for number, line in enumerate(lines, 1):
                if found := _WIPES.search(line):
                    return f"`{found[1]}` ({file.name}, line {number})"
    return None


def _called_by(file: Path) -> set[str]:
    """Its own name, and for a method that of its class."""
    folder = file.parent.name
    return {file.stem, folder[1:]} if folder.startswith("@") else {file.stem}


def _code_of(file: Path) -> list[str]:
    """Its lines, with those that are only a comment left empty."""
    text = file.read_text(errors="replace") if file.suffix == ".m" else ""
    return [re.sub(r"^\s*[%#].*|\s%[^'\"]*$", "", line) for line in text.splitlines()]


def _files_in(folder: Path) -> list[Path]:
    if not folder.is_dir():
        return []
    found = []
    for entry in folder.iterdir():
        if entry.is_dir() and (entry.name == "private" or entry.name[0] in "+@"):
            found += _files_in(entry)
        elif entry.suffix.startswith(".mex") or entry.suffix in (".m", ".p", ".oct"):
            found += [entry] if entry.is_file() else []
    return found
