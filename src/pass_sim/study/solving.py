"""The jobs that fill the cache: draw a shard of drops, and solve one."""

import numpy as np
import pyarrow as pa

from pass_sim.errors import PassSimError
from pass_sim.files import store
from pass_sim.harness.designer import solve_drop
from pass_sim.model.drops import draw_users
from pass_sim.optim.problem import Problem
from pass_sim.sources import changed_on_disk
from pass_sim.study.shards import Drops, Solve


def write_drops(drops: Drops) -> None:
    users = drops.given
    if users is None:
        users = draw_users(drops.system, drops.stop - drops.start, drops.seed, first=drops.start)
    table = pa.table([range(drops.start, drops.stop), users.tolist()], schema=store.DROPS)
    store.write(drops.path, [table], drops.settings)


def write_solve(job: Solve) -> str:
    solve, code = job.scheme.load(), job.settings["code"]
    mine = job.scheme.plugin.fingerprint() if job.scheme.plugin else {}
    if (
        changed_on_disk({k: v for k, v in code.items() if k not in mine})
        or not mine.items() <= code.items()
    ):
        raise PassSimError(f"the source of {job.scheme.name} changed during the run; run it again.")
    parents = [store.read(p.path, ["slots", "seconds"]).to_pylist() for p in job.parents]
    rows = []
    for drop, *starts in zip(store.read(job.drops.path).to_pylist(), *parents, strict=True):
        users = np.array(drop["users_m"])
        problem = Problem(job.system, job.solver, users, job.drops.seed, drop["drop"])
        rows.append(solve_drop(job.scheme.name, solve, problem, starts))
    store.write(job.path, [pa.Table.from_pylist(rows, store.RESULTS)], job.settings)
    solving = sum(row["seconds"] for row in rows) - sum(r["seconds"] for p in parents for r in p)
    return f"{job.scheme.name}, {len(rows)} drops, solving {solving:.3f} s"
