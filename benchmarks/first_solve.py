"""A newcomer's first `pass-sim solve`, which must compile, against the last release's."""

import os
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.common import RELEASE, figures, show, side_by_side, timed

EXAMPLE = Path(__file__).parents[1] / "examples/my_scheme.py"
SCHEMES = {"The example scheme": str(EXAMPLE)}
SCHEMES |= {f"`{name}`": name for name in ("gaa", "nulling", "multiplexing")}
ROUNDS = 3  # the ratio varies by several hundredths from one to the next


def solves(scheme: str, run: Callable[..., str], age: str) -> list[float]:
    """The seconds of a first and a second solve, from an empty cache."""
    solve = ["-m", "pass_sim", "solve", "--scheme", scheme, "--config", os.devnull]
    with tempfile.TemporaryDirectory(prefix=age) as kernels:
        return [timed(run, *solve, "--set", "drops=20", NUMBA_CACHE_DIR=kernels) for _ in range(2)]


def main() -> None:
    rows = []
    for name, scheme in SCHEMES.items():
        rounds = [side_by_side(partial(solves, scheme)) for _ in range(ROUNDS)]
        first, second = np.median([now for _, now in rounds], axis=0)
        least, ratio, most = np.quantile([now[0] / then[0] for then, now in rounds], [0, 0.5, 1])
        spread = f"{least:.2f} to {most:.2f}"
        rows.append([name, figures(first), f"{ratio:.2f}x", spread, figures(second)])
    header = ["Scheme", "First, s", f"Over {RELEASE}'s", "Range of that ratio", "Second, s"]
    show("pass-sim solve on 20 drops, from an empty cache of kernels", header, rows)
