"""Run the benchmarks, and print Markdown tables."""

import argparse
import os
from importlib import import_module

NAMES = [
    *("speed", "quality", "arrays", "race", "growth", "scenarios"),
    *("errors", "obstacles", "physics", "listeners", "goals", "streams", "segments", "hooks"),
    *("walks", "intervals", "toolkit", "first_solve", "many_drops", "pipeline", "suite", "release"),
]

ON_REQUEST = ["limits", "cluster"]  # the one takes long, and the other needs SLURM

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument(
    "names",
    nargs="*",
    metavar="NAME",
    help=f"any of {', '.join(NAMES)}, which are the default; or {', '.join(ON_REQUEST)}",
)
names = parser.parse_args().names or NAMES
if unknown := set(names) - {*NAMES, *ON_REQUEST}:
    parser.error(f"there is no benchmark {unknown.pop()}")
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as in a solve job
for name in names:
    import_module("benchmarks.suite.report" if name == "suite" else f"benchmarks.{name}").main()
