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

from pass_sim.code_names import title_of
from pass_sim.errors import PassSimError, warn
from pass_sim.files.atomic import check_writable
from pass_sim.files.export import check_target, export
from pass_sim.files.users import (
    Users,
    read_for,
    read_listeners,
    split_name,
)
from pass_sim.harness.attempt import DropFailed, Work
from pass_sim.harness.columns import flat
from pass_sim.harness.entry import Entry
from pass_sim.harness.matlab import function as matlab
from pass_sim.harness.path import solved
from pass_sim.harness.rows import numbers_of
from pass_sim.harness.slot_columns import slots_in
from pass_sim.model.goals.objectives import MINIMISE, OWN_METRIC
from pass_sim.model.keys.doubts import doubts_about, idle_key_warnings
from pass_sim.model.places.drops import MAX_DROPS, RANDOM, draw_listeners, draw_users
from pass_sim.model.places.given import for_each_drop
from pass_sim.model.places.room import outside_warnings, room_warnings
from pass_sim.model.places.steps import drop_in_words
from pass_sim.model.places.walks import walks_of, with_their_steps
from pass_sim.model.system import System, objective_of
from pass_sim.numerics import clock
from pass_sim.numerics.arrays import Floats
from pass_sim.pipeline.progress_line import Progress, ProgressLine
from pass_sim.solving.debugging import debug_command
from pass_sim.study.cautions import ruled_by_few
from pass_sim.study.config import Config
from pass_sim.study.intervals import median_interval
from pass_sim.study.metrics import BUILT_IN, Metric, mean_bound, own_objective
from pass_sim.study.violations import broken_in, in_words


def solve_once(
    entry: Entry,
    config: Config,
    out: Path | None,
    drop: int | None,
    debug: bool,
    settings: Sequence[str],
    label: str | None = None,
) -> str:
    """Solve, write the rows to `out` if it is given, and return a short summary.

    `settings` are the command's own flags for the config.
    """
    if out:
        check_target(out, (".parquet", ".csv", ".mat"))
        for kind, file in (("users", config.users), ("listeners", config.listeners)):
            if isinstance(file, str) and out.resolve() == split_name(file)[0].resolve():
                raise PassSimError(f"{out} is the {kind} file; choose another --out.")
        check_writable(out)
    entry.check_has_a_distribution(config.users)
    work = _work(config, drop)
    idle = idle_key_warnings(work.system, bool(entry.code))
    for doubt in [*idle, *doubts_about(work.system, entry.is_on_array)]:
        warn(doubt)
    try:
        table = _debugged(entry, work) if debug else _with_progress(entry, work)
    except DropFailed as error:
        hint = "" if debug else f"\n{debug_command(entry, error.drop, settings)}"
        raise PassSimError(f"{error}{hint}") from error
    if label:
        table = table.append_column("label", pa.repeat(label, len(table)))
    if out:
        stored = config.model_dump(include={"seed", "users", "listeners", "solver"})
        stored["system"] = work.system.model_dump()
        name = entry.stored.spec if entry.stored else entry.scheme.name
        about = {
            "scheme": name,
            "options": dict(entry.options),
            "drops": len(table) // work.system.steps,
        }
        about |= {"knows_physics": entry.knows_physics, "knows_errors": bool(entry.scheme.errors)}
        about |= {"start": entry.start.name} if entry.start else {}
        export(table, json.loads(json.dumps(stored | about, default=str)), out)
    return _summary(work.system, label or entry.name, table) + (f"\nWrote {out}." if out else "")


def _work(config: Config, drop: int | None) -> Work:
    system, users, listeners = config.system, None, None
    if config.users != RANDOM:
        read = read_for(system, config.users)
        users = _reported(read, room_warnings(system, read.drops, Path(config.users).name))
        system = with_their_steps(system, users)
    if config.listeners != RANDOM:
        read = read_listeners(system, config.listeners)
        name = Path(config.listeners).name if isinstance(config.listeners, str) else "listeners"
        listeners = _reported(read, outside_warnings(system, read.drops, "listener", name))
        system = system.model_copy(update={"listener_count": listeners.shape[1]})
    count = len(listeners) if listeners is not None and len(listeners) > 1 else None
    count = count if users is None else len(users)  # None if there is no last drop
    if drop is not None and count and drop >= count:
        raise PassSimError(f"there is no drop {drop}; they run from 0 to {count - 1}.")
    if drop is None and not count and config.drops > MAX_DROPS:
        raise PassSimError(
            f"solve keeps every row, so it takes {MAX_DROPS:,} drops at most; use run."
        )
    drops = np.arange(count or config.drops) if drop is None else np.array([drop])
    drawn = system, len(drops), config.seed
    starts = draw_users(*drawn, first=int(drops[0])) if users is None else users[drops]
    if listeners is None:
        listeners = draw_listeners(*drawn, first=int(drops[0]))
    else:
        listeners = for_each_drop(listeners, count or int(drops[-1]) + 1)[drops]
    walks = walks_of(system, starts, config.seed, drops)
    return Work(system, config.solver, config.seed, drops, walks, listeners).in_steps()


def _reported(read: Users, more_warnings: list[str]) -> Floats:
    if read.story:
        print(read.story, flush=True)
    for warning in read.warnings + more_warnings:
        warn(warning)
    return read.drops


def _with_progress(entry: Entry, work: Work) -> pa.Table:
    first, total, began = int(work.drops[0]), len(work.drops) // work.system.steps, clock.now()
    latest = time.time(), entry.name, first

    def on_drop(drop: int) -> None:
        nonlocal latest
        latest = time.time(), entry.name, drop

    def progress() -> Progress:
        done = latest[2] - first
        left = (clock.now() - began) * (total - done) / done if done else None
        return Progress(left, done, total, [latest])

    with closing(ProgressLine(progress)):
        return solved(entry, work, warn, on_drop)


def _debugged(entry: Entry, work: Work) -> pa.Table:
    """Open pdb where the scheme fails, or where Ctrl-C finds it."""
    if isinstance(entry.code, matlab.Function):
        path = Path(tempfile.mkdtemp(), "drop.mat")
        entry.code.save_inputs(path, work, entry.options)
        folder, file = (str(p).replace("'", "''") for p in (entry.code.folder, path))
        arguments = ", ".join(["system", "users", *entry.code.inputs_in(work.system)])
        call = f"{Path(entry.code.spec).stem}({arguments})"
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


def _own_objective(system: System, table: pa.Table) -> Metric:
    """Zero must not be a good score for an outage."""
    is_negative = (flat(table[OWN_METRIC])[flat(table["feasible"])] < 0).any()
    skips = is_negative or system.objective_sense == MINIMISE
    return own_objective(title_of(system.objective), system.objective_sense, skips)


def _summary(system: System, name: str, table: pa.Table) -> str:
    lines, own, left_out = {}, objective_of(system).metric.name, ""
    count, unit = len(table) // system.steps, "step" if system.steps > 1 else "drop"
    of_listeners = ["listener_dbm"] if system.min_listener_dbm is not None else []
    for key in dict.fromkeys([own, "sum_rate", *of_listeners]):
        metric = _own_objective(system, table) if key == OWN_METRIC else BUILT_IN[key]
        mean = metric.mean(values := metric.of_walks(metric.of(table), system.steps), system)
        form = ".3f" if metric.unit else ".5g"  # a user's own may be of any size
        spread = f" (95% interval {mean.low:{form}} to {mean.high:{form}})" if count > 1 else ""
        found = f"{mean.mean:{form}} {metric.unit}".rstrip() + spread
        if np.isnan(mean.mean) or (np.isinf(mean.mean) and metric.unit):
            found = "no drop is feasible" if np.isnan(mean.mean) else "no power"
        lines[metric.words] = found
        if key == OWN_METRIC and metric.skips_outages:
            left_out = f" and left out of {metric.title}"
        if key == own and (skewed := ruled_by_few(metric.top_share(values))):
            median = median_interval(values)
            ends = f"({median.low:{form}} to {median.high:{form}})"
            lines["median"] = (
                f"{median.mean:{form}} {metric.unit} {ends}. A few drops rule the mean: {skewed}."
            )
        # A location error may bring a user nearer than the bound allows for.
        bound = mean_bound(metric, table) if key == own and not system.location_error_mm else np.nan
        if np.isfinite(bound):
            is_wdma = system.user_count == system.waveguides and own != "listener_dbm"
            is_wdma = is_wdma and bool((slots_in(table).serving < 0).all())
            kind = "WDMA bound" if is_wdma else "bound"
            if kind != "bound" or flat(table["bound_applies"]).all():
                lines[kind] = f"{bound:.3f} {metric.unit}"
    counts, sizes = in_words(broken_in(table))
    errors = [
        (drop, text)
        for drop, text in zip(numbers_of(table), flat(table["error"]), strict=True)
        if text
    ]
    lines |= {
        "outage": f"{1 - flat(table['feasible']).mean():.1%}, counted as zero rate{left_out}",
        "broken": counts,
        "at worst": sizes,
        "first error": f"{drop_in_words(errors[0][0])}: {errors[0][1]}" if errors else "",
        "time": f"{1000 * flat(table['seconds']).mean():.3g} ms a {unit}",
    }
    head = f"{name} on {count} drop{'s' if count > 1 else ''}"
    head += f" of {system.steps} steps" if system.steps > 1 else ""
    width = max(11, *map(len, lines))
    return "\n".join([head, *(f"  {key:<{width}} {text}" for key, text in lines.items() if text)])
