"""From a config to the solves that it needs. Whatever can be refused is refused here."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from pass_sim.errors import PassSimError
from pass_sim.harness.entry import Entry, blind_warning
from pass_sim.harness.python import function as python
from pass_sim.harness.python.probes import probe
from pass_sim.harness.python.system_code import check_form, function_keys
from pass_sim.model.goals.goal_keys import check_has_listeners
from pass_sim.model.goals.objectives import OBJECTIVES, Listeners
from pass_sim.model.keys.doubts import doubts_about
from pass_sim.model.places.drops import RANDOM
from pass_sim.model.system import (
    OBJECTIVE_KEYS,
    System,
    objective_of,
)
from pass_sim.optim.solver import Solver
from pass_sim.solving.drops import Shard
from pass_sim.solving.own_files import path_warnings
from pass_sim.solving.refits import refit_of
from pass_sim.solving.shards import Solve, solve_of
from pass_sim.study import metric_form
from pass_sim.study.cells import Cell
from pass_sim.study.config import Config, Study
from pass_sim.study.curves import (
    curve_named,
    joined_notes,
    names_and_labels,
    simulated,
    swept_settings,
    with_implied_keys,
)
from pass_sim.study.drop_sources import DropSources, check_jobs
from pass_sim.study.entries import depth_of, entries_of, with_swept_options
from pass_sim.study.entry_keys import Resources, SchemeEntry
from pass_sim.study.formulas import add_formulas, formulas_of
from pass_sim.study.idle_keys import KeyEffects, Reasons, common, refuse_idle
from pass_sim.study.look import check_axes, look_of, unswept_keys
from pass_sim.study.metric_choice import metric_choice
from pass_sim.study.points import State, as_column, states_of, swept_by, under
from pass_sim.study.study_plan import Point, StudyPlan
from pass_sim.study.sums_solve import SumsSolve, keeps_rows, sums_of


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
        self._files = {given.scheme for study in config.studies for given in study.schemes} - {""}
        self._idle: list[Reasons] = []  # by study
        self.studies = {study.name: self._planned(study) for study in config.studies}
        refuse_idle(config.system.model_dump(exclude_unset=True), common(self._idle), "system.")

    def check_own_code(self) -> None:
        """Load the users' Python files, so that a fault in one is found before any job starts."""
        entries = {(s.entry.code, *s.entry.options): s.entry for s in self.solves.values()}
        for entry in entries.values():
            entry.check_form()
        systems = [s for study in self.studies.values() for s in study.own_systems.values()]
        for system in systems:
            check_form(system)
        # Or a blind scheme would be solved before they are first called.
        for system in {tuple(function_keys(each).values()): each for each in systems}.values():
            probe(system)
        for study in self.studies.values():
            if study.metric:
                metric_form.check_form(study.metric, study.settings["metric_options"])
            for formula in study.formulas:
                formula.check()

    def _planned(self, whole: Study) -> StudyPlan:
        """Most of a plan is for the study without its formulas."""
        places = [place for place, given in enumerate(whole.schemes) if not given.formula]
        study = whole.model_copy(update={"schemes": [whole.schemes[place] for place in places]})
        states = states_of(self.config, whole)
        states = [each._replace(systems=[each.systems[p] for p in places]) for each in states]
        try:
            states = [self._drops.with_the_drops(study, state) for state in states]
            _check_listeners(study, [s for state in states for s in (state.system, *state.systems)])
            return self._study_plan(whole, study, states)
        except PassSimError as error:
            raise PassSimError(f"studies.{study.name}: {error}") from None

    def _study_plan(self, whole: Study, study: Study, states: list[State]) -> StudyPlan:
        swept = swept_by(study)
        entries, options = entries_of(study, self.config.matlab), under("options", swept)
        takes = [{key for key in options if entry.takes(key, self._may_load)} for entry in entries]
        entry_keys = [
            system.model_dump(include=with_implied_keys(given.system.keys() - OBJECTIVE_KEYS))
            for given, system in zip(study.schemes, states[0].systems, strict=True)
        ]
        names, labels = names_and_labels(study, entries, options)
        formulas = formulas_of(self.config, whole, study, names, labels)
        for key in options.keys() - set().union(*takes):
            if not any(formula.takes(key) for formula in formulas):
                raise PassSimError(f"none of its schemes takes the option '{key}'.")

        columns = {key: as_column([state.keys[key] for state in states]) for key in swept}
        blind: dict[tuple[str, str], None] = {}
        points, notes = [], [dict[str, None]() for _ in entries]
        at_points = [
            list(map(partial(with_swept_options, state), entries, takes)) for state in states
        ]
        drops = self._drops.count(study, states[0].system)
        has_rows, has_walks = keeps_rows(study, drops), any(s.system.steps > 1 for s in states)
        _check_walks(study, has_walks, has_rows)
        for i, state in enumerate(states):
            shards, solves = [], []
            for e, (entry, system) in enumerate(zip(at_points[i], state.systems, strict=True)):
                entry.check(system)
                entry.check_has_a_distribution(study.users or self.config.users)
                shards.append(
                    self._drops.shards(study, state.system, entry.is_batched(system))
                    if has_rows
                    else [self._drops.sample(study, state.system)]
                )
                solves.append(
                    self._solves(study.schemes[e], entry, system, state.solver, shards[e])
                )
                notes[e][entry.note(system)] = None
                blind |= dict.fromkeys((labels[e], way) for way in entry.blind_to(system))
            keys = {key: columns[key][i] for key in swept}
            refits = list(map(self._refits, shards, solves, state.systems, entries))
            points.append(Point(keys, state.systems, state.scoring_systems, shards, solves, refits))
        if blind:
            who, ways = (dict.fromkeys(part) for part in zip(*blind, strict=True))
            self.warnings[f"in {study.name}, {blind_warning(who, ways)}"] = None

        systems = [system for state in states for system in state.systems]
        baselines = [e for e, entry in enumerate(entries) if not entry.code]
        of_baselines = [state.systems[e] for state in states for e in baselines]
        metric = metric_choice(study, [s for p in points for s in p.scoring_systems], of_baselines)
        if study.kind == "rate-region" and any(system.user_count != 2 for system in systems):
            raise PassSimError("a rate region is drawn for two users.")
        self._check_effects(KeyEffects(self.config, study, states, at_points), whole)
        settings = {
            **study.model_dump(include=set(_AS_GIVEN)),
            **swept_settings(study, states, columns),
            **metric.settings,
            "schemes": names,
            "labels": labels,
            "notes": [
                ", ".join(filter(None, [*unswept_keys(study, e, states), joined_notes(said)]))
                for e, said in enumerate(notes)
            ],
            "entry_systems": entry_keys,
            "compare_to": names[
                curve_named("compare_to", study.compare_to or labels[0], study, names, labels)
            ],
            "seed": self.config.seed,
            "drops": drops,
            "keep_rows": has_rows,
            "has_walks": has_walks,
            "users": study.at or study.users or self.config.users,
            "listeners": study.listeners or self.config.listeners,
        }
        if len(settings["values"]) * len(settings["by_values"]) != len(points):
            raise PassSimError("two of its values are the same; remove one.")
        if study.kind == "beam-map" and any(system.link == "uplink" for system in systems):
            raise PassSimError("on the uplink the antennas send no beams; use the kind gain-map.")
        check_axes(study, settings)
        look = look_of(study, entries, options, states)
        add_formulas(whole, formulas, settings, look)
        sums = [] if has_rows else self._sums(study, points, metric.code, settings)
        return StudyPlan(points, settings, look, metric.code, metric.warning, sums, formulas)

    def _sums(
        self,
        study: Study,
        points: list[Point],
        metric: python.Function | None,
        settings: dict[str, Any],
    ) -> list[SumsSolve]:
        reference, cells = simulated(settings).index(settings["compare_to"]), list[Cell]()
        for point in points:
            drops, first = self._drops.all_of(study, point.systems[0]), len(cells)
            each = zip(point.solves, point.systems, point.scoring_systems, strict=True)
            cells += [
                Cell(one, own, judge, drops, first + reference) for (one,), own, judge in each
            ]
        found = sums_of(study.name, cells, metric, settings)
        asked = [each.resources for each in study.schemes if each.resources.model_fields_set]
        for solve in found:
            self.unchecked.add(self._added(solve).path)  # its parents are checked
            if asked:
                self.resources[solve.path] = max(asked, key=lambda each: each.mem_mb)
        return found

    def _check_effects(self, effects: KeyEffects, whole: Study) -> None:
        effects.check([place for place, given in enumerate(whole.schemes) if not given.formula])
        self._idle.append(effects.idle_for_any_scheme())
        self.warnings |= dict.fromkeys(effects.warnings())

    def _solves(
        self, given: SchemeEntry, entry: Entry, system: System, solver: Solver, shards: list[Shard]
    ) -> list[Solve]:
        if entry.is_installed and _have_given_listeners_for_each_drop(shards):
            raise PassSimError(
                "layout: installed needs random listeners, or the same in all drops."
            )
        self.warnings |= dict.fromkeys(doubts_about(system, entry.is_on_array))
        self.warnings |= dict.fromkeys(path_warnings(entry))
        place = ""
        if entry.stored and Path(given.scheme).is_absolute():
            place = "/".join(Path(entry.stored.spec).parts[-depth_of(given.scheme, self._files) :])
        solves = [self._added(solve_of(entry, system, solver, drops, place)) for drops in shards]
        for solve in solves:
            if given.resources.model_fields_set:
                self.resources[solve.path] = given.resources
            if not given.spot_check:
                self.unchecked.add(solve.path)
            if entry.is_installed:  # to solve one drop again would be to train again
                self.unchecked.update(each.path for each in (solve, *solve.parents))
        check_jobs(len(self.solves))
        return solves

    def _refits(
        self, shards: list[Shard], solves: list[Solve], system: System, entry: Entry
    ) -> list[Solve]:
        pairs = zip(solves, shards, strict=True) if system.csi == "measured" else ()
        is_aware = bool(entry.scheme.errors)
        found = [self._added(refit_of(solve, system, drops, is_aware)) for solve, drops in pairs]
        self.unchecked.update(each.path for each in found)  # what they build on is checked
        check_jobs(len(self.solves))
        return found

    def _added(self, solve: Solve) -> Solve:
        if solve.path not in self.solves:
            for parent in solve.parents:
                self._added(parent)
        return self.solves.setdefault(solve.path, solve)


_AS_GIVEN = ("name", "kind", "trace", "average")


def _have_given_listeners_for_each_drop(shards: list[Shard]) -> bool:
    given: list[Any] = [each.given_listeners for each in shards if each.listeners_origin != RANDOM]
    return bool(given) and bool(np.ptp(np.concatenate(given), axis=0).any())


def _check_walks(study: Study, has_walks: bool, has_rows: bool) -> None:
    if study.kind == "timeline" and not has_walks:
        raise PassSimError("a timeline shows walks; set system.steps and user_speed_m_s.")
    if has_walks and study.kind == "convergence":
        raise PassSimError("a convergence study shows single drops; set its system.steps to 1.")
    if has_walks and not has_rows:
        raise PassSimError("walks keep their rows; remove keep_rows, or lower drops.")


def _check_listeners(study: Study, systems: list[System]) -> None:
    """A sweep of their number may begin at none, unless it is their power that counts."""
    some = any(system.listener_count for system in systems)
    roles = {objective.metric.name: objective.listeners for objective in OBJECTIVES.values()}
    role = roles.get(study.metric or "", Listeners.IGNORED)
    metric = None if role == Listeners.IGNORED else f"the metric {study.metric}"
    for system in systems:
        if not some or Listeners.REACHED in (role, objective_of(system).listeners):
            check_has_listeners(system, metric)
