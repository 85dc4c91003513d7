"""Before a run reuses a user's results: check them, and set aside those that are out of date."""

import json
import time
from collections import defaultdict
from typing import Any

import numpy as np

from pass_sim.errors import PassSimError, warn
from pass_sim.files import store
from pass_sim.pipeline import launch
from pass_sim.pipeline.outputs import Outputs
from pass_sim.pipeline.session import Session
from pass_sim.solving import cache
from pass_sim.solving.journal import STATE
from pass_sim.solving.shards import Solve
from pass_sim.solving.spot_check import (
    TOLERANCE,
    Sample,
    are_alike,
    cached_row,
    design_in,
    has_failed,
    samples_of,
)
from pass_sim.sources import digest
from pass_sim.study.plan import StudyPlan

_LONGEST_S = 10
_OFF = "spot_check: false on its entry turns this check off."


def check_cached_results(session: Session) -> None:
    """Once a run, when the folder is ours."""
    if session.is_checked:
        return
    session.is_checked = True
    by_scheme: dict[str, list[Solve]] = defaultdict(list)
    for path, solve in session.plan.solves.items():
        if solve.own_folder and path not in session.plan.unchecked:
            by_scheme[solve.scheme_key].append(solve)
    for key, solves in by_scheme.items():
        if run := _checked(session, solves):
            session.runs[key] = run
    for study in session.plan.studies.values():
        _check_channels(session, study)


def _check_channels(session: Session, study: StudyPlan) -> None:
    """A blind scheme's designs never meet the channel, so its table has to be checked too."""
    probes = (store.made_of(session.out / study.table) or {}).get("probes", {})
    for key in sorted(probes.keys() & study.channels.keys())[:1]:
        now = np.array(_answer(session, key, "probe_again", study.channels[key]))
        if not np.allclose(now, probes[key], 0, TOLERANCE * abs(now).max()):
            (session.out / study.table).unlink()
            session.outputs = Outputs(session.plan, session.out)
            session.say(f"The channel of {study.settings['name']} has changed; it is scored again.")


def _checked(session: Session, solves: list[Solve]) -> str | None:
    """The run whose results have been found to hold, if any."""
    name, held = solves[0].entry.name, None
    for sample in samples_of(session.out, solves):
        if not len(row := cached_row(sample)):
            continue
        if reason := _reason_to_skip(session, sample, row["seconds"][0].as_py()):
            session.say(f"The cached results of {name} are reused without a spot check: {reason}.")
            return None
        if are_alike(design_in(row), first := _solved_again(session, sample)):
            held = held or sample.run
        elif has_failed(first) or has_failed(second := _solved_again(session, sample)):
            _could_not_check(sample, first if has_failed(first) else second)
            return None
        elif not are_alike(first, second):
            warn(
                f"{name} does not repeat itself on drop {sample.drop}, so its cached results are "
                f"kept unchecked. Draw its random numbers from rng; or {_OFF}"
            )
            return sample.run
        else:
            _replace(session, solves, sample)
            return None
    return held


def _reason_to_skip(session: Session, sample: Sample, seconds: float) -> str | None:
    asked = session.plan.resources.get(sample.solve.path)
    if asked and asked.model_fields_set - {"runtime"}:
        return "it asks for a cluster's resources"
    return (
        f"a drop takes {seconds:.0f} s, which is over {_LONGEST_S}"
        if seconds > _LONGEST_S
        else None
    )


def _solved_again(session: Session, sample: Sample) -> dict[str, Any]:
    try:
        return _answer(session, sample.solve.scheme_key, "solve_again", sample)
    except PassSimError as failure:
        return {"slots": [], "failure": "exception", "error": str(failure)}


def _answer(session: Session, key: str, function: str, argument: object) -> Any:
    """From a function of solving/spot_check.py. It runs in a new process, as a solve does."""
    log = session.out / "logs" / "spot-checks" / f"{digest(key)}.log"
    log.parent.mkdir(parents=True, exist_ok=True)
    answer = session.out / STATE / "spot-check.json"
    launch.prepare(many_jobs=True)
    try:
        launch.launch(session.job(f"pass_sim.solving.spot_check:{function}", argument, answer), log)
    except launch.JobFailed as failure:
        raise PassSimError(str(failure)) from None
    return json.loads(answer.read_text(encoding="utf-8"))


def _could_not_check(sample: Sample, failed: dict[str, Any]) -> None:
    entry = sample.solve.entry
    what = f"{entry.name} has cached results, but now fails on drop {sample.drop}"
    cause = failed["error"].rstrip(".")
    if entry.on_error == "stop":
        raise PassSimError(f"{what}: {cause}. They are kept; {_OFF}")
    warn(f"{what}: {cause}. They are reused unchecked.")


def _replace(session: Session, solves: list[Solve], sample: Sample) -> None:
    folder = session.out / "solves" / "replaced" / time.strftime("%Y-%m-%d-%H%M%S")
    for solve in solves:
        cache.move_away(session.out, solve, folder)
    session.outputs = Outputs(session.plan, session.out)
    session.say(
        f"{sample.solve.entry.name} now gives another design for drop {sample.drop}, so something "
        f"that it uses has changed. All of it is solved again; the old designs are in {folder}."
    )
