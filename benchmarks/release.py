"""Every scheme, objective and kind of physics, beside the last release: its mean and its time.

Both run at once, on the same drops. As a program, this file measures one case.
"""

import json
import sys
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import pass_sim as ps
from benchmarks.common import RELEASE, figures, measure, show, side_by_side

_DRAWS = 40  # of the errors, on which each design is scored
_TIMED_S = 1.5  # a quicker case is repeated for so long, and its best time counts
_SLOWER, _RETRIES = 1.1, 3  # a shared machine can slow one process by half, for seconds on end


class Case(NamedTuple):
    scheme: str
    drops: int
    system: dict[str, Any]
    options: dict[str, str] | None = None

    @property
    def setting(self) -> str:
        keys = self.system | (self.options or {})
        return ", ".join(f"{key} {value}" for key, value in keys.items()) or "the paper's"


def _cases(schemes: str, drops: int, *systems: dict[str, Any], **options: str) -> list[Case]:
    return [Case(name, drops, keys, options) for keys in systems for name in schemes.split()]


FAIR, LEAST = {"objective": "max-min"}, {"objective": "min-power"}
LARGE, BAND = {"waveguides": 4, "antennas": 8}, {"bandwidth_mhz": 400}
UNEQUAL, ROOM = {"radiation": "proportional"}, {"channel": "room"}
SECRET = {"listener_count": 1, "objective": "secrecy"}
ARRAYS, SITES = "conventional digital-array hybrid-array", "discrete-search discrete-adaptive"
PRECODED = "multiplexing discrete-multiplexing"
ERRORS: list[dict[str, Any]] = [{"location_error_mm": 100}, {"placement_error_mm": 0.5}]
GROUPS = {
    "The paper's schemes": [
        *_cases("gaa mrt matching gaa-discrete es conventional", 200, {}),
        *_cases("gaa mrt matching conventional", 20, LARGE),
    ],
    "Tuned schemes": [
        *_cases(f"nulling {SITES} tdma digital-array hybrid-array", 200, {}, FAIR, LEAST),
        *_cases(f"{PRECODED} conventional", 60, FAIR, LEAST),
        *_cases(PRECODED, 60, {}, {"link": "uplink", "user_count": 4}),
        *_cases("nulling multiplexing digital-array hybrid-array", 20, LARGE),
        *_cases("nulling", 100, {"antennas": 1}, {"min_rate": 13}),
        *_cases("noma", 60, {}, *({"user_count": 4} | goal for goal in ({}, FAIR, LEAST))),
        *_cases("tdma", 100, FAIR, placement="shared"),
        *_cases("robust", 60, *ERRORS),
        *_cases("robust-multiplexing", 30, *(keys | {"csi": "measured"} for keys in ERRORS)),
        *_cases("robust-multiplexing", 30, ERRORS[0]),
    ],
    "Other physics": [
        *_cases("nulling discrete-search", 100, UNEQUAL),
        *_cases("nulling", 100, UNEQUAL | {"antennas": 3}, ROOM, {"radiation": "adjustable"}),
        *_cases(
            "nulling multiplexing", 60, *({"bandwidth_mhz": b} for b in (100, 400, 1000, 2000))
        ),
        *_cases(
            "nulling",
            60,
            *({"channel": "rician", "channel_options": {"k_db": k}} for k in (0, 10, 20)),
        ),
        *_cases("nulling", 8, LARGE | UNEQUAL, LARGE | BAND, LARGE | ROOM),
        *_cases("nulling multiplexing tdma", 30, BAND | FAIR, BAND | LEAST),
        *_cases(f"discrete-multiplexing {ARRAYS}", 20, BAND | ROOM),
        *_cases("noma", 20, BAND | {"user_count": 4}),
        *_cases("multiplexing", 20, BAND | {"link": "uplink"}),
        *_cases("robust robust-multiplexing", 20, UNEQUAL | ERRORS[0]),
    ],
    "Listeners": [
        *_cases("nulling multiplexing", 100, SECRET),
        *_cases(
            "nulling multiplexing",
            60,
            *({"listener_count": 1, "min_listener_dbm": dbm} for dbm in (-52, -50, -48)),
        ),
        *_cases(
            "nulling multiplexing discrete-search digital-array hybrid-array",
            30,
            *({"listener_count": n, "objective": "listener-power"} for n in (1, 2)),
        ),
        *_cases(f"discrete-multiplexing {ARRAYS}", 20, SECRET),
        *_cases(
            "nulling multiplexing digital-array",
            20,
            *(goal | {"listener_count": 1, "min_listener_dbm": -56} for goal in (FAIR, LEAST)),
        ),
    ],
}


def mean_of(table: pd.DataFrame, objective: str) -> float:
    """More is better: bit/s/Hz with an outage as zero, or dB over the feasible drops."""
    feasible = table[table.feasible]
    of_drops: dict[str, Callable[[], Any]] = {
        "sum-rate": lambda: table.rate,
        "max-min": lambda: table.rates.map(min) * table.feasible,
        "secrecy": lambda: table.secrecy_rate * table.feasible,
        "min-power": lambda: -10 * np.log10(1000 * feasible.powers_w.map(sum)),
        "listener-power": lambda: (
            10 * np.log10([1000 * min(map(sum, w)) for w in feasible.listener_power_w])
        ),
    }
    return float(np.mean(of_drops[objective]()))


def _under_errors(case: Case, table: Any) -> float:
    """The mean sum rate of its designs, on other draws."""
    designs = iter([ps.design_of(row) for row in table.itertuples()] * _DRAWS)
    system, users = ps.System(**case.system), [*table.users_m] * _DRAWS
    again = ps.solve(lambda *_: next(designs), system, users, seed=2)
    return float((again.sum_rate * again.feasible).mean())


def measured(case: Case) -> dict[str, Any]:
    warnings.simplefilter("ignore")
    solve = partial(measure, case.scheme, case.drops, None, case.options, **case.system)
    tables = [solve()]
    while sum(table.seconds.sum() for table in tables) < _TIMED_S and len(tables) < 20:
        tables.append(solve())
    mean = mean_of(tables[0], case.system.get("objective", "sum-rate"))
    if any(key.endswith("_error_mm") for key in case.system):
        mean = _under_errors(case, tables[0])
    return {
        "mean": mean,
        "outages": int((~tables[0].feasible).sum()),
        "ms": np.min([table.ms for table in tables], axis=0).mean(),
        "designs": [json.dumps(slots) for slots in tables[0].slots],
    }


def _in_a_process(case: Case, run: Callable[..., str], age: str) -> dict[str, Any]:
    return json.loads(run("-m", "benchmarks.release", json.dumps(case)))


def both(case: Case) -> list[dict[str, Any]]:
    """For the release and for this code. If this looks slower, each keeps its best of more runs."""
    then, now = found = side_by_side(partial(_in_a_process, case))
    for _ in range(_RETRIES):
        if now["ms"] > _SLOWER * then["ms"]:
            for best, again in zip(found, side_by_side(partial(_in_a_process, case)), strict=True):
                best["ms"] = min(best["ms"], again["ms"])
    return found


def row_of(case: Case, then: dict[str, Any], now: dict[str, Any]) -> list[object]:
    same = sum(a == b for a, b in zip(then["designs"], now["designs"], strict=True))
    return [
        *(f"`{case.scheme}`", case.setting, f"{now['mean']:.2f}"),
        *(f"{now['mean'] - then['mean']:+.3f}", f"{now['outages'] - then['outages']:+d}"),
        *(f"{same} of {case.drops}", figures(now["ms"]), f"{now['ms'] / then['ms']:.2f}x"),
    ]


def main() -> None:
    header = ["Scheme", "Setting", "Mean", "Gain", "More outages", "Same designs", "ms", "Time"]
    for group, cases in GROUPS.items():
        rows = [row_of(case, *both(case)) for case in cases]
        show(f"{group}, against {RELEASE}", header, rows)


if __name__ == "__main__":
    print(json.dumps(measured(Case(*json.loads(sys.argv[1])))))
