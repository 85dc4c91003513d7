"""Re-solve a sample of the run's own power problems with CVXPY, as a check on the compiled SCA."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from pass_sim.errors import PassSimError
from pass_sim.files import store
from pass_sim.harness.path import scored
from pass_sim.harness.world import World
from pass_sim.model.channels.channel import gains_of, scene_of
from pass_sim.model.designs.design import layout_of
from pass_sim.model.scoring.rates import score
from pass_sim.optim.algorithm5_alternation import equal_powers
from pass_sim.optim.paper_steps import run_sca
from pass_sim.solving import cache
from pass_sim.solving.shards import Solve

FAILED = "logs/audit-failed.parquet"
_COLUMNS = pa.schema(
    dict.fromkeys(["solve", "scheme"], pa.string())
    | dict.fromkeys(["drop", "waveguides"], pa.int64())
    | dict.fromkeys(["compiled", "cvxpy", "difference"], pa.float64())
)


def write_audit(
    out: Path, samples: Sequence[tuple[Solve, int]], tolerance: float, key: Callable[[], str]
) -> None:
    """Each sample is a solve and a row of it."""
    rows = [row for solve, index in samples if (row := _compared(out, solve, index))]
    worst = max((abs(row["difference"]) for row in rows), default=0.0)
    passed = all(abs(row["difference"]) <= tolerance for row in rows)
    table = pa.Table.from_pylist(rows, _COLUMNS)
    path = out / ("audit.parquet" if passed else FAILED)
    store.write(path, [table], {"tolerance": tolerance}, lambda: {"key": key()})
    if not passed:
        raise PassSimError(
            f"the audit failed: the compiled SCA and CVXPY differ by {worst:.3g} bit/s/Hz, "
            f"over audit.tolerance ({tolerance:g}). The differences are in {FAILED}."
        )


def _compared(out: Path, solve: Solve, index: int) -> dict[str, Any] | None:
    """Algorithm 1 on both back ends, from equal powers, on the first layout from `index` on
    that has a problem to solve.
    """
    table = scored(World(solve.system, solve.drops.seed), cache.designs(out, solve))
    rows = table.select(["drop", "feasible", "users_m", "positions_m"]).to_pylist()
    row = next((row for row in rows[index:] + rows[:index] if row["feasible"]), None)
    if row is None:
        return None
    scene = scene_of(solve.system, np.array(row["users_m"]))
    gains = gains_of(scene, layout_of(row["positions_m"]))
    reached = {}
    for backend in ("compiled", "cvxpy"):
        solver = solve.solver.model_copy(update={"sca_backend": backend})
        powers, _ = run_sca(solver, gains, equal_powers(len(gains)), scene.min_sinr)
        reached[backend] = score(gains, powers, 0.0)
    return {
        "solve": solve.path,
        "scheme": solve.entry.name,
        "drop": row["drop"],
        "waveguides": len(gains),
        **reached,
        "difference": reached["compiled"] - reached["cvxpy"],
    }
