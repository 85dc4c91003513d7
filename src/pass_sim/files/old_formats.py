"""Open results of any format as if they were of today's. No other file knows an earlier one.

Each format only adds to the one before. So a step fills in what a file lacks, and changes nothing.
"""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pass_sim.errors import PassSimError
from pass_sim.files import store
from pass_sim.harness import rows
from pass_sim.harness.columns import lists
from pass_sim.labels import literal

_SINCE_FORMAT_2 = {"bound_applies", "metric_value", "excess"}  # of a table's columns


def settings_in(path: str | Path) -> dict[str, Any]:
    settings = store.about(path)["settings"]
    if "studies" in settings:
        return settings | {"studies": [_of_a_summary(study) for study in settings["studies"]]}
    return _of_a_study(settings) if "schemes" in settings else settings


def read(path: str | Path) -> pa.Table:
    """With every stored column as it is."""
    settings, table = store.about(path)["settings"], store.read(path)
    if "studies" in settings:
        usual = {"label": table["scheme"], "metric": "sum_rate"}
        return _with_columns(table, usual)
    if not settings.get("keep_rows", True):
        raise PassSimError(
            f"the study {settings['name']} kept only its sums, and no rows. Use the summary; or "
            "run it with keep_rows: true, and 1,000,000 drops at most."
        )
    return _study_rows(table) if "schemes" in settings else table


def blocks(path: str | Path, columns: Sequence[str], sizes: Iterable[int]) -> Iterator[pa.Table]:
    """As `store.blocks`, of a study's table. Each time slot has all of today's fields."""
    stored = store.column_names(path)
    lacks_some = not _SINCE_FORMAT_2.issubset(stored)
    for block in store.blocks(path, stored if lacks_some else columns, sizes):
        block = _study_rows(block) if lacks_some else block
        if "slots" in columns:
            slots = block["slots"].cast(rows.RESULTS.field("slots").type)
            block = block.drop_columns("slots").append_column("slots", slots)
        yield block


def current_look(look: dict[str, Any]) -> dict[str, Any]:
    """Of a picture. It once held a single style file, as its settings."""
    if not isinstance(style := look.get("mplstyle"), dict):
        return look
    text = "".join(f'{key}: "{value}"\n' for key, value in style.items())
    return look | {"mplstyle": [text]}


def _of_a_study(settings: dict[str, Any]) -> dict[str, Any]:
    count = len(settings["schemes"])
    return {
        **dict.fromkeys(["by", "cases", "listeners", "metric_sense", "metric_title"]),
        "metric": "sum_rate",
        "in_outage": "zero",
        "average": "mean",
        "keep_rows": True,
        "has_walks": False,
        "formulas": {},
        "by_values": [None],
        "labels": settings["schemes"],
        "notes": [""] * count,
        "entry_systems": [{}] * count,
        **settings,
    }


def _of_a_summary(study: dict[str, Any]) -> dict[str, Any]:
    """A summary also holds the words for each study's LaTeX table."""
    study = _of_a_study(study)
    is_a_power = study["metric"] in ("power_dbm", "listener_dbm")
    return {
        "math": False,
        "meanings": {},
        "entry_labels": [literal(label) for label in study["labels"]],
        "quantity": literal(study["metric"]),
        "skips_outages": is_a_power or study["in_outage"] == "skip",
        **study,
    }


def _study_rows(table: pa.Table) -> pa.Table:
    """Format 1 had only the sum rate, and its bound held for any design without a precoder."""
    if _SINCE_FORMAT_2.issubset(table.column_names):
        return table
    counts = pc.list_value_length(table["violations"]).to_numpy()
    usual = {
        "label": table["scheme"],
        "metric_value": pc.if_else(table["feasible"], table["sum_rate"], 0.0),
        "bound_applies": pc.struct_field(pc.list_element(table["slots"], 0), "powers_w").is_valid(),
        "excess": lists(np.full(counts.sum(), np.nan), counts),
    }
    return _with_columns(table, usual)


def _with_columns(table: pa.Table, usual: dict[str, Any]) -> pa.Table:
    for name, column in usual.items():
        if name not in table.column_names:
            cells = pa.repeat(column, len(table)) if isinstance(column, str) else column
            table = table.append_column(name, cells)
    return table
