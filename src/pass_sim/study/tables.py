"""A study's table: a row for each drop, scheme and value, gathered from the cache."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from pass_sim.files import store
from pass_sim.harness.rows import Row, outcome_columns, slots_of
from pass_sim.model.evaluate import achieved_rates, with_min_rate
from pass_sim.model.impairments import mislocated, misplaced
from pass_sim.model.system import System
from pass_sim.study.plan import Point, StudyPlan

_SCORES = ["drop", "scheme", "value", "feasible", "sum_rate", "bound"]


def write_table(plan: StudyPlan) -> None:
    store.write(plan.table, _parts(plan), plan.settings)


def counted_rates(rows: pd.DataFrame) -> pd.Series:
    """Each row's sum rate, or 0 in an outage."""
    return rows.sum_rate.where(rows.feasible, 0.0)


def read_scores(path: str | Path, *more: str) -> tuple[pd.DataFrame, dict[str, Any]]:
    """A table's light columns, and its settings. `rate` holds the `counted_rates`."""
    frame = store.read(path, [*_SCORES, *more]).to_pandas(use_threads=False)
    frame["rate"] = counted_rates(frame)
    return frame, store.about(path)["settings"]


def _parts(plan: StudyPlan) -> Iterator[pa.Table]:
    study = plan.study
    traced = study.kind == "convergence"
    columns = [name for name in store.RESULTS.names if traced or "trace" not in name]
    for point in plan.points:
        for solve in point.solves:
            part = store.read(solve.path, columns)
            if study.kind == "robustness":
                rows = [_impaired(row, plan, point) for row in part.to_pylist()]
                part = pa.Table.from_pylist(rows, part.schema)
            part = part.append_column("value", pa.array([point.value] * len(part), pa.float64()))
            if study.vary:
                value = getattr(point.system, study.vary, point.value)
                part = part.append_column(study.vary, pa.array([value] * len(part)))
            yield part


def _impaired(row: Row, plan: StudyPlan, point: Point) -> Row:
    """The nominal design's row, scored again under the study's error."""
    if "finite" in row["violations"]:
        return row
    system: System = point.system
    slots, users = slots_of(row), np.array(row["users_m"])
    error = ((point.value or 0.0) / 1000, plan.settings["seed"], row["drop"])
    if plan.study.vary == "placement_error_mm":
        slots = misplaced(system, slots, *error)
    else:
        users = mislocated(users, *error)
    by_design = set(row["violations"]) - {"min_rate"}
    return row | outcome_columns(
        with_min_rate(system, achieved_rates(system, users, slots), by_design)
    )
