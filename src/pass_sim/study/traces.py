"""Which schemes of a convergence study have a trace of its metric."""

from typing import Any

import pyarrow as pa

from pass_sim.harness.columns import flat
from pass_sim.schemes.registry import BUILT_IN
from pass_sim.schemes.scheme import Scheme


def column_of(settings: dict[str, Any]) -> str:
    return "inner_trace" if settings["trace"] == "placement" else "trace"


def built_in(name: str) -> Scheme | None:
    """By an entry's name, which may end in its options."""
    return BUILT_IN.get(name.partition("(")[0])


def has_a_trace(settings: dict[str, Any], name: str, rows: pa.Table) -> bool:
    """A user's trace is taken to be of the study's metric. The paper's are of the sum rate."""
    if (scheme := built_in(name)) and (scheme.any_goal or settings["metric"] != "sum_rate"):
        return False
    return bool(flat(rows[column_of(settings)]).size)


def is_the_optimum(settings: dict[str, Any], name: str) -> bool:
    """An exhaustive search has no iterations. It is there as the level to converge to."""
    scheme = built_in(name)
    return bool(scheme and scheme.exact) and settings["metric"] == "sum_rate"


def no_trace_warning(settings: dict[str, Any], name: str, label: str) -> dict[str, str]:
    if is_the_optimum(settings, name):
        return {}
    remedy = (
        "Of the built-in schemes only the paper's keep one, and it is of the sum rate."
        if built_in(name)
        else f"Give its Design {column_of(settings)}=[...], with the objective at each iteration."
    )
    said = f"in {settings['name']}, {label} has no trace, so it has no curve. {remedy}"
    return {f"trace of {name} in {settings['name']}": said}
