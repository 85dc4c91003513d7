import json
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq

import pass_sim as ps
from pass_sim.harness import dependencies
from pass_sim.pipeline import launch
from pass_sim.pipeline.session import Session
from pass_sim.pipeline.spot_checks import check_cached_results
from pass_sim.study.loading import load_config
from pass_sim.study.plan import Plan

ROOT = Path(__file__).resolve().parents[1]
BIN = Path(sys.executable).parent
TINY = {
    "drops": 6,
    "shard_drops": 4,
    "audit": {"samples": 2},
    "studies": [
        {
            "name": "sites",
            "vary": "positions",
            "values": [10, 20],
            "schemes": ["gaa", "gaa-discrete", "matching"],
        },
    ],
}


def solved(scheme, drops=20, solver=None, options=None, knows_errors=None, **system):
    """Rows with `rate`, which is 0 in an outage."""
    setting = ps.System(**system)
    how = {"solver": solver, "options": options, "knows_errors": knows_errors}
    table = ps.solve(scheme, setting, ps.draw_users(setting, drops), **how)
    return table.assign(
        rate=table.sum_rate * table.feasible,
        worst=table.rates.map(min),
        watts=table.powers_w.map(sum),
    )


def random_case(seed, **system):
    """A system, one drop, a spread-out layout and powers that spend the budget."""
    rng, setting = np.random.default_rng(seed), ps.System(**system)
    layout = (
        np.sort(rng.uniform(0.05, 0.95, (setting.waveguides, setting.antennas))) * setting.length_m
    )
    powers = rng.dirichlet(np.full(setting.waveguides, 3)) * setting.power_w
    return setting, ps.draw_users(setting, 1, seed)[0], layout, powers


def write_config(path, config):
    path.write_text(json.dumps(config))
    return path


def command(*arguments, cwd=None, program=BIN / "pass-sim", code=0, env=None):
    """The text of a real command, which must exit with `code` and show no traceback."""
    done = subprocess.run(
        [program, *map(str, arguments)],
        cwd=cwd,
        env=env,
        capture_output=True,
        text=True,
        timeout=900,
    )
    text = done.stdout + done.stderr
    assert done.returncode == code, text
    assert "Traceback" not in text, text
    return text


def ages(out, pattern="**/*"):
    """When each result file was written."""
    files = [path for path in out.glob(pattern) if path.is_file()]
    names = {str(path.relative_to(out)): path for path in files}
    return {n: p.stat().st_mtime_ns for n, p in names.items() if not n.startswith((".", "logs"))}


def tables(out):
    """With None for NaN, such as a missing bound, so that equal tables compare as equal."""
    found = {
        p.name: [
            {key: value if value == value else None for key, value in row.items()}
            for row in pq.read_table(p).drop_columns("seconds").to_pylist()
        ]
        for p in out.glob("tables/*.parquet")
    }
    assert found
    return found


def scheme_file(path, *body, head="", share="0.5"):
    """A scheme that runs `body`, then gives user 0 the `share` of the power."""
    path.parent.mkdir(parents=True, exist_ok=True)
    lines = [
        f"import os, sys, time, numpy as np, pass_sim as ps\n{head}\n",
        "def solve(system, users, rng, **options):",
        *(f"    {line}" for line in body),
        f"    share = {share}",
        "    return ps.Design(users[:, :1], system.power_w * np.array([share, 1 - share]))\n",
    ]
    path.write_text("\n".join(lines))
    return path


def channel_file(path, returned="gain * free", head=""):
    path.write_text(
        f"import numpy as np; C = 299792458; {head}\n"
        "def channel(system, antennas, points, frequency_hz, gain=1):\n"
        "    turns = np.linalg.norm(antennas[:, None] - points, axis=2) * frequency_hz / C\n"
        "    free = np.exp(-2j * np.pi * turns) / (4 * np.pi * turns)\n"
        f"    return {returned}\n"
    )
    return f"{path}:channel"


def made(folder, config, only="tables/"):
    """Run a config's stale jobs as a run does, but in turn and without Snakemake.

    Returns the names of the schemes that had a job, and the results folder.
    """
    dependencies._version.cache_clear()
    plan = Plan(load_config([write_config(folder / "config.yaml", config)]))
    session = Session(plan, folder / "results", str(folder), list(sys.path))
    check_cached_results(session)
    session.begin(show_progress=False)
    launch.prepare(many_jobs=True)
    for path in session.outputs.stale:
        if path.startswith(("drops/", "solves/", *np.atleast_1d(only).tolist())):
            session.make(path, folder / "job.log")
    return [solve.entry.name for solve in session.outputs.unsolved], session.out


def own(*schemes, **config):
    """The config of one small study."""
    return {
        "drops": 4,
        "system": {"min_rate": 0},
        "studies": [{"name": "s", "schemes": schemes}],
    } | config


def shares(out):
    """The share of the power that user 0 gets, on each row of the study s."""
    rows = pq.read_table(out / "tables/s.parquet")["powers_w"].to_pylist()
    return [round(powers[0] / 0.1, 12) for powers in rows]


def blind(scheme, drops=20, **system):
    """As `solved`, by a scheme that ignores the errors."""
    with warnings.catch_warnings(action="ignore"):
        return solved(scheme, drops, knows_errors=False, **system)


def scored(design, users, **system):
    """The row of a given design."""
    return ps.solve(lambda *_: design, ps.System(**system), [users]).iloc[0]
