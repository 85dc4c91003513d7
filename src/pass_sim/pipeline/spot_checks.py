"""Before a run reuses a user's results: check them, and set aside those that are out of date."""

import random
import time
from collections import defaultdict
from itertools import zip_longest
from typing import Any

from pass_sim.errors import PassSimError, warn
from pass_sim.harness.attempt import EXCEPTION
from pass_sim.harness.python.system_code import function_keys
from pass_sim.pipeline.changed_functions import check_functions, designed_for, set_aside
from pass_sim.pipeline.session import Session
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
    check_functions(session)
    by_code: dict[object, list[Solve]] = defaultdict(list)
    for path, solve in session.plan.solves.items():
        if solve.own_folder and path not in session.plan.unchecked:
            by_code[solve.entry.stored].append(solve)
    for solves in by_code.values():
        _check_designs(session, solves)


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
        if unconfirmed := _unconfirmed(session, sample, solves):
            settled |= {solve.scheme_key for solve in unconfirmed}
        else:
            held.append(sample)
    session.runs |= {s.solve.point_key: s.run for s in held if s.solve.scheme_key not in settled}


def _unconfirmed(session: Session, sample: Sample, solves: list[Solve]) -> list[Solve]:
    """None, if the sample holds when it is tried alone. Otherwise the user is told, and designs
    that are out of date are set aside.
    """
    if are_alike(design_in(sample.row), first := _solved_alone(session, sample)):
        return []
    if has_failed(first) or has_failed(second := _solved_alone(session, sample)):
        _could_not_check(sample, first if has_failed(first) else second)
    elif not are_alike(first, second):
        warn(
            f"{sample.solve.entry.name} does not repeat itself on drop {sample.drop}, so its "
            f"cached results are kept unchecked. Draw its random numbers from rng; or {_OFF}"
        )
    else:
        return _replace(session, solves, sample)
    return [sample.solve]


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
    return session.answers("solving.spot_check:solve_again", samples, log, deadline)[0]


def _solved_alone(session: Session, sample: Sample) -> dict[str, Any]:
    log = digest(sample.solve.scheme_key)
    designs, failure = session.answers("solving.spot_check:solve_again", [sample], log)
    return designs[0] if designs else {"slots": [], "failure": EXCEPTION, "error": failure}


def _could_not_check(sample: Sample, failed: dict[str, Any]) -> None:
    entry = sample.solve.entry
    what = f"{entry.name} has cached results, but now fails on drop {sample.drop}"
    cause = failed["error"].rstrip(".")
    if entry.on_error == "stop":
        raise PassSimError(f"{what}: {cause}. They are kept; {_OFF}")
    warn(f"{what}: {cause}. They are reused unchecked.")


def _replace(session: Session, solves: list[Solve], sample: Sample) -> list[Solve]:
    """A scheme of ours has changed through the system's functions, and so have all the others."""
    solve = sample.solve
    functions = [] if solve.entry.code else list(function_keys(solve.system).values())
    stale = designed_for(session, functions)
    stale = stale or [each for each in solves if each.scheme_key == solve.scheme_key]
    folder = set_aside(session, stale, functions)
    what = "All that designed for the same goal or channel" if functions else "All of it"
    session.say(
        f"{solve.entry.name} now gives another design for drop {sample.drop}, so something that "
        f"it uses has changed. {what} is solved again; the old designs are in {folder}."
    )
    return stale
