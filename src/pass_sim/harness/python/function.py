"""Users' Python functions, in a file or an installed package: finding, loading and calling them."""

import ast
import inspect
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import cache, cached_property, partial
from importlib import import_module, metadata, util
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pass_sim.code_names import python_name
from pass_sim.errors import PassSimError, describe, suggest
from pass_sim.harness.python.isolation import no_arguments, own_imports, run_file
from pass_sim.harness.python.startup.sitecustomize import is_library
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats
from pass_sim.sources import PACKAGE, digest, file_digest

ENTRY_POINTS = "pass_sim.schemes"
SCHEME, LISTENERS = ("system", "users", "rng"), "listeners"
# From the arguments, the listeners and the options, to a call that is ready to be made.
Bind = Callable[[Sequence[Any], Floats, Mapping[str, Any]], partial[Any]]


@dataclass(frozen=True)
class Function:
    source: str  # the absolute path of a .py file, or the name of an installed module
    function: str

    @property
    def file(self) -> Path | None:
        return Path(self.source) if self.source.endswith(".py") else None

    @property
    def folder(self) -> Path:
        """What the paths of its helpers are recorded from."""
        return (self.file or self._package()[0]).parent.resolve()

    @property
    def spec(self) -> str:
        return f"{self.source}:{self.function}"

    @contextmanager
    def loaded(self) -> Iterator[Callable[..., Any]]:
        """The function, with its own helpers. It must be called within this."""
        with ExitStack() as stack:
            stack.enter_context(no_arguments(self.source))
            try:
                if self.file:
                    stack.enter_context(own_imports(self.file.resolve().parent))
                module = run_file(self.file) if self.file else import_module(self.source)
            except (Exception, SystemExit) as error:
                raise PassSimError(f"cannot load {self.source}{fault_in(error)}") from error
            function: Any = module
            for name in self.function.split("."):
                function = getattr(function, name, None)
            if not callable(function):
                names = [name for name, value in vars(module).items() if callable(value)]
                hint = f" {suggest(self.function, names)}" if names else ""
                raise PassSimError(f"{self.source} has no function '{self.function}'.{hint}")
            yield function

    def written_parameters(self) -> set[str] | None:
        """Those of a plain `def` in the file, with "**" for any keyword. It runs nothing."""
        if (written := self._written) and len(written.decorator_list) == self.looks_batched:
            given = written.args
            return {a.arg for a in given.args + given.kwonlyargs} | {*["**"] * bool(given.kwarg)}
        return None

    @property
    def looks_batched(self) -> bool:
        """By the file's text, which is all that a plan goes by."""
        marks = self._written.decorator_list if self._written else []
        return any(ast.unparse(mark).endswith("batched") for mark in marks)

    @cached_property
    def _written(self) -> ast.FunctionDef | None:
        with suppress(SyntaxError, ValueError, OSError, IndexError):
            body = ast.parse(self.file.read_bytes()).body if self.file else []
            return [n for n in body if isinstance(n, ast.FunctionDef) and n.name == self.function][
                -1
            ]
        return None

    def fingerprint(self) -> str:
        """Of the file itself, or of the whole package. What it loads is recorded when it runs."""
        files = [self.file] if self.file else self._package()[1]
        return digest([self.function, [file_digest(file) for file in files]])

    def _package(self) -> tuple[Path, list[Path]]:
        spec = util.find_spec(self.source.split(".")[0])
        if spec is None:
            raise PassSimError(f"the module {self.source} of an installed scheme is missing.")
        folders = [Path(folder) for folder in spec.submodule_search_locations or []]
        files = sorted(file for folder in folders for file in folder.rglob("*.py"))
        return (folders or [Path(str(spec.origin))])[0], files or [Path(str(spec.origin))]


class Called(NamedTuple):
    """A function that a system names, ready to be called."""

    key: str  # of the system
    name: str
    function: Any
    call: Callable[..., Any]  # which gives it the system and its options
    system: System

    @property
    def with_its_line(self) -> str:
        code = getattr(inspect.unwrap(self.function), "__code__", None)
        return f"{self.key} {self.name}" + (f" (line {code.co_firstlineno})" if code else "")


def from_file(name: str, default: str = "solve") -> Function | None:
    """The function named as `file.py:function`, or as `file.py` for the `default` one."""
    if not (parts := python_name(name)):
        return None
    if not Path(parts.file).is_file():
        raise PassSimError(f"the file {parts.file} does not exist.")
    return Function(str(Path(parts.file).absolute()), parts.function or default)


@cache
def installed() -> dict[str, Function]:
    points = metadata.entry_points(group=ENTRY_POINTS)
    return {point.name: Function(point.module, point.attr or "solve") for point in points}


def check_form(
    name: str,
    function: Any,
    arguments: tuple[str, ...],
    options: Mapping[str, Any],
    takes_listeners: bool = True,
) -> None:
    """Refuse what cannot be called with these arguments and options, and show the right form."""
    form = f"def {name.rpartition(':')[2] if ':' in name else 'solve'}"
    form += f"({', '.join([*arguments, *(f'{key}=...' for key in options)])})"
    if inspect.isclass(function):
        raise PassSimError(f"{name} is a class; give a function, which may use it: {form}")
    try:
        signature = inspect.signature(function)
    except ValueError:  # compiled code may not tell
        return
    try:
        call = partial(function, *arguments, **options)
        if takes_listeners:
            call = binder(function, options, 1)(arguments, np.empty((1, 3)), options)
        signature.bind(*call.args, **call.keywords)
    except TypeError as error:
        takes = ", ".join(signature.parameters)
        raise PassSimError(f"{name} takes ({takes}): {error}. The right form is {form}") from None


def binder(function: Any, options: Mapping[str, Any], listener_count: int) -> Bind:
    """How to call a function. If it has a parameter `listeners`, anywhere, it gets a copy of them.

    An option of that name comes first, and so does the parameter's default if there are none.
    """
    parameters = parameters_of(function)
    wanted = None if LISTENERS in options else parameters.get(LISTENERS)
    if wanted is None or (not listener_count and wanted.default is not wanted.empty):
        return lambda arguments, listeners, given: partial(function, *arguments, **given)
    place = np.inf if wanted.kind == wanted.KEYWORD_ONLY else list(parameters).index(LISTENERS)

    def bind(arguments: Sequence[Any], listeners: Floats, given: Mapping[str, Any]) -> partial[Any]:
        if place > len(arguments):
            return partial(function, *arguments, listeners=listeners.copy(), **given)
        before, after = arguments[: int(place)], arguments[int(place) :]
        return partial(function, *before, listeners.copy(), *after, **given)

    return bind


def parameters_of(function: Any) -> Mapping[str, inspect.Parameter]:
    try:
        return inspect.signature(function).parameters
    except ValueError:  # compiled code may not tell
        return {}


def takes_option(function: Any, key: str) -> bool:
    parameters = parameters_of(function)
    return key in parameters or any(p.kind == p.VAR_KEYWORD for p in parameters.values())


def fault_in(error: BaseException) -> str:
    """Where and why a user's code failed, as it follows the code's name."""
    files = {Path(frame.filename).name for frame in traceback.extract_tb(error.__traceback__)}
    if isinstance(error, SystemExit) and "argparse.py" in files:
        return (
            f"{_place_of(error)}: its argparse found no command line that it accepts. Give each "
            "argument a default, call parse_args([]), and pass values as the scheme's options."
        )
    return f"{_place_of(error)}: {describe(error)}"


def _place_of(error: BaseException) -> str:
    """The deepest line of the user's own code at which the error arose."""
    frames = traceback.extract_tb(error.__traceback__)
    files = [f for f in frames if f.filename[0] != "<" or f.filename.startswith("<ipython")]
    theirs = [frame for frame in files if not Path(frame.filename).is_relative_to(PACKAGE)]
    own = [frame for frame in theirs if not is_library(frame.filename)] or theirs[:1]
    return f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
