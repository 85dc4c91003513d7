"""The values of a swept key: a list, or a range."""

import math
from contextlib import suppress
from decimal import Decimal
from typing import Any

from pass_sim.labels import shown

_FORMS = 'give a list, "start:step:stop", or {from: 0, to: 30, step: 5}'


def values_of(given: Any, most: int = 1000) -> tuple[Any, ...]:
    """Numbers in ascending order; or words or lists, in the order given."""
    if isinstance(given, list) and len(given) == 1 and _is_range(given[0]):  # MATLAB's [0:5:30]
        given = given[0]
    if isinstance(given, str) and _is_range(given):
        start, *step, stop = given.split(":")
        given = _range(start, step[0] if step else 1, stop, most)
    elif isinstance(given, dict) and {"from", "to"} <= given.keys() <= {"from", "to", "step"}:
        given = _range(given["from"], given.get("step", 1), given["to"], most)
    elif not isinstance(given, list | tuple):
        raise ValueError(_FORMS)
    if not 1 <= len(given) <= most:
        raise ValueError(
            f"give at most {most} values" if given else "the list is empty; give a value"
        )
    values = list(given)
    if not all(isinstance(value, int | float | str | list | None) for value in values):
        raise ValueError("each value should be a number, a word, a list or null")
    if any(isinstance(value, float) and not math.isfinite(value) for value in values):
        raise ValueError("each value should be a finite number")
    for i, value in enumerate(values):
        if value in values[:i]:
            raise ValueError(f"it holds {shown(value)} twice; remove one")
    return tuple(sorted(values) if are_numbers(values) else values)


def are_numbers(values: Any) -> bool:
    return all(isinstance(v, int | float) and not isinstance(v, bool) for v in values)


def _is_range(given: Any) -> bool:
    with suppress(ValueError):
        return isinstance(given, str) and len([float(part) for part in given.split(":")]) in (2, 3)
    return False


def _range(start: Any, step: Any, stop: Any, most: int) -> list[Any]:
    """In decimal arithmetic, so that 0:0.1:0.3 holds 0.3 itself."""
    try:
        first, stride, last = (Decimal(str(part).strip()) for part in (start, step, stop))
        count = math.floor((last - first) / stride) + 1
    except (ArithmeticError, ValueError):
        raise ValueError(
            f"a range needs finite numbers and a step that is not 0; {_FORMS}"
        ) from None
    if count < 1:
        raise ValueError(f"the range from {start} to {stop} in steps of {step} is empty")
    if count > most:
        raise ValueError(f"the range has more than the limit of {most} values")
    whole = all(part.as_tuple().exponent == 0 for part in (first, stride))
    return [(int if whole else float)(first + i * stride) for i in range(count)]
