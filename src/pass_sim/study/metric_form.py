"""How a user's own metric is loaded, and which arguments it takes."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from pass_sim.harness.data_files import read_by
from pass_sim.harness.python import function as python
from pass_sim.harness.python.global_random import own_generators

METRIC = "metric"  # as the reader of a data file
OUTCOME = "outcome"  # a metric that has a parameter of this name gets one


@contextmanager
def loaded(metric: python.Function, reader: str = METRIC) -> Iterator[Any]:
    """Whatever its file draws as it loads is the same in every job."""
    with ExitStack() as stack:
        with read_by(reader):
            stack.enter_context(own_generators())
            function = stack.enter_context(metric.loaded())
        yield function


def check_form(metric: python.Function, options: dict[str, Any]) -> None:
    with loaded(metric) as function:
        arguments, by_name = form_of(function)
        given = options | dict.fromkeys(by_name)
        python.check_form(
            Path(metric.spec).name, function, arguments, given, {python.LISTENERS: True}
        )


def form_of(function: Any) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The arguments that it gets by their place, and by their name."""
    names = [name for name in python.parameters_of(function) if name != python.LISTENERS]
    if names[1:2] == [OUTCOME]:  # as an objective is written
        return ("system", OUTCOME), tuple(n for n in ("users", "design") if n in names)
    return ("system", "users", "design"), (OUTCOME,) if OUTCOME in names else ()
