"""Each step of a walk is solved and scored as a drop is. One number names both.

It picks their random numbers too. A walk's first step has its drop's own number, and no step's
number depends on how many follow.
"""

from typing import Any

import numpy as np

from pass_sim.numerics.arrays import Ints

_BITS = 40  # of the drop


def number_of(drop: Any, step: Any) -> Any:
    return drop + (step << _BITS)


def drop_of(number: Any) -> Any:
    return number & (2**_BITS - 1)


def step_of(number: Any) -> Any:
    return number >> _BITS


def each_step(drops: Ints, steps: int) -> Ints:
    """The numbers of those walks' steps, walk after walk."""
    return number_of(drops[:, None], np.arange(steps)).ravel()


def drop_in_words(number: Any) -> str:
    return f"drop {drop_of(number)}" + (f", step {step_of(number)}" if step_of(number) else "")
