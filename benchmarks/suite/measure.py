"""What a scheme reaches on a problem's drops, and how far that is from the best known.

As a program, this file solves the problems that it is given. It also runs on the last release.
"""

import inspect
import json
import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import pass_sim as ps
from benchmarks.suite.problems import DROPS, PROBLEMS, UNCERTAINTY, Problem

BEST_KNOWN = Path(__file__).with_name("best_known.csv")
_BY_CHANCE = 0.02  # about two standard errors of an outage on 8,000 draws, over its root
_OF_DROPS = {
    "sum-rate": lambda table: table.get("weighted_rate", table.sum_rate),
    "max-min": lambda table: table.rates.map(min),
    "min-power": lambda table: table.powers_w.map(sum),
    "secrecy": lambda table: table.secrecy_rate,
    "listener-power": lambda table: table.listener_power_w.map(lambda w: min(map(sum, w))),
    "energy-efficiency": lambda table: table.energy_efficiency,
    "proportional-fair": lambda table: table.geometric_mean_rate,
}


def solved(problem: Problem, scheme: Any = None, effort: float = 1, drops: int = DROPS) -> Any:
    """By its own scheme, or by a rival."""
    if problem in UNCERTAINTY.values():
        return _under_errors(problem, scheme or problem.scheme, effort, drops)
    how: dict[str, Any] = {"solver": {"effort": effort}}
    if scheme is None:
        how["options"] = problem.options
        if problem.start and "start" in inspect.signature(ps.solve).parameters:
            how["start"] = [problem.start] * drops
    elif not isinstance(scheme, str):
        how["on_error"] = "outage"  # a rival may find no design
    if problem.system.listener_count:
        how["listeners"] = problem.listeners[:drops]
    with warnings.catch_warnings(action="ignore"):
        return ps.solve(scheme or problem.scheme, problem.system, problem.users[:drops], **how)


def _under_errors(problem: Problem, scheme: Any, effort: float, drops: int) -> Any:
    """With many rows for each drop. Fewer must do where each needs its own signal."""
    from benchmarks.fresh_draws import on_fresh_draws  # which the release cannot import

    system = problem.system
    draws = 8000 if system.csi == "nominal" else 1000 if system.pilot_dbm is None else 10
    return on_fresh_draws(scheme, system, problem.users[:drops], draws, effort)


def values_in(problem: Problem, table: pd.DataFrame) -> Any:
    """The objective on each drop, with any power in watts; NaN for an outage.

    Under errors it is the mean. An outage is then a design that is out more often than it may be.
    """
    system, objective = problem.system, problem.system.objective
    values = table.objective_value if callable(objective) else _OF_DROPS[objective](table)
    if problem not in UNCERTAINTY.values():
        return values.where(table.feasible).to_numpy(float)
    if not is_minimised(problem):
        return (values * table.feasible).groupby(table["drop"]).mean().to_numpy()
    allowed = 0.05 if system.max_outage is None else system.max_outage
    is_kept = (
        1 - table.feasible.groupby(table["drop"]).mean()
        <= 1.2 * allowed + _BY_CHANCE * allowed**0.5
    )
    return values.where(table.feasible).groupby(table["drop"]).mean().where(is_kept).to_numpy()


def is_minimised(problem: Problem) -> bool:
    return problem.system.objective == "min-power" or problem.system.objective_sense == "minimise"


@np.errstate(all="ignore")
def shortfalls(problem: Problem, values: Any, best: Any) -> Any:
    """In percent of the best. For a power, 0.1 dB counts as 1%. An outage is infinitely far, and
    so is a value of the wrong sign. Where no design is known to be feasible, none falls short.
    """
    ratios = best / values if is_minimised(problem) else values / best
    is_power = problem.in_watts or problem.system.objective in ("min-power", "listener-power")
    short = -100 * np.log10(ratios) if is_power else 100 * (1 - ratios)
    short = np.where(np.isnan(short) | (ratios < 0), np.inf, short)
    return np.where(np.isnan(best) | (values == best), 0, short)


def best_known() -> pd.DataFrame:
    """`value` and `origin`, by problem and drop."""
    return pd.read_csv(BEST_KNOWN, index_col=["problem", "drop"])


def measured(name: str, effort: float = 1) -> dict[str, Any]:
    problem = PROBLEMS[name]
    solved(problem, effort=0, drops=1)  # a first call costs more, even without compilation
    table = solved(problem, effort=effort)
    return {
        "values": values_in(problem, table).tolist(),
        "seconds": table.seconds.groupby(table["drop"]).first().sum(),
    }


if __name__ == "__main__":
    print(json.dumps({name: measured(name) for name in sys.argv[1:]}))
