"""Run a scheme on one drop, time it, and have the evaluator score its design."""

import traceback
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pass_sim.errors import PassSimError, describe
from pass_sim.harness.rows import Row, design_columns, outcome_columns, slots_of
from pass_sim.model.bound import bound
from pass_sim.model.design import Design
from pass_sim.model.evaluate import evaluate
from pass_sim.numerics import clock
from pass_sim.optim.problem import Problem, Solve
from pass_sim.sources import PACKAGE


def solve_drop(name: str, solve: Solve, problem: Problem, parents: Sequence[Row] = ()) -> Row:
    """`seconds` leaves out compilation, and includes the time of the `parents` built on."""
    starts = [slots_of(row)[0] for row in parents]
    began = clock.now()
    try:
        returned = solve(problem, *starts)
        seconds = clock.now() - began
        slots = _slots(returned, problem.system.waveguides)
    except (Exception, SystemExit) as error:
        raise PassSimError(
            f"scheme {name} failed on drop {problem.drop}{_place(error)}: {describe(error)}"
        ) from error
    return {
        "drop": problem.drop,
        "scheme": name,
        **outcome_columns(evaluate(problem.system, problem.users, slots)),
        **design_columns(slots),
        "users_m": problem.users.tolist(),
        "bound": bound(problem.scene, problem.system.antennas),
        "seconds": seconds + sum(row["seconds"] for row in parents),
    }


def _slots(returned: Any, waveguides: int) -> list[Design]:
    slots = list(returned) if isinstance(returned, list | tuple) else [returned]
    if not slots or not all(isinstance(slot, Design) for slot in slots):
        kind = type(returned).__name__
        raise PassSimError(f"it returned a {kind}; return pass_sim.Design(positions_m, powers_w).")
    for slot in slots:
        if len(slot.positions_m) != waveguides:
            raise PassSimError(
                f"its design has {len(slot.positions_m)} waveguides, not {waveguides}."
            )
    return slots


def _place(error: BaseException) -> str:
    """The line of the user's own file at which the error arose."""
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [frame for frame in frames if not Path(frame.filename).is_relative_to(PACKAGE)]
    own = [frame for frame in theirs if frame.filename == theirs[0].filename]
    return f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
