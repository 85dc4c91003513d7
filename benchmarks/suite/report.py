"""The suite's tables, with the last release beside this code."""

import json
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.common import RELEASE, show, side_by_side
from benchmarks.suite import checks
from benchmarks.suite.measure import best_known, measured, shortfalls
from benchmarks.suite.problems import FAMILIES, NOT_IN_THE_RELEASE, PROBLEMS

_DISTANCES = (0.1, 0.3, 1, 3, 10)  # percent, or tenths of a dB
_SEEDS = 3  # of the checks


def _in_a_process(names: list[str], run: Callable[..., str], age: str) -> dict[str, Any]:
    return json.loads(run("-m", "benchmarks.suite.measure", *names))


def drops_of(found: dict[str, Any]) -> pd.DataFrame:
    """Each drop's `shortfall`, and its share of the `seconds`."""
    known = best_known()
    return pd.concat(
        pd.DataFrame(
            {
                "shortfall": shortfalls(
                    PROBLEMS[name], np.array(each["values"]), known.value[name].to_numpy()
                )
            }
        ).assign(problem=name, seconds=each["seconds"] / len(each["values"]))
        for name, each in found.items()
    )


def _shares(drops: pd.DataFrame) -> list[str]:
    return [f"{100 * (drops.shortfall <= distance).mean():.1f}%" for distance in _DISTANCES]


def show_suite(then: pd.DataFrame, now: pd.DataFrame) -> None:
    ages = ("This code", now), ("On the release's problems", now[now.problem.isin(then.problem)])
    rows = [
        [age, *_shares(drops), np.isinf(drops.shortfall).sum(), f"{drops.seconds.sum():.0f}"]
        for age, drops in (*ages, (RELEASE, then))
    ]
    header = ["", *(f"{distance:g}%" for distance in _DISTANCES), "Outage, or nothing", "Seconds"]
    show(f"Share of {len(now)} drops within each distance of the best known", header, rows)
    rows = []
    for family, names in FAMILIES.items():
        new, old = (drops[drops.problem.isin(names)] for drops in (now, then))
        own = f"{new.shortfall.max():.1f}%", f"{new.seconds.mean():.2f}"
        before = (
            [_shares(old)[2], f"{new.seconds.sum() / old.seconds.sum():.1f}x"]
            if len(old)
            else [""] * 2
        )
        rows.append([family, len(names), _shares(new)[2], before[0], *own, before[1]])
    header = ["Family", "Problems", "Within 1%", RELEASE, "Worst drop", "Seconds a drop"]
    show("By family", [*header, f"Time over {RELEASE}'s"], rows)
    each = now.groupby("problem").shortfall.agg(["mean", "max"]).nlargest(5, "mean")
    rows = [[name, f"{mean:.1f}%", f"{worst:.1f}%"] for name, mean, worst in each.itertuples()]
    show("The five worst problems", ["Problem", "Mean distance", "Worst drop"], rows)


def show_checks() -> None:
    cases = [case for seed in range(_SEEDS) for case in checks.cases(seed)]
    with ProcessPoolExecutor() as pool:
        table = pd.DataFrame(cases).assign(loss=list(pool.map(checks.loss, cases)))
    rows = [
        [
            check,
            len(some),
            (some.loss > 1).sum(),
            ", ".join(
                f"`{s}` {loss:.0f}%"
                for s, loss in some[some.loss > checks.CLEARLY][["scheme", "loss"]].values
            )
            or "none",
        ]
        for check, some in table.groupby("check", sort=False)
    ]
    show("The checks", ["Change", "Cases", "Over 1% worse", f"Over {checks.CLEARLY}% worse"], rows)


def main() -> None:
    found: list[dict[str, Any]] = [{}, {}]
    for family, names in FAMILIES.items():  # in turns, lest one side run long alone
        if family not in NOT_IN_THE_RELEASE:
            both = side_by_side(partial(_in_a_process, list(names)))
            found = [each | more for each, more in zip(found, both, strict=True)]
    new = [name for names in NOT_IN_THE_RELEASE.values() for name in names]
    with ProcessPoolExecutor(2) as pool:
        found[1] |= zip(new, pool.map(measured, new), strict=True)
    show_suite(*map(drops_of, found))
    show_checks()
