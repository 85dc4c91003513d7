import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq

import pass_sim as ps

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


def solved(scheme, drops=20, solver=None, **system):
    """Rows with `rate`, which is 0 in an outage."""
    setting = ps.System(**system)
    table = ps.solve(scheme, setting, ps.draw_users(setting, drops), solver=solver)
    return table.assign(rate=table.sum_rate * table.feasible)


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
    found = {
        p.name: pq.read_table(p).drop_columns("seconds").to_pylist()
        for p in out.glob("tables/*.parquet")
    }
    assert found
    return found
