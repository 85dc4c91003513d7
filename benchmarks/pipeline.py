"""Whole runs: against the first release, where the time goes, and a million drops."""

import json
import re
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path

from benchmarks.common import figures, python, released, show
from pass_sim.paper import STUDIES

_DONE = re.compile(
    r"done: (.*?)(?:, \d+ drops, solving ([\d.]+) s)?, in all ([\d.]+) s, peak (\d+) MB"
)
_COMPILE = """
import pass_sim as ps
for name in "mrt gaa-discrete es conventional nulling discrete-search discrete-adaptive".split():
    ps.solve(name, ps.System(), [[3, -5], [7, 5]])
"""
MILLION = {
    "drops": 10**6,
    "shard_drops": 10**5,
    "system": {"waveguides": 1, "antennas": 1, "width_m": 5},
    "studies": [
        {
            "name": "outage",
            "vary": "blockage_per_m",
            "values": [1e-5, 1e-4, 1e-3, 1e-2, 1e-1],
            "metric": "outage",
            "schemes": ["tdma"],
        }
    ],
}


def timed(run: Callable[..., str], *arguments: object, **environment: str) -> float:
    began = time.perf_counter()
    run(*arguments, **environment)
    return time.perf_counter() - began


def jobs(out: Path) -> list[tuple[str, float, float, int]]:
    """From their logs: each one's name, seconds of solving, seconds in all, and megabytes."""
    found = [done for log in out.glob("logs/**/*.log") for done in _DONE.findall(log.read_text())]
    return [
        (name, float(solving or 0), float(whole), int(mb)) for name, solving, whole, mb in found
    ]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, run = Path(name), ["-m", "pass_sim", "run", "--cores", "2"]
        (empty := folder / "empty.yaml").write_text("seed: 1")
        then, now = (
            timed(
                which,
                *run,
                "--config",
                empty,
                "--out",
                folder / age,
                NUMBA_CACHE_DIR=f"{folder}/{age}-kernels",
            )
            for which, age in zip(released(), ("then", "now"), strict=True)
        )
        idle = timed(python, *run, "--config", STUDIES, "--out", folder / "now")
        cold = timed(python, "-c", _COMPILE, NUMBA_CACHE_DIR=str(folder / "kernels"))
        (config := folder / "million.yaml").write_text(json.dumps(MILLION))
        million = timed(python, *run, "--config", config, "--out", folder / "million")
        default, large = jobs(folder / "now"), jobs(folder / "million")
    rows = [
        ["The default run in 0.1.0, with cold kernels", f"{then:.0f} s", ""],
        ["The same now", f"{now:.0f} s, {now / then:.0%}", "at most 70%"],
        ["Its largest job's memory", f"{max(job[3] for job in default)} MB", "under 1000 MB"],
        ["The same with nothing to do", f"{idle:.1f} s", "under 5 s"],
        ["Compiling its schemes, one core", f"{cold:.0f} s", "about 60 s"],
        ["An outage curve: 5 points of a million drops", f"{million:.0f} s", ""],
        ["Its largest job's memory", f"{max(job[3] for job in large)} MB", ""],
        ["`pass-sim --help`", f"{timed(python, '-m', 'pass_sim', '--help'):.2f} s", "under 0.3 s"],
    ]
    show("Runs from an empty results folder, on two cores", ["", "Measured", "Target"], rows)
    parts: dict[str, float] = Counter()  # type: ignore[assignment]
    for job, solving, whole, _ in default:
        parts[f"`{job}`"] += solving
        parts[
            "compiling or waiting for it, and storing" if solving else "tables, figures, report"
        ] += whole - solving
    largest = sorted(parts.items(), key=lambda part: -part[1])[:7]
    show("The default run's jobs", ["Part", "s"], [[part, figures(s)] for part, s in largest])
