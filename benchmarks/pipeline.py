"""Whole runs of the paper's studies: where the time goes, and how it scales."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from benchmarks.common import figures, show
from pass_sim.paper import STUDIES
from pass_sim.study.loading import load_config

_DONE = re.compile(r"done: .*?(?:solving ([\d.]+) s)?, in all ([\d.]+) s, peak (\d+) MB")
_COMPILE = """
import pass_sim as ps
from pass_sim.schemes.registry import BUILT_IN
system = ps.System()
for name in BUILT_IN:
    ps.solve(name, system, ps.draw_users(system, 1))
"""


class Run(NamedTuple):
    seconds: float
    peak_mb: float  # of the largest job
    parts: dict[str, float]  # seconds within jobs


def timed(*arguments: str, **environment: str) -> float:
    began = time.perf_counter()
    command = [sys.executable, *arguments]
    subprocess.run(command, check=True, capture_output=True, env=os.environ | environment)
    return time.perf_counter() - began


def run(config: Path, out: Path, cores: int, drops: int = 500) -> Run:
    options = ["--config", str(config), "--out", str(out), "--cores", str(cores)]
    seconds = timed("-m", "pass_sim", "run", *options, "--set", f"drops={drops}")
    parts: dict[str, float] = Counter()  # type: ignore[assignment]
    peak = 0
    for log in (out / "logs").rglob("*.log"):
        for solving, whole, megabytes in _DONE.findall(log.read_text()):
            stage = log.relative_to(out / "logs").parts[0]
            other = {
                "solves": "scoring and storing",
                "figures": "drawing",
                "audit.log": "CVXPY audit",
            }
            parts["solving"] += float(solving or 0)
            parts[other.get(stage, "drops, tables, report")] += float(whole) - float(solving or 0)
            peak = max(peak, int(megabytes))
    return Run(seconds, peak, parts)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        studies = [s.model_dump(exclude_unset=True) for s in load_config([STUDIES]).studies]
        config = folder / "paper.json"
        config.write_text(json.dumps({"studies": [s for s in studies if "limit" not in s["name"]]}))
        cold = timed("-c", _COMPILE, NUMBA_CACHE_DIR=str(folder / "kernels"))
        run(config, folder / "warm", 2, drops=2)
        two, one = run(config, folder / "two", 2), run(config, folder / "one", 1)
        idle = run(config, folder / "two", 2).seconds
        config.write_text(json.dumps({"studies": [s for s in studies if s["name"] == "positions"]}))
        few, more = (run(config, folder / f"{drops}", 2, drops) for drops in (1000, 10_000))
        everything = run(STUDIES, folder / "all", 2)
        nothing = run(STUDIES, folder / "all", 2).seconds
    rows = [
        ["The paper's studies, two cores", f"{two.seconds:.0f} s", "about 120 s"],
        ["One core over two", f"{one.seconds / two.seconds:.2f}x", "at least 1.8x"],
        [
            "Fig. 11 at 10,000 drops over 1,000: time",
            f"{more.seconds / few.seconds:.1f}x",
            "at most 10x",
        ],
        [
            "The same: largest job's memory",
            f"{more.peak_mb / few.peak_mb:.1f}x",
            "at most 10x",
        ],
        ["All default studies, two cores", f"{everything.seconds:.0f} s", "under 600 s"],
        ["Largest job's memory in them", f"{everything.peak_mb} MB", "under 1000 MB"],
        ["The same with nothing to do", f"{nothing:.1f} s", "under 5 s"],
        ["Compiling every scheme, one core", f"{cold:.0f} s", "under 60 s"],
        ["`pass-sim --help`", f"{timed('-m', 'pass_sim', '--help'):.2f} s", "under 0.3 s"],
    ]
    show("Runs from an empty results folder", ["", "Measured", "Target"], rows)
    parts = one.parts | {"start-up: config, plan and Snakemake": idle}
    parts["scheduling, and starting jobs"] = one.seconds - sum(parts.values())
    split = [
        [part, figures(s), f"{s / one.seconds:.0%}"]
        for part, s in sorted(parts.items(), key=lambda p: -p[1])
    ]
    show("The paper's studies on one core", ["Part", "s", "Share"], split)
