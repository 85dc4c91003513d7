"""Before a run reuses a user's results: check them, and set aside those that are out of date."""

import json
import math
import random
import time
from collections import defaultdict
from itertools import zip_longest
from typing import Any

from pass_sim.errors import PassSimError, warn
from pass_sim.files.atomic import write_text
from pass_sim.harness.attempt import EXCEPTION
from pass_sim.pipeline import launch
from pass_sim.pipeline.outputs import Outputs
from pass_sim.pipeline.session import Session
from pass_sim.solving import cache
from pass_sim.solving.journal import STATE
from pass_sim.solving.shards import Solve
from pass_sim.solving.spot_check import (
    Sample,
    are_alike,
    design_in,
    has_failed,
    samples_of,
)
from pass_sim.sources import digest

_LONGEST_S = 10  # for one drop
_BUDGET_S = 60  # for all the points of one scheme
_OFF = "spot_check: false on its entry turns this check off."


def check_cached_results(session: Session) -> None:
    """Once a run, when the folder is ours."""
    if session.is_checked:
        return
    session.is_checked = True
    by_code: dict[object, list[Solve]] = defaultdict(list)
    for path, solve in session.plan.solves.items():
        if solve.own_folder and path not in session.plan.unchecked:
            by_code[solve.entry.stored].append(solve)
    for solves in by_code.values():
        _check_designs(session, solves)
    _check_tables(session)


def _check_tables(session: Session) -> None:
    own = [study for study in session.plan.studies.values() if study.own_folder]
    if not (studies := [study for study in own if study.table not in session.outputs.stale]):
        return
    answers, failure = _answers(session, "study.spot_check:score_again", studies, "tables")
    if failure:
        raise PassSimError(failure)
    for study, changed in zip(studies, answers, strict=True):
        if changed:
            (session.out / study.table).unlink()
            session.outputs = Outputs(session.plan, session.out)
            session.say(
                f"The {changed} of {study.settings['name']} has changed; it is scored again."
            )


def _check_designs(session: Session, solves: list[Solve]) -> None:
    """Of solves that share their code. One job tries all the samples, which is quick. Any that it
    does not confirm is then tried alone, since a scheme may keep state from one drop to the next.
    """
    samples = _worth_checking(session, samples_of(session.out, solves))
    random.Random().shuffle(samples)  # so that later runs reach what this one has no time for
    deadline = time.monotonic() + _BUDGET_S
    designs = _solved_together(session, samples, deadline) if len(samples) > 1 else []
    held, doubtful = list[Sample](), list[Sample]()
    for sample, design in zip_longest(samples, designs):
        is_alike = design is not None and are_alike(design_in(sample.row), design)
        (held if is_alike else doubtful).append(sample)

    settled = set[str]()  # the schemes that need no more checks
    for done, sample in enumerate(doubtful):
        if sample.solve.scheme_key in settled:
            continue
        if done and time.monotonic() > deadline:
            session.say(
                f"{len(doubtful) - done} of {len(samples)} cached points of "
                f"{sample.solve.entry.scheme.name} are reused without a spot check: it has taken "
                f"over {_BUDGET_S} s. The next run checks them in another order."
            )
            break
        if _holds_alone(session, sample, solves):
            held.append(sample)
        else:
            settled.add(sample.solve.scheme_key)
    session.runs |= {s.solve.point_key: s.run for s in held if s.solve.scheme_key not in settled}


def _holds_alone(session: Session, sample: Sample, solves: list[Solve]) -> bool:
    """If it does not, the user is told, and designs that are out of date are set aside."""
    if are_alike(design_in(sample.row), first := _solved_alone(session, sample)):
        return True
    if has_failed(first) or has_failed(second := _solved_alone(session, sample)):
        _could_not_check(sample, first if has_failed(first) else second)
    elif not are_alike(first, second):
        warn(
            f"{sample.solve.entry.name} does not repeat itself on drop {sample.drop}, so its "
            f"cached results are kept unchecked. Draw its random numbers from rng; or {_OFF}"
        )
    else:
        _replace(session, [s for s in solves if s.scheme_key == sample.solve.scheme_key], sample)
    return False


def _worth_checking(session: Session, samples: list[Sample]) -> list[Sample]:
    kept, skipped = [], dict[str, str]()
    for sample in samples:
        if reason := _reason_to_skip(session, sample):
            skipped.setdefault(sample.solve.entry.name, reason)
        else:
            kept.append(sample)
    for name, reason in skipped.items():
        session.say(f"Cached results of {name} are reused without a spot check: {reason}.")
    return kept


def _reason_to_skip(session: Session, sample: Sample) -> str | None:
    asked = session.plan.resources.get(sample.solve.path)
    if asked and asked.model_fields_set - {"runtime"}:
        return "it asks for a cluster's resources"
    if (seconds := sample.row["seconds"][0].as_py()) > _LONGEST_S:
        return f"a drop takes {seconds:.0f} s, which is over {_LONGEST_S}"
    return None


def _solved_together(session: Session, samples: list[Sample], deadline: float) -> list[Any]:
    """The designs of the first samples: as many as are solved before the deadline or a crash."""
    log = f"{digest(samples[0].solve.settings['scheme'])}-all"
    return _answers(session, "solving.spot_check:solve_again", samples, log, deadline)[0]


def _solved_alone(session: Session, sample: Sample) -> dict[str, Any]:
    log = digest(sample.solve.scheme_key)
    designs, failure = _answers(session, "solving.spot_check:solve_again", [sample], log)
    return designs[0] if designs else {"slots": [], "failure": EXCEPTION, "error": failure}


def _answers(
    session: Session, function: str, argument: object, log_name: str, deadline: float = math.inf
) -> tuple[list[Any], str]:
    """The lines of JSON that a job has written, and why it failed, if it did."""
    log = session.out / "logs" / "spot-checks" / f"{log_name}.log"
    log.parent.mkdir(parents=True, exist_ok=True)
    write_text(lines := session.out / STATE / "spot-check.json", "")
    launch.prepare(many_jobs=True)
    job, failure = session.job(f"pass_sim.{function}", argument, lines), ""
    try:
        launch.launch(job, log, is_wanted=lambda: time.monotonic() < deadline)
    except launch.JobFailed as error:
        failure = str(error)
    *whole, _ = lines.read_text(encoding="utf-8").split("\n")
    return [json.loads(line) for line in whole], failure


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
