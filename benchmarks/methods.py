"""Where the searches keep a second way to do a job, what that way gains over the general one."""

import warnings
from typing import Any
from unittest.mock import patch

from benchmarks.common import figures, measure, show
from benchmarks.errors import expected
from benchmarks.release import mean_of
from pass_sim.optim.general import refit, signal_search
from pass_sim.optim.general.rows import rounds
from pass_sim.optim.general.search import general_search
from pass_sim.schemes import robust

_DROPS, _DRAWS = 30, 40
TWO_LISTENERS = {"listener_count": 2, "objective": "listener-power"}
ROOM = {"channel": "room"}


def _from_its_starts(problem: Any) -> Any:
    return general_search(problem)[0][0]


# The second way; a scheme and system that use it; and what is replaced to do without it.
CASES: list[tuple[str, str, dict[str, Any], tuple[Any, str, Any]]] = [
    *(
        ("Exact refits", scheme, keys, (refit, "has_exact_goal", lambda system: False))
        for scheme, keys in (("digital-array", ROOM), ("nulling", ROOM | {"objective": "max-min"}))
    ),
    (
        "Standing powers",
        "multiplexing",
        ROOM,
        (rounds, "has_exact_goal", lambda system: False),
    ),
    ("The relaxation", "digital-array", TWO_LISTENERS, (signal_search, "_MOST_RELAXED", 0)),
    (
        "A tuned search under errors",
        "robust",
        {"location_error_mm": 100},
        (robust, "_tuned", _from_its_starts),
    ),
]


def _measured(scheme: str, keys: dict[str, Any]) -> tuple[float, float]:
    table = measure(scheme, _DROPS, **keys)
    if "location_error_mm" in keys:
        return expected(scheme, _DROPS, _DRAWS, **keys)[0].mean(), table.ms.mean()
    return mean_of(table, keys.get("objective", "sum-rate")), table.ms.mean()


def main() -> None:
    warnings.simplefilter("ignore")
    rows = []
    for way, scheme, keys, replaced in CASES:
        mean, ms = _measured(scheme, keys)
        with patch.object(*replaced):
            other_mean, other_ms = _measured(scheme, keys)
        setting = ", ".join(f"{key} {value}" for key, value in keys.items())
        changes = f"{other_mean - mean:+.2f}", f"{figures(other_ms / ms)}x"
        rows.append([way, f"`{scheme}`", setting, f"{mean:.2f}", *changes])
    header = ["Second way", "Scheme", "Setting", "Mean", "Without it", "Time without it"]
    show(f"What each second way earns, {_DROPS} drops", header, rows)
