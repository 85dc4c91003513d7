"""How often a 95% interval covers the truth, which is taken from all the drops together."""

import numpy as np

import pass_sim as ps
from benchmarks.common import measure, show
from pass_sim.numerics.arrays import Floats
from pass_sim.study.cautions import ruled_by_few
from pass_sim.study.intervals import median_interval
from pass_sim.study.metrics import BUILT_IN

DROPS = 100_000
LEAST_POWER = {"objective": "min-power", "min_rate": 4, "power_dbm": 40}


def main() -> None:
    rows = []
    for scheme in ("conventional", "digital-array", "tdma"):
        table = measure(scheme, DROPS, **LEAST_POWER)  # type: ignore[arg-type]
        dbm = (10 * np.log10(table.powers_w.map(sum)) + 30).where(table.feasible).to_numpy()
        rows += _rows(f"Least power of `{scheme}`", "power_dbm", dbm, ps.System(**LEAST_POWER))  # type: ignore[arg-type]
    rates = measure("conventional", DROPS).rate.to_numpy()
    rows += _rows("Sum rate of `conventional`", "sum_rate", rates, ps.System())
    header = ["Metric", "Mean; median", "Drops", "Mean covered", "Median covered", "Warned"]
    show(f"Coverage, in runs cut from {DROPS:,} drops", [*header, "Missed, and not warned"], rows)


def _rows(title: str, name: str, values: Floats, system: ps.System) -> list[list[object]]:
    metric, rows = BUILT_IN[name], list[list[object]]()
    mean, median = metric.estimate(values).mean, np.nanmedian(values)
    for size in (50, 200, 500):
        runs = values.reshape(-1, size)
        means = np.array([i.low <= mean <= i.high for i in (metric.mean(r, system) for r in runs)])
        medians = np.array([i.low <= median <= i.high for i in map(median_interval, runs)])
        warned = np.array([bool(ruled_by_few(metric.top_share(run))) for run in runs])
        shares = [f"{found.mean():.0%}" for found in (means, medians, warned, ~means & ~warned)]
        head = ["", ""] if rows else [title, f"{mean:.1f}; {median:.1f}"]
        rows.append([*head, size, *shares])
    return rows
