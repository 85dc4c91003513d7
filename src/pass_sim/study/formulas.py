"""A study's formulas: a user's closed forms for its metric, which are drawn and never solved."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pass_sim.code_names import name_of, names_python
from pass_sim.errors import PassSimError
from pass_sim.harness.data_files import read_by
from pass_sim.harness.entry import named
from pass_sim.harness.python import function as python
from pass_sim.labels import from_user
from pass_sim.model.keys.own_code import private_copy
from pass_sim.model.system import System
from pass_sim.schemes.registry import BUILT_IN
from pass_sim.study.config import Config, Study
from pass_sim.study.curves import curve_named, refuse_repeats
from pass_sim.study.metric_form import loaded
from pass_sim.study.points import State, layered, states_of, swept_by, under

FORMULA = "formula"  # as the reader of a data file
_LINE_POINTS, _WIDE = 120, 5  # between two values of that ratio, they are spaced geometrically


class Formula(NamedTuple):
    name: str
    code: python.Function
    config: Config
    study: Study  # with this entry alone
    checks: str | None  # the name of the entry that it predicts
    is_of_own_scheme: bool  # whether that is a user's

    def takes(self, option: str) -> bool:
        return bool({option, "**"} & (self.code.written_parameters() or {option}))

    def check(self) -> None:
        """So that a fault in it is found before anything is solved."""
        with loaded(self.code, FORMULA) as function:
            for state in states_of(self.config, self.study):
                self._value(function, state, state.systems[0])

    def evaluated(self, values: list[Any]) -> dict[str, Any]:
        """At the study's points; there again, for the lowest rate that the scoring lets pass; and
        for each value of a second key, along a line. None is where it has no value.
        """
        states, second = states_of(self.config, self.study), [*swept_by(self.study)][1:]
        with loaded(self.code, FORMULA) as function:
            found = [self._value(function, state, state.systems[0]) for state in states]
            lenient = [self._leniently(function, state) for state in states if self.checks]
            lines: dict[str, list[Any]] = {}
            for state in self._along_the_line(values):
                line = lines.setdefault(repr([state.keys[key] for key in second]), [])
                x = state.keys[str(self.study.vary)]
                line.append((x, self._value(function, state, state.systems[0])))
        return {"values": found, "lenient": lenient, "lines": list(lines.values())}

    def _leniently(self, function: Any, state: State) -> float | None:
        from pass_sim.model.scoring.repair import most_shortfall  # Numba loads slowly

        system = state.systems[0]
        less = np.array(system.min_rate) - most_shortfall(system, self.is_of_own_scheme)
        with suppress(PassSimError):  # that rate may be outside its domain
            lower = system.model_copy(update={"min_rate": np.maximum(less, 0).tolist()})
            return self._value(function, state, lower)
        return None

    def _along_the_line(self, values: list[Any]) -> Iterator[State]:
        for value in _between(values) if self.study.vary else ():
            with suppress(PassSimError):  # not every number between two values need be allowed
                one = self.study.model_copy(update={"values": (value,)})
                yield from states_of(self.config, one)

    def _value(self, function: Any, state: State, system: System) -> float | None:
        swept = {k: v for k, v in under("options", state.keys).items() if self.takes(k)}
        options, where = self.study.schemes[0].options | swept, ""
        python.check_form(name_of(self.code.spec), function, ("system",), options)
        if state.keys:
            where = " at " + ", ".join(f"{key} = {value}" for key, value in state.keys.items())
        try:
            with read_by(FORMULA), np.errstate(all="ignore"):
                found = function(private_copy(system), **options)
            value = np.asarray(found).item() if np.size(found) == 1 else None
            if not isinstance(value, Real) or isinstance(value, bool):
                raise PassSimError(f"it returned {type(found).__name__}; return one real number.")
        except (Exception, SystemExit) as error:
            raise PassSimError(
                f"formula {self.name} failed{where}{python.fault_in(error)}"
            ) from error
        return None if np.isnan(float(value)) else float(value)


def formulas_of(
    config: Config, whole: Study, simulated: Study, names: list[str], labels: list[str]
) -> list[Formula]:
    """Each also takes the system keys of the entry that it checks."""
    found: list[Formula] = []
    for given in (entry for entry in whole.schemes if entry.formula):
        code, keys, checks, is_own = python.from_file(str(given.formula), FORMULA), {}, None, False
        assert code
        if given.checks is not None:
            place = curve_named("checks", given.checks, simulated, names, labels)
            keys, checks = simulated.schemes[place].system, names[place]
            is_own = simulated.schemes[place].scheme not in BUILT_IN
        entry = given.model_copy(update={"system": layered(keys, given.system)})
        own = {key: name_of(v) if names_python(v) else v for key, v in entry.system.items()}
        name = named(Path(code.spec).name, given.options | own)
        if name in (*names, *(formula.name for formula in found)) and given.checks:
            name = named(Path(code.spec).name, given.options | own | {"checks": given.checks})
        alone = whole.model_copy(update={"schemes": [entry]})
        found.append(Formula(name, code, config, alone, checks, is_own))
    return found


def add_formulas(
    whole: Study, formulas: list[Formula], settings: dict[str, Any], look: dict[str, Any]
) -> None:
    """To the lists that have an item for each entry, in the config's order."""
    places = [place for place, entry in enumerate(whole.schemes) if entry.formula]
    settings["formulas"] = {}
    for place, (name, *_, study, checks, _) in zip(places, formulas, strict=True):
        (given,) = study.schemes
        own = {"schemes": name, "labels": given.label or name, "notes": "", "entry_systems": {}}
        for key, item in own.items():
            settings[key] = [*settings[key][:place], item, *settings[key][place:]]
        look["entry_labels"].insert(place, from_user(given.label or name, whole.math))
        look["styles"].insert(place, given.style)
        settings["formulas"][name] = {"checks": checks, "options": given.options}
    refuse_repeats(settings["schemes"], settings["labels"])
    if formulas and "bound" not in whole.figure.model_fields_set:
        look["figure"]["bound"] = False  # it would pass for one of them


def _between(values: list[Any]) -> list[Any]:
    """The values, and many between them. Whole numbers stay whole, and words have no line."""
    if len(values) < 2 or isinstance(values[0], str):
        return []
    count, found = _LINE_POINTS // (len(values) - 1) + 2, list[float](values)
    for low, high in pairwise(values):
        spaced = np.geomspace if high >= _WIDE * low > 0 else np.linspace
        found += spaced(low, high, count)[1:-1].tolist()
    return sorted({*map(round, found)} if isinstance(values[0], int) else {*found})
