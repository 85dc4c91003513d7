"""From a config to the solves that it needs. Whatever can be refused is refused here."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

from pass_sim.code_names import python_name
from pass_sim.errors import PassSimError
from pass_sim.harness.entry import BLIND, Entry, blind_warning, entry_of
from pass_sim.harness.python import function as python
from pass_sim.harness.python.probes import probe
from pass_sim.harness.python.system_code import check_form, own_files, without_paths
from pass_sim.model.goal_keys import check_has_listeners
from pass_sim.model.objectives import OBJECTIVES, Listeners
from pass_sim.model.own_code import own_keys
from pass_sim.model.room import stray_waveguide_warnings
from pass_sim.model.system import ERRORS, OPTIONS_OF, System, objective_of, with_defaults
from pass_sim.optim.solver import Solver
from pass_sim.solving.drops import Shard
from pass_sim.solving.own_files import path_warnings
from pass_sim.solving.shards import Solve, solve_of
from pass_sim.sources import digest
from pass_sim.study import metric_form
from pass_sim.study.config import (
    CASE,
    Config,
    Resources,
    SchemeEntry,
    Study,
    first_repeat,
)
from pass_sim.study.drop_sources import DropSources, check_jobs
from pass_sim.study.loading import validated
from pass_sim.study.metric_choice import metric_choice
from pass_sim.study.values import are_numbers, shown


@dataclass(frozen=True)
class Point:
    keys: dict[str, Any]  # the values of `vary` and `by`, as the table holds them
    system: System
    shards: list[Shard]  # a solve that is blind to their listeners may have another point's
    solves: list[list[Solve]]  # by scheme, then by shard


@dataclass(frozen=True)
class StudyPlan:
    points: list[Point]
    settings: dict[str, Any]  # resolved, as stored with the table
    metric: python.Function | None  # the user's own
    metric_warning: str | None = None

    @property
    def table(self) -> str:
        return f"tables/{self.settings['name']}.parquet"

    @property
    def own_folder(self) -> Path | None:
        """Of the user's code that the table's job loads: a metric, or else one of a system's."""
        named = (
            code for system in self.own_systems.values() for code in own_files(system).values()
        )
        codes = [self.metric, *named]
        return next((code.folder for code in codes if code), None)

    @cached_property
    def own_systems(self) -> dict[str, System]:
        """By a hash of its settings, each system that names a user's function."""
        systems = (with_defaults(p.system, ERRORS) for p in self.points if own_keys(p.system))
        return {digest(without_paths(system)): system for system in systems}

    @property
    def solves(self) -> dict[str, Solve]:
        return {s.path: s for point in self.points for shards in point.solves for s in shards}


class Plan:
    """Every study's solves. One that several studies share appears once in `solves`, after its
    parents.
    """

    def __init__(self, config: Config, may_load: bool = True) -> None:
        """If it `may_load` a user's file, it does so only to learn which options that takes."""
        self.config, self._may_load = config, may_load
        self.unchecked: set[str] = set()  # the solves of entries with spot_check: false
        self.solves: dict[str, Solve] = {}
        self.resources: dict[str, Resources] = {}  # of each solve
        self.warnings: dict[str, None] = {}  # in order, and each once
        self._drops = DropSources(config, self.warnings)
        self.user_sets = self._drops.user_sets
        self._files = {given.scheme for study in config.studies for given in study.schemes}
        self.studies = {study.name: self._planned(study) for study in config.studies}

    def check_own_code(self) -> None:
        """Load the users' Python files, so that a fault in one is found before any job starts."""
        entries = {(s.entry.code, *s.entry.options): s.entry for s in self.solves.values()}
        for entry in entries.values():
            entry.check_form()
        systems = [s for study in self.studies.values() for s in study.own_systems.values()]
        for system in systems:
            check_form(system)
        # Or a blind scheme would be solved before they are first called.
        for system in {tuple(own_files(system).items()): system for system in systems}.values():
            probe(system)
        for study in self.studies.values():
            if study.metric:
                metric_form.check_form(study.metric, study.settings["metric_options"])

    def _planned(self, study: Study) -> StudyPlan:
        if study.cases:
            study = study.model_copy(update={"vary": CASE, "values": tuple(study.cases)})
        swept = ({study.vary: study.values or ()} if study.vary else {}) | (study.by or {})
        grid = [dict(zip(swept, values, strict=True)) for values in product(*swept.values())]
        states = [self._state(study, keys) for keys in grid]
        if "waveguides" in swept and any(system.waveguide_ends_m for system, _ in states):
            raise PassSimError(f"studies.{study.name}: {_ENDS_FIX_K}")
        order = _in_order(grid)
        grid, states = [grid[i] for i in order], [states[i] for i in order]
        try:
            states = [(self._drops.with_given_listeners(study, s), solver) for s, solver in states]
            _check_listeners(study, [system for system, _ in states])
            return self._study_plan(study, swept, grid, states)
        except PassSimError as error:
            raise PassSimError(f"studies.{study.name}: {error}") from None

    def _state(self, study: Study, keys: dict[str, Any]) -> tuple[System, Solver]:
        """The settings at one point. `keys` gets their own form of its values."""
        config, prefix = self.config, f"studies.{study.name}"
        swept = {key: value for key, value in _under("", keys).items() if key != CASE}
        case = study.cases[keys[CASE]] if study.cases else {}
        system = _layered(config.system.model_dump(), study.system, case, swept)
        for section in OPTIONS_OF.values():
            if isinstance(system[section], dict):
                system[section] = system[section] | _under(section, keys)
        solver = config.solver.model_dump() | study.solver | _under("solver", keys)
        state = (
            validated(System, system, f"{prefix}.system"),
            validated(Solver, solver, f"{prefix}.solver"),
        )
        keys |= {key: getattr(state[0], key) for key in swept}
        keys |= {f"solver.{key}": getattr(state[1], key) for key in _under("solver", keys)}
        return state

    def _study_plan(
        self,
        study: Study,
        swept: dict[str, Any],
        grid: list[dict[str, Any]],
        states: list[tuple[System, Solver]],
    ) -> StudyPlan:
        files, options = {given.scheme for given in study.schemes}, _under("options", swept)
        entries = [self._entry(given, files) for given in study.schemes]
        takes = [{key for key in options if entry.takes(key, self._may_load)} for entry in entries]
        for key in options.keys() - set().union(*takes):
            raise PassSimError(f"none of its schemes takes the option '{key}'.")
        names = [
            entry.name_with({k: v for k, v in entry.options.items() if k not in options})
            for entry in entries
        ]
        labels = [given.label or name for given, name in zip(study.schemes, names, strict=True)]
        if twice := first_repeat(names):
            raise PassSimError(
                f"schemes holds {twice} twice; remove one, or give it other options."
            )
        if twice := first_repeat(labels):
            raise PassSimError(f"two schemes have the label '{twice}'; change one.")

        columns = {key: _as_column([keys[key] for keys in grid]) for key in swept}
        blind: dict[tuple[str, str], None] = {}
        points, notes = [], [dict[str, None]() for _ in entries]
        for i, (keys, (system, solver)) in enumerate(zip(grid, states, strict=True)):
            shards, solves = self._drops.shards(study, system), []
            for given, entry, taken, said in zip(study.schemes, entries, takes, notes, strict=True):
                if chosen := {k: v for k, v in _under("options", keys).items() if k in taken}:
                    entry = replace(entry, options={**entry.options, **chosen})
                solves.append(self._solves(given, entry, system, solver, shards))
                said[entry.note(system)] = None
                blind |= dict.fromkeys(
                    (given.label or entry.name, way) for way in entry.blind_to(system)
                )
            points.append(Point({key: columns[key][i] for key in swept}, system, shards, solves))

        if blind:
            who, ways = (dict.fromkeys(part) for part in zip(*blind, strict=True))
            self.warnings[f"in {study.name}, {blind_warning(who, ways)}"] = None
        systems = [system for system, _ in states]
        metric = metric_choice(study, systems, not all(entry.code for entry in entries))
        if study.kind == "rate-region" and any(system.user_count != 2 for system in systems):
            raise PassSimError("a rate region is drawn for two users.")
        if study.in_outage == "skip" and not (metric.code or metric.settings["metric_title"]):
            idle = f"in {study.name}, in_outage has no effect: it is for a metric of your own."
            self.warnings[idle] = None
        in_cases = {key for keys in (study.cases or {}).values() for key in keys}
        by = next(iter(study.by or {}), None)
        settings = {
            **study.model_dump(include=set(_AS_GIVEN)),
            "values": list(dict.fromkeys(columns[study.vary])) if study.vary else [None],
            "by": by,
            "by_values": list(dict.fromkeys(columns[by])) if by else [None],
            **metric.settings,
            "schemes": names,
            "labels": labels,
            "notes": [_joined(said) for said in notes],
            "compare_to": names[_reference(study, entries, names, labels)],
            "seed": self.config.seed,
            "drops": points[0].solves[0][-1].drops.stop,
            "users": study.at or study.users or self.config.users,
            "listeners": study.listeners or self.config.listeners,
            "system": states[0][0].model_dump(
                exclude={section: set(_under(section, swept)) for section in OPTIONS_OF.values()}
                | dict.fromkeys([*swept, *in_cases], True)
            ),
            # What each case has of those keys, whether or not it names them.
            "cases": study.cases
            and {p.keys[CASE]: p.system.model_dump(include=in_cases) for p in points},
            "solver": states[0][1].model_dump(exclude=set(_under("solver", swept))),
        }
        if len(settings["values"]) * len(settings["by_values"]) != len(points):
            raise PassSimError("two of its values are the same; remove one.")
        return StudyPlan(points, settings, metric.code, metric.warning)

    def _entry(self, given: SchemeEntry, among: set[str]) -> Entry:
        how = ("options", "on_error", "timeout_s", "knows_errors", "knows_physics")
        return entry_of(
            given.scheme,
            engine=self.config.matlab,
            depth=_depth(given.scheme, among),
            files=tuple(given.files),
            **{key: getattr(given, key) for key in how},
        )

    def _solves(
        self, given: SchemeEntry, entry: Entry, system: System, solver: Solver, shards: list[Shard]
    ) -> list[Solve]:
        entry.check(system)
        self.warnings |= dict.fromkeys(stray_waveguide_warnings(system, entry.is_on_array))
        self.warnings |= dict.fromkeys(path_warnings(entry))
        place = ""
        if entry.stored and Path(given.scheme).is_absolute():
            place = "/".join(Path(entry.stored.spec).parts[-_depth(given.scheme, self._files) :])
        solves = [self._added(solve_of(entry, system, solver, drops, place)) for drops in shards]
        for solve in solves:
            if given.resources.model_fields_set:
                self.resources[solve.path] = given.resources
            if not given.spot_check:
                self.unchecked.add(solve.path)
        check_jobs(len(self.solves))
        return solves

    def _added(self, solve: Solve) -> Solve:
        if solve.path not in self.solves:
            for parent in solve.parents:
                self._added(parent)
        return self.solves.setdefault(solve.path, solve)


_ENDS_FIX_K = "waveguide_ends_m fixes the number of waveguides; use cases to vary it."
_AS_GIVEN = (
    *("name", "kind", "vary", "trace", "average"),
    *("title", "xlabel", "ylabel", "caption"),
)


def _check_listeners(study: Study, systems: list[System]) -> None:
    """A sweep of their number may begin at none, unless it is their power that counts."""
    some = any(system.listener_count for system in systems)
    roles = {objective.metric.name: objective.listeners for objective in OBJECTIVES.values()}
    role = roles.get(study.metric or "", Listeners.IGNORED)
    metric = None if role == Listeners.IGNORED else f"the metric {study.metric}"
    for system in systems:
        if not some or Listeners.REACHED in (role, objective_of(system).listeners):
            check_has_listeners(system, metric)


def _joined(notes: dict[str, None]) -> str:
    """A curve's notes from all its points. An empty one is from a point that needs none."""
    said = "; ".join(filter(None, notes))
    return f"{said} at some points" if said not in ("", BLIND) and "" in notes else said


def _layered(*layers: dict[str, Any]) -> dict[str, Any]:
    """System keys, of which the later ones hold. Waveguides' ends replace their earlier number."""
    keys: dict[str, Any] = {}
    for layer in layers:
        if layer.get("waveguide_ends_m"):
            keys.pop("waveguides", None)
        keys |= layer
    return keys


def _under(section: str, keys: dict[str, Any]) -> dict[str, Any]:
    """The keys of one section, without its name. The system's have none."""
    split = {key: key.rpartition(".") for key in keys}
    return {name: keys[key] for key, (head, _, name) in split.items() if head == section}


def _in_order(grid: list[dict[str, Any]]) -> list[int]:
    """The points' places, with numbers ascending. One in quotes is a number only by now."""
    ranks = []
    for key in grid[0]:
        values = [keys[key] for keys in grid]
        values = sorted(values) if are_numbers(values) else values
        ranks.append([values.index(keys[key]) for keys in grid])
    return sorted(range(len(grid)), key=lambda i: [rank[i] for rank in ranks])


def _as_column(values: list[Any]) -> list[Any]:
    """Of one type: whole numbers, numbers or words."""
    if not are_numbers(values):
        return [shown(value) for value in values]
    return values if all(isinstance(v, int) for v in values) else [float(v) for v in values]


def _depth(scheme: str, among: set[str]) -> int:
    """How many parts of a file's path tell it from the other schemes' files."""

    def parts(name: str) -> tuple[str, ...]:
        found = python_name(name)
        return Path(f"{found.file}:{found.function or 'solve'}" if found else name).parts

    mine, others = parts(scheme), {parts(other) for other in among} - {parts(scheme)}
    depth = 1
    while depth < len(mine) and any(other[-depth:] == mine[-depth:] for other in others):
        depth += 1
    return depth


def _reference(study: Study, entries: list[Entry], names: list[str], labels: list[str]) -> int:
    wanted = study.compare_to
    if wanted is None:
        return 0
    tail = Path(wanted).parts
    tail = tuple(part for part in tail if part not in ("..", "~"))
    by_file = [
        entry.scheme.name == wanted or Path(given.scheme).parts[-len(tail) :] == tail
        for given, entry in zip(study.schemes, entries, strict=True)
    ]
    for matches in ([x == wanted for x in labels], [x == wanted for x in names], by_file):
        if sum(matches) == 1:
            return matches.index(True)
    raise PassSimError(f"compare_to must be one of its schemes or labels: {', '.join(labels)}.")
