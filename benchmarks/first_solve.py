"""A newcomer's first `pass-sim solve`, which must compile, against the last release's."""

import os
import tempfile
from pathlib import Path

from benchmarks.common import RELEASE, figures, released, show
from benchmarks.pipeline import timed

EXAMPLE = Path(__file__).parents[1] / "examples/my_scheme.py"
SCHEMES = {"The example scheme": str(EXAMPLE)}
SCHEMES |= {f"`{name}`": name for name in ("gaa", "nulling", "multiplexing")}


def main() -> None:
    rows = []
    for name, scheme in SCHEMES.items():
        solve = ["-m", "pass_sim", "solve", "--scheme", scheme, "--config", os.devnull]
        seconds = []
        for run in released():
            with tempfile.TemporaryDirectory() as kernels:
                seconds += [
                    timed(run, *solve, "--set", "drops=20", NUMBA_CACHE_DIR=kernels)
                    for _ in range(2)
                ]
        then, _, first, second = seconds
        rows.append([name, figures(first), f"{first / then:.2f}x", figures(second)])
    header = ["Scheme", "First, s", f"Over {RELEASE}'s", "Second, s"]
    show("pass-sim solve on 20 drops, from an empty cache of kernels", header, rows)
