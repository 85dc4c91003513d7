"""Which goals, channels and metrics have changed though their code has not, and what follows.

Each cached file records the data that they opened, and their values on fixed inputs. One sign of a
change, in any file, outdates all that was designed for that function or scored by it.
"""

import time
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pass_sim.code_names import name_of
from pass_sim.errors import PassSimError
from pass_sim.files import store
from pass_sim.harness.data_files import changed_data
from pass_sim.harness.python.system_code import function_keys, without_paths
from pass_sim.model.keys.own_code import own_keys
from pass_sim.model.system import System
from pass_sim.pipeline.outputs import Outputs
from pass_sim.pipeline.session import Session
from pass_sim.solving import cache
from pass_sim.solving.shards import Solve
from pass_sim.solving.spot_check import TOLERANCE
from pass_sim.sources import digest
from pass_sim.study.formulas import FORMULA
from pass_sim.study.study_plan import StudyPlan


class _Use(NamedTuple):
    """Of a system's functions, by one cached file."""

    system: System
    probes: dict[str, list[float]]
    changed_files: dict[str, str]  # each with the key of the function that read it


def edited_data(outputs: Outputs) -> list[str]:
    """The names of the files. It runs no code of the user's."""
    found = [use.changed_files for use in _uses(outputs)]
    found += [_changed_files(outputs, study) for study in _scored_studies(outputs)]
    return sorted({Path(name).name for names in found for name in names})


def check_functions(session: Session) -> None:
    """Set aside what they have outdated."""
    uses, studies = list(_uses(session.outputs)), _scored_studies(session.outputs)
    if not uses and not studies:
        return
    names = [digest(without_paths(use.system)) for use in uses]
    systems = {name: use.system for name, use in zip(names, uses, strict=True)}
    asked = list(systems.values()), studies
    answers, failure = session.answers("study.spot_check:try_again", asked, "functions")
    if failure:
        raise PassSimError(failure)

    probes, changed = dict(zip(systems, answers, strict=False)), dict[str, str]()
    for name, (system, then, files) in zip(names, uses, strict=True):
        for key, function in function_keys(system).items():
            if key in files.values() or _differ(probes[name][key], then[key]):
                changed[function] = f"{key} {name_of(getattr(system, key))}"
    for study, holds in zip(studies, answers[len(systems) :], strict=True):
        readers = set(_changed_files(session.outputs, study).values())
        if (readers or not holds) and not _uses_any(study.own_systems.values(), changed):
            (session.out / study.table).unlink()
            set_aside(session, [] if readers == {FORMULA} else study.sums, ())
            session.say(f"What scores {study.settings['name']} has changed; it is scored again.")
    if changed:
        folder = set_aside(session, designed_for(session, changed), changed)
        session.say(
            f"The data of {' and '.join(dict.fromkeys(changed.values()))} has changed. All that "
            "depends on it is made again"
            + (f"; the old designs are in {folder}." if folder else ".")
        )


def designed_for(session: Session, functions: Collection[str]) -> list[Solve]:
    """`functions` are values of `function_keys`."""
    return [s for s in session.plan.solves.values() if _uses_any([s.system], functions)]


def set_aside(session: Session, solves: Sequence[Solve], functions: Collection[str]) -> Path | None:
    """With the tables that those functions have scored. Returns where any designs went."""
    folder = session.out / "solves" / "replaced" / time.strftime("%Y-%m-%d-%H%M%S")
    paths = {solve.path for solve in solves}
    for solve in solves:
        cache.move_away(session.out, solve, folder)
    for study in session.plan.studies.values():
        if is_scored_by_them := _uses_any(study.own_systems.values(), functions):
            (session.out / study.table).unlink(missing_ok=True)
        for sums in study.sums:
            if is_scored_by_them or any(parent.path in paths for parent in sums.parents):
                cache.move_away(session.out, sums, folder)
    session.outputs = Outputs(session.plan, session.out)
    return folder if folder.exists() else None


def _uses(outputs: Outputs) -> Iterator[_Use]:
    for solve in outputs.plan.solves.values():
        if own_keys(solve.system) and (folder := solve.own_folder):
            for _, made in cache.usable_files(outputs.out, solve):
                record = made["loaded"]
                yield _Use(solve.system, record["probes"], changed_data(record["data"], folder))
    for study in _scored_studies(outputs):  # a blind scheme meets the functions only here
        probes = _made_of(outputs, study)["probes"]
        yield from (_Use(system, probes[name], {}) for name, system in study.own_systems.items())


def _scored_studies(outputs: Outputs) -> list[StudyPlan]:
    """Those with a user's function, and with a table that seems to be up to date."""
    own = [study for study in outputs.plan.studies.values() if study.own_folder]
    return [study for study in own if study.table not in outputs.stale]


def _made_of(outputs: Outputs, study: StudyPlan) -> dict[str, Any]:
    return store.made_of(outputs.out / study.table) or {}


def _changed_files(outputs: Outputs, study: StudyPlan) -> dict[str, str]:
    assert study.own_folder
    return changed_data(_made_of(outputs, study)["data"], study.own_folder)


def _uses_any(systems: Iterable[System], functions: Collection[str]) -> bool:
    return any(each in functions for system in systems for each in function_keys(system).values())


def _differ(now: list[float], then: list[float]) -> bool:
    slack = TOLERANCE * max(map(abs, then), default=0)
    return len(now) != len(then) or not np.allclose(now, then, 0, slack)
