"""Run the rivals and a high effort on the suite, and keep in best_known.csv whatever is better.

python -m benchmarks.suite.renew [--effort 8] [PROBLEM ...]
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import pass_sim as ps
from benchmarks.suite.measure import BEST_KNOWN, best_known, is_minimised, solved, values_in
from benchmarks.suite.problems import DROPS, PROBLEMS
from benchmarks.suite.rivals import rivals_of

_TIE = 1e-4  # relative; within it the more independent origin is kept


def found_for(effort: float, name: str) -> dict[str, Any]:
    """Each origin's values."""
    problem, found = PROBLEMS[name], {}
    for origin, rival in rivals_of(name, problem).items():
        with suppress(ps.PassSimError):  # a narrower scheme may not take the problem
            found[origin] = values_in(problem, solved(problem, rival))
    if effort:
        found[f"effort {effort:g}"] = values_in(problem, solved(problem, effort=effort))
    return found


def improved(known: pd.DataFrame, name: str, found: dict[str, Any]) -> None:
    """Problems that differ only in how they are written share their values. None is below zero."""
    problem = PROBLEMS[name]
    alike = [
        other for other, each in PROBLEMS.items() if (each.twin or other) == (problem.twin or name)
    ]
    sign = -1 if is_minimised(problem) else 1
    for origin, values in found.items():
        for drop in np.flatnonzero(np.array(values) >= 0):
            if not sign * values[drop] <= sign * known.value[name, drop] * (1 + sign * _TIE):
                known.loc[(alike, drop), :] = float(f"{values[drop]:.7g}"), origin


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="PROBLEM", default=list(PROBLEMS))
    parser.add_argument("--effort", type=float, default=8, help="0 runs only the rivals")
    options = parser.parse_args()
    known = best_known().reindex(
        pd.MultiIndex.from_product([PROBLEMS, range(DROPS)], names=["problem", "drop"])
    )
    with ProcessPoolExecutor() as pool:
        for name, found in zip(
            options.names, pool.map(partial(found_for, options.effort), options.names), strict=True
        ):
            improved(known, name, found)
            known.to_csv(BEST_KNOWN)


if __name__ == "__main__":
    main()
