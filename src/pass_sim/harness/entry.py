"""A scheme as a study or a command names it: which code, with which options."""

import json
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from pass_sim.code_names import how_to_name
from pass_sim.errors import PassSimError, suggest
from pass_sim.harness.attempt import Attempt
from pass_sim.harness.matlab import function as matlab
from pass_sim.harness.python import function as python
from pass_sim.harness.python.global_random import own_generators
from pass_sim.harness.python.system_code import own_files
from pass_sim.model.goals.goal_keys import has_listener_goal
from pass_sim.model.keys.forms import is_own
from pass_sim.model.places.drops import RANDOM
from pass_sim.model.system import ERRORS, PHYSICS_KEYS, System, has_errors, other_physics
from pass_sim.schemes.refusals import refusal
from pass_sim.schemes.registry import BUILT_IN
from pass_sim.schemes.route import Route
from pass_sim.schemes.routes import route_of
from pass_sim.schemes.scheme import Scheme

BLIND = "blind"  # marks a curve that was not designed for the physics or goal that score it
_GOAL = "goal"
_ERRORS = "errors"
# A user's function, or the designs that a user has given.
Code = python.Function | matlab.Function | Callable[..., Any] | tuple[Attempt, ...]


@dataclass(frozen=True, eq=False)
class Entry:
    scheme: Scheme
    code: Code | None = None  # a user's own; None for a built-in scheme
    options: Mapping[str, Any] = field(default_factory=dict)
    files: tuple[str, ...] = ()
    on_error: str = "stop"
    timeout_s: float | None = None
    # Each is False only where the entry takes that from its scheme.
    knows_physics: bool = True
    knows_errors: bool = True
    start: "Entry | None" = None  # whose design joins the pool of its search

    @cached_property
    def name(self) -> str:
        return self.name_with(self.options)

    def name_with(self, options: Mapping[str, Any]) -> str:
        start = {"start": self.start.name} if self.start else {}
        return named(self.scheme.name, {**options, **self.blind_keys, **start})

    @property
    def blind_keys(self) -> dict[str, bool]:
        return {key: False for key in ("knows_physics", "knows_errors") if not getattr(self, key)}

    @property
    def stored(self) -> python.Function | matlab.Function | None:
        """The user's code, if it is in a file."""
        return self.code if isinstance(self.code, python.Function | matlab.Function) else None

    @property
    def is_on_array(self) -> bool:
        """Whether it is a built-in scheme with fixed antennas."""
        return not self.code and self.scheme.stays_on_array(self.options)

    @property
    def is_installed(self) -> bool:
        return self.scheme.is_installed(self.options)

    def is_batched(self, system: System) -> bool:
        if (
            self.timeout_s is not None
            or system.steps > 1
            or is_own(self.scheme.sees(system).obstacles)
        ):
            return False
        if isinstance(self.code, python.Function):
            return self.code.looks_batched
        return not self.code and self.route_in(system).is_batched

    def check_has_a_distribution(self, users: str) -> None:
        """`users` says where the drops come from."""
        if self.is_installed and users != RANDOM:
            raise PassSimError(
                f"{self.scheme.name} cannot have layout: installed with given users, as they have "
                "no distribution to train it on. Give that as user_area: file.py:function."
            )

    def route_in(self, system: System) -> Route:
        seen = self.scheme.sees(system, self.options)
        start = self.start.route_in(seen) if self.start else None
        entry = self if self.code or start else None
        return route_of(self.scheme, seen, self.options, start, entry)

    def note(self, system: System) -> str:
        """A few words without which its curve would mislead; usually none."""
        own = self.scheme.note(system, self.options) if self.scheme.note else ""
        return ", ".join(filter(None, [own, BLIND if self.blind_to(system) else ""]))

    def blind_to(self, system: System) -> list[str]:
        """What it is scored with but does not design for: ways of the physics, and more."""
        ignored = set(other_physics(system)) - set(other_physics(self.scheme.sees(system)))
        # A fixed array radiates all of its power.
        ignored -= {"radiation", "waveguide model"} if self.is_on_array else set()
        if not self.code and self._ignores_errors(system):
            ignored.add(_ERRORS)
        if not self.scheme.designs_for(system):
            return [*sorted(ignored), _GOAL]
        knows = self._knows_listeners and has_listener_goal(self.scheme.sees(system))
        is_deaf = has_listener_goal(system) and not knows
        return [*sorted(ignored), *([python.LISTENERS] if is_deaf else [])]

    def _ignores_errors(self, system: System) -> bool:
        """Some that could change its design, or the signal that noisy pilots then give it."""
        seen = replace(self.scheme, errors=ERRORS).sees(system, self.options)
        return not self.scheme.errors and (has_errors(seen) or system.pilot_dbm is not None)

    @cached_property
    def _knows_listeners(self) -> bool:
        """A user's function does if it has a parameter for them, or if its text does not tell."""
        if isinstance(self.code, matlab.Function):
            return python.LISTENERS in self.code.inputs_in(System(listener_count=1))
        if isinstance(self.code, python.Function):
            return python.LISTENERS in (self.code.written_parameters() or [python.LISTENERS])
        if callable(self.code):
            return python.LISTENERS in python.parameters_of(self.code)
        return self.scheme.any_goal

    def check(self, system: System) -> None:
        own_files(system)  # which must exist
        if reason := refusal(self.scheme, system, self.options):
            raise PassSimError(f"scheme {self.scheme.name} cannot run: {reason}.")
        if isinstance(self.code, matlab.Function) and is_own(self.scheme.sees(system).obstacles):
            raise PassSimError(
                f"scheme {self.scheme.name} cannot run: a MATLAB scheme gets one system for all "
                "drops, so obstacles must be a list, and not a function."
            )
        if self.start:
            self._check_start(self.start, system)
        for key, value in self.options.items():
            if not re.fullmatch(r"[A-Za-z]\w{0,62}", str(key), re.ASCII):
                raise PassSimError(f"the option {key!r} needs a name of letters, digits and '_'.")
            choices = self.scheme.choices
            if self.code is None and key not in choices:
                hint = (
                    suggest(key, choices) if choices else "Its settings are system and solver keys."
                )
                raise PassSimError(f"scheme {self.scheme.name} has no option '{key}'. {hint}")
            if self.code is None and not any(
                value == each and type(value) is type(each) for each in choices[key]
            ):
                hint = suggest(value, [str(each).lower() for each in choices[key]])
                raise PassSimError(f"scheme {self.scheme.name} has no {key} {value!r}. {hint}")

    def _check_start(self, start: "Entry", system: System) -> None:
        route, name = self.route_in(system), self.scheme.name
        if self.code or not self.scheme.any_goal:
            raise PassSimError(
                f"start has no effect on {name}; it is for our schemes that design for any goal."
            )
        if self.is_installed:
            raise PassSimError(f"{name} cannot have a start for each drop with layout: installed.")
        if not start.code and start.is_on_array != self.is_on_array:
            raise PassSimError(
                f"{name} cannot start from {start.name}: only one has fixed antennas."
            )
        start.check(route.system)
        if route.too_large:
            raise PassSimError(f"scheme {name} cannot run with a start: {route.too_large}.")

    def check_form(self) -> None:
        """Load a user's Python file, so that a fault in it is found before any job starts."""
        if isinstance(self.code, python.Function):
            with own_generators(), self.code.loaded() as function:
                python.check_scheme(self.scheme.name, function, self.options)

    def takes(self, option: str, may_load: bool) -> bool:
        """If the file's text does not tell, and it may not be loaded, it is taken to."""
        if isinstance(self.code, python.Function) and option not in self.options:
            if (written := self.code.written_parameters()) is not None:
                return option in written or "**" in written
            if may_load:
                with own_generators(), self.code.loaded() as function:
                    return python.takes_option(function, option)
        return self.code is not None or option in self.scheme.choices


def entry_for(route: Route) -> Entry:
    return route.entry or Entry(route.scheme, options=route.options)


def blind_warning(names: Iterable[str], ways: Collection[str]) -> str:
    physics = [way for way in ways if way not in (python.LISTENERS, _GOAL, _ERRORS)]
    said = [f"for the paper's physics, but scored in the stated {' and '.join(physics)}"]
    said = said if physics else []
    if python.LISTENERS in ways:
        said.append("without the listeners, but scored with them")
    if _ERRORS in ways:
        said.append("without the errors, but scored with them")
    if _GOAL in ways:
        said.append("for the paper's sum rate, but scored by the stated goal")
    return (
        f"{'; '.join(names)}: designed {'; or '.join(said)}. "
        "A lead over such a blind scheme may be no lead over an aware one."
    )


def named(scheme: str, options: Mapping[str, Any]) -> str:
    shown = [f"{key}={_shown(value)}" for key, value in sorted(options.items())]
    return f"{scheme}({', '.join(shown)})" if shown else scheme


def _shown(value: Any) -> str:
    if isinstance(value, str) and re.fullmatch(r"[A-Za-z][\w./-]*", value):
        return value
    return json.dumps(value, ensure_ascii=False, default=lambda other: type(other).__name__)


def entry_of(
    scheme: str | Callable[..., Any],
    *,
    knows_errors: bool | None = None,
    knows_physics: bool = True,
    engine: str = "auto",
    depth: int = 1,
    **how: Any,
) -> Entry:
    """By its name, `file.py:function`, `file.m` or as a function. `depth` is how many parts of a
    file's path its name has, and `how` holds other fields of an Entry.
    """
    if not callable(scheme) and (scheme := str(scheme)) in BUILT_IN:
        if knows_errors and not BUILT_IN[scheme].errors:
            raise PassSimError(
                f"knows_errors has no effect on {scheme}, which follows the paper or is exact "
                "without errors. nulling and discrete-search design for them."
            )
        entry = _entry(BUILT_IN[scheme], None, knows_physics, how)
        if knows_errors is False and entry.scheme.errors:
            return replace(entry, scheme=replace(entry.scheme, errors=()), knows_errors=False)
        return entry
    code: Code | None
    if callable(scheme):
        code, name = scheme, getattr(scheme, "__name__", "custom")
    elif code := python.from_file(scheme) or matlab.from_file(scheme, engine):
        name = "/".join(Path(code.spec).parts[-depth:])
    elif code := python.installed().get(scheme):
        name = scheme
    else:
        raise PassSimError(
            f"there is no scheme '{scheme}'. {suggest(scheme, [*BUILT_IN, *python.installed()])} "
            f"{how_to_name(scheme)} In MATLAB it is file.m."
        )
    return _entry(own_scheme(name, bool(knows_errors)), code, knows_physics, how)


def _entry(scheme: Scheme, code: Code | None, knows_physics: bool, how: dict[str, Any]) -> Entry:
    if knows_physics or not scheme.physics:
        return Entry(scheme, code, **how)
    return Entry(replace(scheme, physics=()), code, knows_physics=False, **how)


def own_scheme(name: str, knows_errors: bool = False) -> Scheme:
    """A user's scheme may try any scenario."""
    return Scheme(
        name,
        "your own",
        users="any",
        any_goal=True,
        uplink=True,
        physics=PHYSICS_KEYS,
        on_array=True,
        errors=ERRORS if knows_errors else (),
        ms=4000,
        is_users_own=True,
    )
