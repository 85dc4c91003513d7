"""`pass-sim solve`: one scheme at one point, in this process."""

from itertools import islice
from pathlib import Path

import pyarrow as pa
from tqdm import tqdm

from pass_sim.errors import PassSimError
from pass_sim.files.atomic import check_writable
from pass_sim.files.export import check_target, export
from pass_sim.files.store import RESULTS
from pass_sim.files.users import read_users
from pass_sim.harness.path import solve_rows
from pass_sim.model.drops import checked_users, draw_users
from pass_sim.study.config import RANDOM, Config
from pass_sim.study.summary import count_violations, interval
from pass_sim.study.tables import counted_rates

_BATCH = 1000  # rows held as Python objects at once


def solve_once(scheme: str, config: Config, out: Path | None) -> str:
    """Solve, write the rows to `out` if it is given, and return a short summary."""
    system = config.system
    if out:
        check_target(out, (".parquet", ".csv", ".mat"))
        if out.resolve() == Path(config.users).resolve():
            raise PassSimError(f"{out} is the users file; choose another --out.")
        check_writable(out)
    if config.users != RANDOM:
        users = checked_users(system, read_users(config.users))
    else:
        users = draw_users(system, config.drops, config.seed)
    rows = solve_rows(scheme, system, config.solver, users, config.seed)
    rows = iter(tqdm(rows, total=len(users), unit=" drops", delay=1, leave=False, disable=None))
    batches = iter(lambda: list(islice(rows, _BATCH)), [])
    table = pa.concat_tables(pa.Table.from_pylist(batch, RESULTS) for batch in batches)
    if out:
        settings = config.model_dump(include={"seed", "users", "system", "solver"})
        export(table, settings | {"scheme": scheme, "drops": len(users)}, out)
    return _summary(table) + (f"\nWrote {out}." if out else "")


def _summary(table: pa.Table) -> str:
    rows = table.drop_columns(["slots", "trace", "inner_trace"]).to_pandas()
    mean = interval(counted_rates(rows))
    spread = f" (95% interval {mean.low:.3f} to {mean.high:.3f})" if len(rows) > 1 else ""
    lines = {
        "sum rate": f"{mean.mean:.3f} bit/s/Hz{spread}",
        "WDMA bound": f"{rows.bound.mean():.3f} bit/s/Hz",
        "outage": f"{1 - rows.feasible.mean():.1%}, counted as zero",
        "broken": count_violations(rows.violations),
        "time": f"{1000 * rows.seconds.mean():.3g} ms a drop",
    }
    head = f"{rows.scheme[0]} on {len(rows)} drop{'s' * (len(rows) > 1)}"
    return "\n".join([head, *(f"  {name:<11} {text}" for name, text in lines.items() if text)])
