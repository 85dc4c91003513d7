"""Users' Python functions, in a file or an installed package: finding, loading and calling them."""

import ast
import copy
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
from pass_sim.sources import PACKAGE, digest, file_digest

ENTRY_POINTS = "pass_sim.schemes"
SCHEME, LISTENERS = ("system", "users", "rng"), "listeners"
# From the arguments, the extras and the options, to a call that is ready to be made.
Bind = Callable[[Sequence[Any], Mapping[str, Any], Mapping[str, Any]], partial[Any]]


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
    extras: Mapping[str, bool] | None = None,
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
        call = binder(function, options, extras or {})(arguments, extras or {}, options)
        signature.bind(*call.args, **call.keywords)
    except TypeError as error:
        takes = ", ".join(signature.parameters)
        raise PassSimError(f"{name} takes ({takes}): {error}. The right form is {form}") from None


def check_scheme(name: str, function: Any, options: Mapping[str, Any]) -> None:
    check_form(name, function, SCHEME, options, extras_in(System(steps=2, listener_count=1)))


def extras_in(system: System) -> dict[str, bool]:
    """What a scheme gets if it has a parameter of that name; and whether that replaces a default.
    A `step` with a default is more likely the size of a search's step.
    """
    return {LISTENERS: system.listener_count > 0, "previous": system.steps > 1, "step": False}


def binder(function: Any, options: Mapping[str, Any], extras: Mapping[str, bool]) -> Bind:
    """How to call a function. It gets a copy of each of the `extras` for which it has a parameter,
    anywhere. An option of that name comes first.
    """
    wanted = {
        name: np.inf if each.kind == each.KEYWORD_ONLY else place
        for place, (name, each) in enumerate(parameters_of(function).items())
        if name in extras and name not in options and (extras[name] or each.default is each.empty)
    }

    def bind(arguments: Sequence[Any], known: Mapping[str, Any], given: Any) -> partial[Any]:
        by_place, by_name = list(arguments), {}
        for name, place in wanted.items():
            if place > len(by_place):
                by_name[name] = copy.deepcopy(known[name])
            else:
                by_place.insert(int(place), copy.deepcopy(known[name]))
        return partial(function, *by_place, **by_name, **given)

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
