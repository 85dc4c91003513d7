"""A newcomer's first `pass-sim solve`, which must compile, against the last release's."""

import os
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.common import RELEASE, figures, released, show
from benchmarks.pipeline import timed

EXAMPLE = Path(__file__).parents[1] / "examples/my_scheme.py"
SCHEMES = {"The example scheme": str(EXAMPLE)}
SCHEMES |= {f"`{name}`": name for name in ("gaa", "nulling", "multiplexing")}


def solves(run: Callable[..., str], scheme: str, count: int) -> list[float]:
    """The seconds of each of `count` solves in a row, from an empty cache."""
    solve = ["-m", "pass_sim", "solve", "--scheme", scheme, "--config", os.devnull]
    with tempfile.TemporaryDirectory() as kernels:
        return [
            timed(run, *solve, "--set", "drops=20", NUMBA_CACHE_DIR=kernels) for _ in range(count)
        ]


def main() -> None:
    """The two take turns, and each one's least time counts, since a machine's speed drifts."""
    rows, (old, new) = [], released()
    for name, scheme in SCHEMES.items():
        turns = [solves(old, scheme, 1) + solves(new, scheme, 2) for _ in range(3)]
        then, first, second = np.min(turns, axis=0)
        rows.append([name, figures(first), f"{first / then:.2f}x", figures(second)])
    header = ["Scheme", "First, s", f"Over {RELEASE}'s", "Second, s"]
    show("pass-sim solve on 20 drops, from an empty cache of kernels", header, rows)
