"""The search for listeners: its rates, its distance from the bound, and its time against gaa's."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.common import measure, show

GOALS: dict[str, dict[str, Any]] = {"`secrecy`": {"objective": "secrecy"}}
GOALS |= {f"A floor of {dbm} dBm": {"min_listener_dbm": dbm} for dbm in (-52, -50, -48)}
SCHEMES = ("nulling", "multiplexing", "discrete-search", "digital-array", "hybrid-array")


def main() -> None:
    warnings.filterwarnings("ignore", "the floor")
    rows = []
    for name, keys in GOALS.items():
        rows.append([name])
        for scheme in SCHEMES[:2]:
            table = measure(scheme, 100, listener_count=1, **keys)
            reached = table.secrecy_rate * table.feasible if "objective" in keys else table.rate
            rows[-1] += [f"{reached.mean():.2f}", _time(table)]
    header = ["Goal", "`nulling`", "Time", "`multiplexing`", "Time"]
    show("One listener, 100 drops", header, rows)

    rows = []
    for scheme in SCHEMES:
        tables = [measure(scheme, 30, listener_count=n, objective="listener-power") for n in (1, 2)]
        rows.append([f"`{scheme}`", *(cell for t in tables for cell in (*_powers(t), _time(t)))])
    each = ["dBm", "Below the bound (dB)", "Time"]
    show("listener-power, 30 drops: one listener, then two", ["Scheme", *each, *each], rows)


def _time(table: pd.DataFrame) -> str:
    return f"{table.ms.mean() / measure('gaa', 100).ms.mean():.0f}x"


def _powers(table: pd.DataFrame) -> list[str]:
    """Means in decibels, over the feasible drops."""
    table = table[table.feasible]
    dbm = table.listener_power_w.map(lambda watts: 10 * np.log10(min(map(sum, watts))) + 30)
    return [f"{dbm.mean():.1f}", f"{(table.bound - dbm).mean():.2f}"]
