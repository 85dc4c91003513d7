"""Expected sum rates under errors: each design is scored on many draws."""

from typing import Any

import numpy as np

import pass_sim as ps
from benchmarks.common import show
from pass_sim.harness import rows
from pass_sim.harness.attempt import Work
from pass_sim.harness.designer import attempts
from pass_sim.harness.entry import entry_of
from pass_sim.harness.path import scored
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.solver import Solver

ERRORS: dict[str, Any] = {
    f"location {mm} mm": {"location_error_mm": mm} for mm in (10, 30, 100, 300)
}
ERRORS |= {f"placement {mm} mm": {"placement_error_mm": mm} for mm in (0.5, 1)}
ERRORS |= {"0.1 mm and 30 mm": {"placement_error_mm": 0.1, "location_error_mm": 30}}


def expected(scheme: str, drops: int, draws: int, **keys: Any) -> tuple[Floats, float]:
    """Each drop's mean rate over the draws, an outage as zero; and the ms that a design takes."""
    system = ps.System(**keys)
    work = Work(
        system,
        Solver(),
        1,
        np.arange(drops),
        ps.draw_users(system, drops),
        ps.draw_listeners(system, drops),
    )
    designs = rows.designs_table(work, list(attempts(entry_of(scheme), work)))
    tables = (scored(system, seed, designs, scheme, False) for seed in range(2, 2 + draws))
    rates = [rows.flat(table["sum_rate"]) * rows.flat(table["feasible"]) for table in tables]
    return np.mean(rates, axis=0), 1000 * rows.flat(designs["seconds"])[1:].mean()


def table(drops: int, draws: int, errors: dict[str, Any], **system: Any) -> None:
    lines = []
    for name, keys in errors.items():
        wdma = [
            expected(s, drops, 20 * draws, **keys, **system) for s in ("nulling", "gaa", "robust")
        ]
        precoded = [
            expected(scheme, drops, draws, csi="measured", **keys, **system)
            for scheme in ("multiplexing", "robust-multiplexing")
        ]
        means = [f"{rates.mean():.2f}" for rates, _ in wdma + precoded]
        spread = max(rates.std() / np.sqrt(drops) for rates, _ in (wdma[2], precoded[1]))
        lines.append([name, *means, f"{spread:.2f}", f"{wdma[2][1] / wdma[1][1]:.1f}x"])
    header = ["Error", "`nulling`", "`gaa`", "`robust`", "`multiplexing`, measured"]
    header += ["`robust-multiplexing`, measured", "Standard error", "`robust`'s time over `gaa`'s"]
    where = "".join(f", {key} = {value}" for key, value in system.items())
    show(f"Expected sum rate, {drops} drops{where}", header, lines)


def main() -> None:
    table(300, 6, ERRORS)
    table(16, 4, {name: ERRORS[name] for name in list(ERRORS)[::2]}, waveguides=4, antennas=8)
