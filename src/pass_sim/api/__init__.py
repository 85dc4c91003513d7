"""The Python interface. `import pass_sim as ps` offers these names."""

import os
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import ArrayLike

from pass_sim.api.allocation import allocate_power
from pass_sim.api.outcomes import design_of, outcome
from pass_sim.api.results import Results
from pass_sim.api.starts import start_entry
from pass_sim.api.toolkit import channel, gradient, rates
from pass_sim.errors import PassSimError
from pass_sim.files import users as users_files
from pass_sim.harness.attempt import Work
from pass_sim.harness.entry import Entry, entry_of
from pass_sim.harness.matlab.function import Function as MatlabFunction
from pass_sim.harness.path import solved
from pass_sim.model.keys.doubts import doubts_about, idle_key_warnings
from pass_sim.model.keys.given_system import checked_system
from pass_sim.model.places.drops import (
    DEFAULT_SEED,
    check_seed,
    draw_listeners,
    draw_obstacles,
    draw_users,
)
from pass_sim.model.places.given import (
    checked_drops_or_paths,
    for_each_drop,
    unnested,
    with_listeners,
)
from pass_sim.model.places.room import outside_warnings
from pass_sim.model.places.walks import walks_of, with_their_steps
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats
from pass_sim.numerics.garbage import without_collection
from pass_sim.optim.solver import Solver
from pass_sim.pipeline import DEFAULT_OUT
from pass_sim.study.entry_keys import SchemeEntry
from pass_sim.study.loading import validated

__all__ = [
    "allocate_power",
    "channel",
    "design_of",
    "draw_listeners",
    "draw_obstacles",
    "draw_users",
    "gradient",
    "load",
    "outcome",
    "rates",
    "read_users",
    "run",
    "solve",
]


def solve(
    scheme: str | Callable[..., Any],
    system: System,
    users: ArrayLike,
    *,
    seed: int = DEFAULT_SEED,
    solver: dict[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
    on_error: str = "stop",
    timeout_s: float | None = None,
    knows_errors: bool | None = None,
    matlab: str = "auto",
    knows_physics: bool = True,
    listeners: ArrayLike | None = None,
    start: Any = None,
) -> pd.DataFrame:
    """Solve each drop with one scheme, and score its designs. It uses no cache.

    Args:
        scheme: A built-in name, `"file.py:function"`, `"file.m"`, or a function of
            `(system, users, rng)` that returns a `Design`.
        system: The `System`.
        users: (drops, U, 3) in metres; or (drops, U, 2), on the floor. One drop may be (U, 3).
            To solve a table's drops again, give its column `users_m`. With `system.steps`, those
            are where the walks start; or give whole paths, (drops, steps, U, 3).
        seed: Of the scheme's own random numbers, the errors and any listeners that are drawn.
        solver: Solver keys, such as `{"effort": 4}`. You get a warning of one that is not read.
        options: Keyword arguments for the scheme.
        on_error: `"stop"`, or `"outage"` to count a drop on which the scheme fails as zero.
        timeout_s: A time limit for each drop, in seconds.
        knows_errors: Whether it sees the system's errors. By default ours do, and yours does not.
        matlab: What runs a `.m` file: `"auto"`, `"matlab"`, `"octave"` or a path.
        knows_physics: If false, the scheme designs for the paper's physics.
        listeners: (drops, T, 3) in metres, or one drop of them for all. By default they are drawn.
        start: Joins the pool of designs that our search starts from. It is a scheme, as above; a
            list with a design for each drop; or a table that this function has returned.

    Returns:
        A pandas DataFrame with a row for each drop, or each step. Among its columns are `feasible`,
        `sum_rate` and `rates` in bit/s/Hz, `powers_w` in watts, and `positions_m` in metres.
    """
    check_seed(seed)
    system = checked_system(system)
    how = {"on_error": on_error, "timeout_s": timeout_s, "knows_errors": knows_errors}
    how["knows_physics"] = knows_physics
    checked = validated(SchemeEntry, {"scheme": "", "options": options or {}, **how})
    entry = entry_of(
        scheme, engine=matlab, **{key: getattr(checked, key) for key in [*how, "options"]}
    )
    given = checked_drops_or_paths(system, _by_walk(system, users))
    system, drops = with_their_steps(system, given), np.arange(len(given))
    points = walks_of(system, given, seed, drops)
    settings = validated(Solver, solver or {}, "solver")
    if start is not None:
        entry = replace(entry, start=start_entry(start, system, len(drops) * system.steps, matlab))
    doubts = _idle_arguments(entry, system, solver or {}, matlab)
    doubts += outside_warnings(system, given, "user")
    doubts += idle_key_warnings(system, bool(entry.code))
    doubts += doubts_about(system, entry.is_on_array)
    if listeners is None or not np.size(unnested(listeners)):
        if listeners is not None and system.listener_count:
            raise PassSimError(
                f"listeners is empty but system.listener_count is {system.listener_count}; "
                "leave it out to have them drawn."
            )
        listeners = draw_listeners(system, len(points) if system.listener_count else 1, seed)
    else:
        is_a_column = isinstance(listeners, pd.Series)
        system, listeners = with_listeners(system, listeners)
        listeners = listeners[:: system.steps if is_a_column else 1]
        doubts += outside_warnings(system, listeners, "listener")
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    listeners = for_each_drop(listeners, len(points))
    work = Work(system, settings, seed, drops, points, listeners).in_steps()
    table = solved(entry, work, partial(warnings.warn, stacklevel=3))
    with without_collection():  # the cells are a great many lists
        return pd.DataFrame({name: _cells(name, table[name]) for name in table.column_names})


def read_users(path: str | Path, user_count: int | None = None) -> Floats:
    """Read a users file: CSV, Excel, Parquet, MATLAB or NumPy.

    Args:
        path: The file. `"users.mat:loc"` picks a variable, and `"users.xlsx:Sheet2"` a sheet.
        user_count: U. It tells an array's axes apart, and a file with another U is refused.

    Returns:
        (drops, U, 3), in metres. With a column `step`, it is (drops, steps, U, 3).
    """
    read = users_files.read(path, user_count)
    if user_count not in (None, read.drops.shape[-2]):
        raise PassSimError(f"{path} has drops of {read.drops.shape[-2]} users, not {user_count}.")
    for warning in read.warnings:
        warnings.warn(warning, stacklevel=2)
    return read.drops


def run(
    config: str | os.PathLike | Mapping[str, Any] | None = None,
    out: str | os.PathLike = DEFAULT_OUT,
    cores: int | None = None,
    *,
    profile: str | None = None,
) -> Results:
    """Do what `pass-sim run` does, and load the results.

    The run has a process of its own, so your schemes and goals must be in files.

    Args:
        config: A config file, or a dict of its keys. By default it is `config.yaml` in the
            working folder, or else the paper's studies.
        out: The results folder.
        cores: How many cores to use. By default it is all of them.
        profile: `"slurm"`, or the folder of a Snakemake profile.

    Returns:
        The `Results`.
    """
    from pass_sim.api.run_process import run_in_own_process

    run_in_own_process(config, Path(out), cores, profile)
    return load(out)


def load(out: str | os.PathLike = DEFAULT_OUT) -> Results:
    """Open a results folder, of this release or of an earlier one.

    Args:
        out: The folder that a run wrote.

    Returns:
        The `Results`.
    """
    return Results(Path(out))


def _by_walk(system: System, users: Any) -> Any:
    """A table's column has a row for each step."""
    if system.steps == 1 or not isinstance(users, pd.Series):
        return users
    rows = unnested(users)
    if len(rows) % system.steps:
        raise PassSimError(f"users has {len(rows)} rows, but each walk has {system.steps} steps.")
    return [rows[first : first + system.steps] for first in range(0, len(rows), system.steps)]


def _idle_arguments(
    entry: Entry, system: System, solver: Mapping[str, Any], matlab: str
) -> list[str]:
    """They are not refused, since a loop may give the same ones to every scheme."""
    read = entry.route_in(system).settings
    idle = [f"solver.{key}" for key in solver if key not in read]
    if matlab != "auto" and not isinstance(entry.code, MatlabFunction):
        idle.append("matlab")
    return [f"{entry.scheme.name} does not read {', '.join(idle)}."] if idle else []


def _cells(name: str, column: pa.ChunkedArray) -> Any:
    """Lists as lists and maps as dicts, but traces as arrays."""
    if pa.types.is_nested(column.type) and "trace" not in name:
        return np.fromiter(column.to_pylist(maps_as_pydicts="strict"), object, len(column))
    return column.to_numpy()
