"""Users' own schemes: a function `solve(system, users, rng)` in a file or an installed package."""

import ast
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module, metadata, util
from pathlib import Path
from types import ModuleType
from typing import Any

from pass_sim.errors import PassSimError, describe, suggest
from pass_sim.sources import digest

ENTRY_POINTS = "pass_sim.schemes"


@dataclass(frozen=True)
class Plugin:
    source: str  # the path of a .py file, or the name of an installed module
    function: str

    @property
    def label(self) -> str:
        return f"{Path(self.source).name}:{self.function}"

    def load(self) -> Callable[..., Any]:
        """The function, adapted to the built-in schemes' signature."""
        try:
            is_file = self.source.endswith(".py")
            module = _run_file(Path(self.source)) if is_file else import_module(self.source)
        except (Exception, SystemExit) as error:
            raise PassSimError(f"cannot load {self.source}: {describe(error)}") from error
        function: Any = module
        for name in self.function.split("."):
            function = getattr(function, name, None)
        if not callable(function):
            names = [name for name, value in vars(module).items() if callable(value)]
            hint = suggest(self.function, names) if names else ""
            raise PassSimError(f"{self.source} has no function '{self.function}'. {hint}".strip())
        return adapt(function)

    def fingerprint(self) -> dict[str, str]:
        """Hashes of the file and the local modules that it imports, or of the whole package."""
        if self.source.endswith(".py"):
            root = Path(self.source).parent
            files = _with_local_imports(Path(self.source))
        else:
            spec = util.find_spec(self.source.split(".")[0])
            if spec is None:
                raise PassSimError(f"the module {self.source} of an installed scheme is missing.")
            folders = [Path(folder) for folder in spec.submodule_search_locations or []]
            root = (folders or [Path(str(spec.origin))])[0].parent
            files = {file for folder in folders for file in folder.rglob("*.py")}
            files = files or {Path(str(spec.origin))}
        hashes = {
            str(file).removeprefix(f"{root}/"): digest(file.read_bytes()) for file in sorted(files)
        }
        return hashes | {"function": f"{Path(self.source).name}:{self.function}"}


def adapt(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function gets copies, so that it cannot move the users or loosen the system."""
    return lambda problem: function(
        problem.system.model_copy(), problem.users.copy(), problem.rng()
    )


def from_file(name: str) -> Plugin | None:
    """The plugin named as `file.py:function`, or as `file.py` for its `solve`."""
    path, _, function = (f"{name}:solve" if name.endswith(".py") else name).rpartition(":")
    if not path.endswith(".py"):
        return None
    if not Path(path).is_file():
        raise PassSimError(f"the scheme's file {path} does not exist.")
    return Plugin(str(Path(path).absolute()), function)


@cache
def installed() -> dict[str, Plugin]:
    points = metadata.entry_points(group=ENTRY_POINTS)
    return {point.name: Plugin(point.module, point.attr or "solve") for point in points}


def _run_file(path: Path) -> ModuleType:
    """Run the source itself: Python's bytecode cache can miss an edit within the same second."""
    module = ModuleType(f"pass_sim_plugin_{digest(str(path))}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # for helpers beside the file
    usual, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
    finally:
        sys.dont_write_bytecode = usual
    return module


def _with_local_imports(path: Path) -> set[Path]:
    found, pending = set(), [path]
    while pending:
        file = pending.pop()
        if file in found:
            continue
        found.add(file)
        try:
            tree = ast.parse(file.read_bytes(), file)
        except SyntaxError as error:
            raise PassSimError(f"{file}, line {error.lineno}: {error.msg}.") from error
        names = []
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                names += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                names.append(node.module)
        for top in {name.split(".")[0] for name in names}:
            pending += [*path.parent.glob(f"{top}.py"), *(path.parent / top).rglob("*.py")]
    return found
