"""A study of 2 x 10^7 drops beside NumPy scripts for the same outage, and what a row costs."""

import json
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import pass_sim as ps
from benchmarks.common import figures, python, show, timed
from benchmarks.pipeline import jobs

DROPS, POWERS_DBM, _AT_ONCE = 2 * 10**7, [6, 7, 8, 9, 10], 10**6
LONE = {"waveguides": 1, "antennas": 1, "width_m": 10, "min_rate": 8}
_OWN = """import pass_sim as ps
@ps.batched
def solve(system, users, rng):
    return ps.Design(users[..., :1], [system.power_w])
"""


def script(has_phases: bool) -> list[float]:
    """As a paper's own: at each power it draws users, places the antenna and counts outages."""
    rng, found = np.random.default_rng(1), []
    for system in (ps.System(**LONE, power_dbm=dbm) for dbm in POWERS_DBM):
        outages, snr = 0, system.eta**2 * system.power_w / system.noise_w
        for _ in range(DROPS // _AT_ONCE):
            x = rng.uniform(0, system.length_m, _AT_ONCE)
            y = rng.uniform(-system.width_m / 2, system.width_m / 2, _AT_ONCE)
            antenna = x
            distance = np.sqrt((x - antenna) ** 2 + y**2 + system.height_m**2)
            if has_phases:
                turns = (distance + system.n_eff * antenna) / system.wavelength_m
                gain = abs(np.exp(-2j * np.pi * turns) / distance) ** 2
            else:
                gain = 1 / distance**2
            outages += (np.log2(1 + snr * gain) < system.min_rate).sum()
        found.append(outages / DROPS)
    return found


def run(folder: Path, scheme: str, cores: int = 1, **config: Any) -> tuple[float, Path]:
    """The seconds of a whole `pass-sim run` into an empty folder, and that folder."""
    study = {"name": "s", "metric": "outage", "vary": "power_dbm", "values": POWERS_DBM}
    whole = {"drops": DROPS, "system": LONE, "studies": [study | {"schemes": [scheme]}]} | config
    (file := folder / "config.yaml").write_text(json.dumps(whole))
    out = Path(tempfile.mkdtemp(dir=folder))
    return timed(
        python, "-m", "pass_sim", "run", "--config", file, "--out", out, "--cores", cores
    ), out


def _seconds(task: Callable[[], Any]) -> tuple[float, Any]:
    began = time.perf_counter()
    found = task()
    return time.perf_counter() - began, found


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        (folder := Path(name)).joinpath("own.py").write_text(_OWN)
        scripts = [_seconds(partial(script, has_phases)) for has_phases in (True, False)]
        rows = []
        for label, scheme, cores in [
            *((f"`{scheme}`", scheme, 1) for scheme in ("mrt", "tdma")),
            ("A batched scheme", "own.py", 1),
            ("The same on two cores", "own.py", 2),
        ]:
            run(folder, scheme, drops=100)  # which compiles the kernels
            seconds, out = run(folder, scheme, cores)
            np.testing.assert_allclose(
                pd.read_csv(out / "summary.csv")["mean"], scripts[0][1], atol=1e-3
            )
            summing = sum(job[2] for job in jobs(out) if job[0].startswith("the sums"))
            disk = sum(file.stat().st_size for file in out.rglob("*")) / 1e6
            ratios = [f"{seconds / theirs:.1f}x" for theirs, _ in scripts]
            each, memory = 1e6 * summing / DROPS / len(POWERS_DBM), max(job[3] for job in jobs(out))
            rows.append([label, figures(seconds), *ratios, f"{each:.2f}", memory, f"{disk:.1f}"])
        header = [
            f"Over the script {kind} ({figures(s)} s)"
            for kind, (s, _) in zip(("with phases", "without"), scripts, strict=True)
        ]
        title = "An outage at five powers, on 2 × 10⁷ drops"
        show(title, ["Scheme", "Seconds", *header, "µs a drop", "MB a job", "MB on disk"], rows)

        rows = []
        for scheme, system in [("mrt", LONE), ("conventional", LONE), ("tdma", {}), ("mrt", {})]:
            drops, users = 10**6 if system else 2 * 10**5, 1 if system else 2
            run(folder, scheme, drops=100, system=system)
            seconds = run(folder, scheme, drops=drops, system=system)[0]
            each = 1e6 * seconds / drops / len(POWERS_DBM)
            rows.append([f"`{scheme}`", users, f"{drops:,}", figures(seconds), figures(each)])
        show("The same with rows", ["Scheme", "Users", "Drops", "Seconds", "µs a drop"], rows)
