"""`pass-sim solve`: one scheme at one point, in this process."""

import json
import pdb
import tempfile
import time
import traceback
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from pass_sim.errors import PassSimError, warn
from pass_sim.files.atomic import check_writable
from pass_sim.files.export import check_target, export
from pass_sim.files.users import read_for, room_warnings, split_name
from pass_sim.harness.attempt import DropFailed, Work
from pass_sim.harness.entry import Entry
from pass_sim.harness.matlab import function as matlab
from pass_sim.harness.path import solved
from pass_sim.harness.rows import flat
from pass_sim.model.drops import RANDOM, draw_users
from pass_sim.model.objective import METRICS
from pass_sim.model.system import System
from pass_sim.pipeline.progress_line import Progress, ProgressLine
from pass_sim.solving.debugging import debug_command
from pass_sim.study.cautions import ruled_by_few
from pass_sim.study.config import Config
from pass_sim.study.intervals import median_interval
from pass_sim.study.metrics import BUILT_IN, broken_constraints, mean_bound


def solve_once(
    entry: Entry,
    config: Config,
    out: Path | None,
    drop: int | None,
    debug: bool,
    settings: Sequence[str],
) -> str:
    """Solve, write the rows to `out` if it is given, and return a short summary.

    `settings` are the command's own flags for the config.
    """
    if out:
        check_target(out, (".parquet", ".csv", ".mat"))
        if out.resolve() == split_name(config.users)[0].resolve():
            raise PassSimError(f"{out} is the users file; choose another --out.")
        check_writable(out)
    work = _work(config, drop)
    try:
        table = _debugged(entry, work) if debug else _watched(entry, work)
    except DropFailed as error:
        hint = "" if debug else f"\n{debug_command(entry, error.drop, settings)}"
        raise PassSimError(f"{error}{hint}") from error
    if out:
        stored = config.model_dump(include={"seed", "users", "system", "solver"})
        name = entry.stored.spec if entry.stored else entry.scheme.name
        about = {"scheme": name, "options": dict(entry.options), "drops": len(table)}
        export(table, json.loads(json.dumps(stored | about, default=str)), out)
    return _summary(config.system, entry.name, table) + (f"\nWrote {out}." if out else "")


def _work(config: Config, drop: int | None) -> Work:
    system = config.system
    if config.users == RANDOM:
        drops = np.arange(config.drops) if drop is None else np.array([drop])
        users = draw_users(system, len(drops), config.seed, first=int(drops[0]))
        return Work(system, config.solver, config.seed, drops, users)
    read = read_for(system, config.users)
    print(read.story, flush=True)
    for warning in read.warnings + room_warnings(system, read.drops, Path(config.users).name):
        warn(warning)
    if drop is not None and drop >= len(read.drops):
        raise PassSimError(f"there is no drop {drop}; they run from 0 to {len(read.drops) - 1}.")
    work = Work(system, config.solver, config.seed, np.arange(len(read.drops)), read.drops)
    return work if drop is None else work.part([drop])


def _watched(entry: Entry, work: Work) -> pa.Table:
    first, total = int(work.drops[0]), len(work.drops)
    latest = time.time(), entry.name, first

    def on_drop(drop: int) -> None:
        nonlocal latest
        latest = time.time(), entry.name, drop

    def progress() -> Progress:
        return Progress((latest[2] - first) / total, latest[2] - first, total, [latest])

    with closing(ProgressLine(progress)):
        return solved(entry, work, warn, on_drop)


def _debugged(entry: Entry, work: Work) -> pa.Table:
    """Open pdb where the scheme fails, or where Ctrl-C finds it."""
    if isinstance(entry.code, matlab.Function):
        path = Path(tempfile.mkdtemp(), "drop.mat")
        entry.code.save_inputs(path, work, entry.options)
        folder, file = (str(p).replace("'", "''") for p in (entry.code.folder, path))
        call = f"{Path(entry.code.spec).stem}(system, users)"
        print(
            "In MATLAB or Octave:\n"
            f"  addpath('{folder}'); load('{file}'); rng(seed); dbstop if error; {call}"
        )
        return solved(entry, work, warn)
    try:
        return solved(replace(entry, on_error="stop", timeout_s=None), work, warn)
    except (DropFailed, KeyboardInterrupt) as error:
        if cause := error if isinstance(error, KeyboardInterrupt) else error.__cause__:
            traceback.print_exception(cause)
            pdb.post_mortem(cause.__traceback__)
        raise


def _summary(system: System, name: str, table: pa.Table) -> str:
    lines, own = {}, METRICS[system.objective]
    for key in dict.fromkeys([own, "sum_rate"]):
        metric = BUILT_IN[key]
        mean = metric.mean(values := metric.of(table), system)
        spread = f" (95% interval {mean.low:.3f} to {mean.high:.3f})" if len(table) > 1 else ""
        found = f"{mean.mean:.3f} {metric.unit}{spread}"
        lines[metric.title.lower()] = found if np.isfinite(mean.mean) else "no drop is feasible"
        if key == own and (skewed := ruled_by_few(metric.top_share(values))):
            median = median_interval(values)
            lines["median"] = (
                f"{median.mean:.3f} {metric.unit} ({median.low:.3f} to {median.high:.3f}). "
                f"A few drops rule the mean: {skewed}."
            )
        if key == own and np.isfinite(bound := mean_bound(metric, table)):
            kind = "WDMA bound" if system.user_count == system.waveguides else "bound"
            if kind != "bound" or flat(table["bound_applies"]).all():
                lines[kind] = f"{bound:.3f} {metric.unit}"
    counts, sizes = broken_constraints(table)
    errors = [
        (drop, text)
        for drop, text in zip(flat(table["drop"]), flat(table["error"]), strict=True)
        if text
    ]
    lines |= {
        "outage": f"{1 - flat(table['feasible']).mean():.1%}, counted as zero rate",
        "broken": counts,
        "at worst": sizes,
        "first error": "drop {}: {}".format(*errors[0]) if errors else "",
        "time": f"{1000 * flat(table['seconds']).mean():.3g} ms a drop",
    }
    head = f"{name} on {len(table)} drop{'s' * (len(table) > 1)}"
    return "\n".join([head, *(f"  {key:<11} {text}" for key, text in lines.items() if text)])
