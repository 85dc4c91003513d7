"""The compiled schemes against the plain transcription of the paper, on the same drops."""

import time
from collections.abc import Callable

import numpy as np

import pass_sim as ps
from benchmarks.baseline import Paper
from benchmarks.common import figures, measure, show
from pass_sim.numerics.arrays import Floats


class Timed(Paper):
    in_cvxpy = 0.0

    def sca(self, X: Floats, p: Floats) -> Floats:
        began = time.perf_counter()
        p = super().sca(X, p)
        Timed.in_cvxpy += time.perf_counter() - began
        return p


def plain(name: str) -> Callable[..., ps.Design]:
    def solve(system: ps.System, users: Floats, rng: np.random.Generator) -> ps.Design:
        positions, powers = getattr(Timed(system, users), name)(rng)
        return ps.Design(
            positions, powers, activation="continuous" if name == "gaa" else "discrete"
        )

    return solve


def main() -> None:
    rows = []
    for name, drops in [("gaa", 20), ("matching", 100)]:
        Timed.in_cvxpy = 0.0
        theirs, ours = measure(plain(name), drops), measure(name, drops)
        rows.append(
            [
                f"`{name}`",
                drops,
                figures(theirs.ms.mean()),
                f"{Timed.in_cvxpy / theirs.seconds.sum():.0%}",
                figures(ours.ms.mean()),
                f"{theirs.ms.mean() / ours.ms.mean():.0f}x",
                f"{theirs.rate.mean():.2f} / {ours.rate.mean():.2f}",
            ]
        )
    header = ["Scheme", "Drops", "Baseline, ms", "Of it, CVXPY", "Ours, ms", "Ratio"]
    show("Time per drop against the baseline", [*header, "Rate: baseline / ours"], rows)
