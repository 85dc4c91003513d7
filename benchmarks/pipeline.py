"""Whole runs: against the last release, where the time goes, and a million drops."""

import json
import re
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from benchmarks.common import RELEASE, figures, show, side_by_side, timed

_DONE = re.compile(
    r"done: (.*?)(?:, \d+ drops, solving ([\d.]+) s)?, in all ([\d.]+) s, peak (\d+) MB"
)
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


def jobs(out: Path) -> list[tuple[str, float, float, int]]:
    """From their logs: each one's name, seconds of solving, seconds in all, and megabytes."""
    found = [done for log in out.glob("logs/**/*.log") for done in _DONE.findall(log.read_text())]
    return [
        (name, float(solving or 0), float(whole), int(mb)) for name, solving, whole, mb in found
    ]


def seconds_by_part(out: Path) -> dict[str, float]:
    parts: dict[str, float] = defaultdict(float)
    for job, solving, whole, _ in jobs(out):
        rest = "compiling or waiting for it, and storing" if solving else "tables, figures, report"
        parts[f"`{job}`"] += solving
        parts[rest] += whole - solving
    return parts


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, run = Path(name), ["-m", "pass_sim", "run", "--cores", "1"]
        for config, keys in (("default", {}), ("million", MILLION)):  # each has its own defaults
            (folder / f"{config}.yaml").write_text(json.dumps(keys))

        def both(config: str) -> list[float]:
            """Seconds for the release and for this code, each with kernels of its own."""
            return side_by_side(
                lambda which, age: timed(
                    which,
                    *(*run, "--config", folder / f"{config}.yaml"),
                    *("--out", folder / age / config),
                    NUMBA_CACHE_DIR=str(folder / age / "kernels"),
                )
            )

        first, idle, million = both("default"), both("default"), both("million")
        parts_then, parts = (seconds_by_part(folder / age / "default") for age in ("then", "now"))
        peaks = {
            config: [max(job[3] for job in jobs(folder / age / config)) for age in ("then", "now")]
            for config in ("default", "million")
        }
        disk = [
            sum(file.stat().st_size for file in (folder / age / "million").rglob("*")) / 1e6
            for age in ("then", "now")
        ]
    compared: dict[str, Sequence[float]] = {
        "The default run, with cold kernels, s": first,
        "Its largest job's memory, MB": peaks["default"],
        "The same with nothing to do, s": idle,
        "An outage curve: 5 points of a million drops, s": million,
        "Its largest job's memory, in MB": peaks["million"],
        "Its results folder, MB": disk,
    }
    rows = [[name, figures(now), f"{now / then:.2f}x"] for name, (then, now) in compared.items()]
    header = ["", "Measured", f"Over {RELEASE}'s"]
    show("Runs from an empty results folder, on one core", header, rows)
    ratios = {part: f"{parts[part] / then:.2f}x" for part, then in parts_then.items() if then}
    largest = sorted(parts, key=lambda part: -parts[part])[:12]
    rows = [[part, figures(parts[part]), ratios.get(part, "new")] for part in largest]
    show("The default run's jobs", ["Part", "s", f"Over {RELEASE}'s"], rows)
