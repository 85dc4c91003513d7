"""`ps.batched`, the mark of a user's function that takes many cases at once."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np

from pass_sim.model.designs.design import in_a_batch
from pass_sim.model.goals.outcome import Outcome, as_a_batch


def batched(function: Callable[..., Any]) -> Callable[..., Any]:
    """Mark a function that takes many designs, drops or rows at once, which is much quicker.

    For an objective, constraints or a metric, each value of the `outcome` has a leading axis of
    designs, and so must the answer. So sum with `axis=-1`, and join margins with `np.column_stack`.

    A scheme gets `users` of (drops, U, 3). It returns one `Design`, or one for each time slot,
    whose arrays have a leading axis of drops.

    A waveguide model gets `positions` of (rows, N), and its answer has that axis of rows too.

    Args:
        function: A goal, a metric, a scheme or a waveguide model.

    Returns:
        The marked function. You can still call a goal with the outcome of one design.
    """

    @wraps(function)
    def marked(*arguments: Any, **options: Any) -> Any:
        if "outcome" in options and len(arguments) == 1:
            arguments = (*arguments, options.pop("outcome"))
        outcome = arguments[1] if len(arguments) > 1 else None
        if isinstance(outcome, Outcome):
            if (batch := as_a_batch(outcome)) is outcome:
                return function(*arguments, **options)
            return np.asarray(function(arguments[0], batch, *arguments[2:], **options))[0]
        token = in_a_batch.set(True)
        try:
            return function(*arguments, **options)
        finally:
            in_a_batch.reset(token)

    vars(marked)["is_batched"] = True
    return marked


def is_batched(function: Any) -> bool:
    return getattr(function, "is_batched", False) is True
