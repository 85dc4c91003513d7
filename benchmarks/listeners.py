"""The search for listeners: against an independent prototype, the bound, and gaa's time."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.common import measure, show

# The prototype's means on the same 100 drops of users, for WDMA and precoded. Its listeners differ.
CASES: list[tuple[str, dict[str, Any], tuple[float | None, ...]]] = [
    ("`secrecy`", {"objective": "secrecy"}, (27.17, None)),
    ("A floor of -52 dBm", {"min_listener_dbm": -52}, (27.01, 27.67)),
    ("-50 dBm", {"min_listener_dbm": -50}, (26.73, 27.45)),
    ("-48 dBm", {"min_listener_dbm": -48}, (25.83, 27.03)),
]
SCHEMES = ("nulling", "multiplexing", "discrete-search", "digital-array", "hybrid-array")


def main() -> None:
    warnings.filterwarnings("ignore", "the floor")
    rows = []
    for name, keys, floors in CASES:
        for scheme, floor in zip(SCHEMES, floors, strict=False):
            table = measure(scheme, 100, listener_count=1, **keys)
            reached = table.secrecy_rate * table.feasible if "objective" in keys else table.rate
            rows.append([name, f"`{scheme}`", floor or "", f"{reached.mean():.2f}", _time(table)])
    header = ["Goal", "Scheme", "Prototype", "Rate", "Over `gaa`'s time"]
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
