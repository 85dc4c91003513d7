"""A user's own objective or constraints: calling them on many designs, and checking the answers."""

from typing import Any

import numpy as np

from pass_sim.errors import SystemCodeFault
from pass_sim.harness.python.function import Called, fault_in
from pass_sim.model.outcome import Outcome, alike_in_shape, numbers_of, one_by_one, part_of
from pass_sim.numerics.arrays import Floats

ARGUMENTS = ("system", "outcome")


class GoalFault(SystemCodeFault):
    """`design` counts among those that were scored together."""

    design: int = 0


def checked(own: Called, batch: Outcome, is_final: bool) -> Floats:
    """(designs, numbers). A search tries odd designs, so until one `is_final`, a failure of the
    function's arithmetic only gives NaN, which ranks last.
    """
    with np.errstate(all="ignore"):
        if getattr(own.function, "is_batched", False):
            found = _of_a_batch(own, batch, is_final)
        else:
            found = _as_rows(own, [_answer(own, one, is_final) for one in one_by_one(batch)])
    for place in np.flatnonzero(np.isnan(found).any(axis=1))[:1] if is_final else ():
        raise _fault(f"{own.with_its_line} returned NaN.", part_of(batch, [place]))
    return found


def _of_a_batch(own: Called, batch: Outcome, is_final: bool) -> Floats:
    groups, rows = alike_in_shape(batch), dict[int, Any]()
    for chosen in groups:
        part, places = part_of(batch, chosen), np.flatnonzero(chosen).tolist()
        answer = _answer(own, part, is_final and len(places) == 1)
        if answer is _FAILED and len(places) > 1:  # for one design, perhaps
            answer = [_of_a_batch(own, part_of(part, [i]), is_final)[0] for i in range(len(places))]
        elif answer is _FAILED:
            answer = [_FAILED]
        elif not hasattr(answer, "__len__") or np.shape(answer)[:1] != (len(places),):
            raise GoalFault(
                f"{own.with_its_line} returned shape {np.shape(answer)} for {len(places)} designs. "
                "Under ps.batched the first axis runs over designs: sum with axis=-1, and join "
                "margins with np.column_stack."
            )
        if len(groups) == 1:
            return _as_rows(own, answer)
        rows |= zip(places, answer, strict=True)
    return _as_rows(own, [rows[place] for place in sorted(rows)])


_FAILED = np.array([np.nan])


def _answer(own: Called, outcome: Outcome, is_final: bool) -> Any:
    try:
        return own.call(outcome)
    except (Exception, SystemExit) as error:
        is_numerical = isinstance(error, ArithmeticError | np.linalg.LinAlgError)
        if not is_final and (is_numerical or "math domain" in str(error)):
            return _FAILED
        raise _fault(f"{own.key} {own.name} failed{fault_in(error)}", outcome) from error


def _as_rows(own: Called, answers: Any) -> Floats:
    """A design with fewer margins than another, as for fewer antennas, repeats its last one."""
    try:
        found = np.asarray(answers)
    except ValueError:  # they differ in shape
        rows = [_flat(answer) for answer in answers]
        most = max(map(len, rows))
        found = np.array(
            [[*row, *[row[-1] if len(row) else 0] * (most - len(row))] for row in rows]
        )
    is_objective = own.key == "objective"
    if found.dtype.kind not in ("biuf" if is_objective else "iuf"):
        what = {"b": "True or False", "c": "a complex number"}.get(found.dtype.kind)
        wanted = "one real number" if is_objective else "margins, such as rate - 2 for rate >= 2"
        what = what or type(answers[0]).__name__
        raise GoalFault(f"{own.with_its_line} returned {what}; return {wanted}.")
    found = found.reshape(len(found), found.size // len(found)).astype(float)
    if is_objective and found.shape[1] != 1:
        raise GoalFault(f"{own.with_its_line} returned {found.shape[1]} numbers; return one.")
    return found


def _flat(answer: Any) -> Any:
    """Margins may be a list of numbers and arrays."""
    if isinstance(answer, list | tuple) and answer:
        return np.concatenate([_flat(part) for part in answer])
    return np.ravel(answer)


def _fault(message: str, outcome: Outcome) -> GoalFault:
    fault = GoalFault(message)
    fault.design = numbers_of(outcome)[0]
    return fault
