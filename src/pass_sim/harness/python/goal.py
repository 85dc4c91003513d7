"""A user's own objective or constraints: calling them on many designs, and checking the answers."""

from numbers import Real
from typing import Any

import numpy as np

from pass_sim.errors import SystemCodeFault
from pass_sim.harness.python.function import Called, fault_in
from pass_sim.model.batched import is_batched
from pass_sim.model.goals.objectives import MAXIMISE
from pass_sim.model.goals.outcome import (
    Outcome,
    margin_counts_of,
    numbers_of,
    one_by_one,
    part_of,
    shapes_of,
)
from pass_sim.numerics.arrays import Floats

ARGUMENTS = ("system", "outcome")
MARGINS = "margins, such as rate - 2 for rate >= 2"
_FAILED = object()  # in place of an answer
Row = list[float] | None  # one design's numbers; None if the function's arithmetic has failed


class GoalFault(SystemCodeFault):
    """`design` counts among those that were scored together."""

    design: int = 0


def checked(own: Called, batch: Outcome, is_final: bool) -> Floats:
    """(designs, numbers). A search tries odd designs, so until one `is_final`, a failure of the
    function's arithmetic only gives NaN, which ranks last.
    """
    with np.errstate(all="ignore"):
        if is_batched(own.function):
            rows = _of_a_batch(own, batch, is_final)
        else:
            rows = [_row(own, _answer(own, one, is_final)) for one in one_by_one(batch)]
    found = _padded(rows, _usual_count(own, batch, rows))
    if own.key == "objective" and found.shape[1] != 1:
        raise GoalFault(f"{own.with_its_line} returned {found.shape[1]} numbers; return one.")
    if is_final:
        _check_scores(own, batch, found)
    return found


def _of_a_batch(own: Called, batch: Outcome, is_final: bool) -> list[Row] | Floats:
    """The function gets designs of one shape at a time."""
    shapes, rows = shapes_of(batch), dict[int, Any]()
    for shape in set(shapes.tolist()):
        places = np.flatnonzero(shapes == shape)
        found = _of_one_shape(own, part_of(batch, places), is_final)
        if len(places) == len(shapes):
            return found
        rows.update(zip(places.tolist(), found, strict=True))
    return [rows[place] for place in sorted(rows)]


def _of_one_shape(own: Called, batch: Outcome, is_final: bool) -> Any:
    count = len(numbers_of(batch))
    answer = _answer(own, batch, is_final and count == 1)
    if answer is _FAILED and count == 1:
        return [None]
    if answer is _FAILED:  # for one design, perhaps
        return [_of_one_shape(own, part_of(batch, [i]), is_final)[0] for i in range(count)]
    is_list = isinstance(answer, list | tuple)
    answer = answer if is_list else _as_array(own, answer)
    if (shape := (len(answer),) if is_list else answer.shape)[:1] != (count,):
        raise GoalFault(
            f"{own.with_its_line} returned shape {shape} for {count} designs. "
            "Under ps.batched the first axis runs over designs: sum with axis=-1, and join "
            "margins with np.column_stack."
        )
    if is_list:
        return [_row(own, each) for each in answer]
    return answer.reshape(count, answer.size // count)


def _answer(own: Called, outcome: Outcome, is_final: bool) -> Any:
    try:
        return own.call(outcome)
    except (Exception, SystemExit) as error:
        is_numerical = isinstance(error, ArithmeticError | np.linalg.LinAlgError)
        if not is_final and (is_numerical or "math domain" in str(error)):
            return _FAILED
        raise _fault(f"{own.key} {own.name} failed{fault_in(error)}", outcome) from error


def _row(own: Called, answer: Any) -> Row:
    return None if answer is _FAILED else _numbers(own, answer)


def _numbers(own: Called, answer: Any) -> list[float]:
    """Each part of a list is checked alone, since NumPy would turn a False among numbers into 0."""
    if isinstance(answer, list | tuple):
        return [number for part in answer for number in _numbers(own, part)]
    if isinstance(answer, float | Real) and not isinstance(answer, bool):
        return [float(answer)]
    return _as_array(own, answer).ravel().tolist()


def _as_array(own: Called, answer: Any) -> Floats:
    """A masked value becomes NaN."""
    try:
        found = np.asanyarray(answer)
    except Exception:  # its own conversion may raise anything
        found = np.array(None)
    is_objective = own.key == "objective"
    if found.dtype.kind not in ("biuf" if is_objective else "iuf"):
        what = {"b": "True or False", "c": "a complex number"}.get(found.dtype.kind)
        wanted = "one real number" if is_objective else MARGINS
        raise GoalFault(
            f"{own.with_its_line} returned {what or type(answer).__name__}; return {wanted}."
        )
    return np.asarray(np.ma.filled(found.astype(float), np.nan))


def _usual_count(own: Called, batch: Outcome, rows: list[Row] | Floats) -> int:
    """Of the numbers for a design. A search follows each margin from one design to the next, so
    there it may depend on nothing but the design's shape.
    """
    if own.key == "objective" or (known := margin_counts_of(batch)) is None:
        return 1
    shapes = shapes_of(batch).tolist()
    if isinstance(rows, np.ndarray):
        counts = {(shapes[0], rows.shape[1])}
    else:
        counts = {(s, len(row)) for s, row in zip(shapes, rows, strict=True) if row is not None}
    for shape, count in counts:
        if known.setdefault(shape, count) != count:
            raise GoalFault(
                f"{own.with_its_line} returned {known[shape]} margins for one design and {count} "
                "for another. Return the same number each time, also those that are met."
            )
    return known.get(shapes[0], 1)


def _padded(rows: list[Row] | Floats, usual_count: int) -> Floats:
    """A design with fewer margins than another, as for fewer antennas, repeats its last one."""
    if isinstance(rows, np.ndarray):
        return rows
    most = max((len(row) for row in rows if row is not None), default=usual_count)
    filled = ([np.nan] if row is None else row if len(row) else [0.0] for row in rows)
    return np.array([[*row, *[row[-1]] * (most - len(row))][:most] for row in filled])


def _check_scores(own: Called, batch: Outcome, found: Floats) -> None:
    """An infinity in the worse direction is a score like any other."""
    for place in np.flatnonzero(np.isnan(found).any(axis=1))[:1]:
        raise _fault(f"{own.with_its_line} returned NaN.", part_of(batch, [place]))
    best = np.inf if own.system.objective_sense == MAXIMISE else -np.inf
    for place in np.flatnonzero(found == best)[:1] if own.key == "objective" else ():
        raise _fault(
            f"{own.with_its_line} returned {best} for a feasible design, so it has no optimum and "
            "no mean. Bound it, as with the noise in a denominator, or rule such designs out with "
            "a constraint.",
            part_of(batch, [place]),
        )


def _fault(message: str, outcome: Outcome) -> GoalFault:
    fault = GoalFault(message)
    fault.design = numbers_of(outcome)[0]
    return fault
