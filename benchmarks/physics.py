"""The general search in other physics: its rates, and its time against gaa's."""

from typing import Any

import numpy as np

import pass_sim as ps
from benchmarks.common import figures, measure, show

WDMA, BOTH = ("nulling",), ("nulling", "multiplexing")
CASES: list[tuple[str, dict[str, Any], tuple[str, ...]]] = [
    ("`proportional`", {"radiation": "proportional"}, ("nulling", "discrete-search")),
    ("`proportional`, N = 3", {"radiation": "proportional", "antennas": 3}, WDMA),
    *((f"{mhz} MHz", {"bandwidth_mhz": mhz}, BOTH) for mhz in (100, 400, 1000, 2000)),
    *(
        (f"`rician`, {db} dB", {"channel": "rician", "channel_options": {"k_db": db}}, WDMA)
        for db in (0, 10, 20)
    ),
    ("`room`", {"channel": "room"}, WDMA),
]


def main() -> None:
    gaa = measure("gaa", 100).ms.mean()
    rows: list[list[object]] = [
        [name, f"`{scheme}`", *_row(scheme, 100, gaa, keys)]
        for name, keys, schemes in CASES
        for scheme in schemes
    ]
    header = ["Sum rate", "Over `gaa`'s time"]
    show("Designed for the physics, 100 drops", ["Physics", "Scheme", *header], rows)

    large = {"waveguides": 4, "antennas": 8}
    gaa_large = measure("gaa", 4, **large).ms.mean()
    rows = [
        [name, *_row("nulling", 4, gaa_large, keys | large)]
        for name, keys, _ in [("The paper's", {}, ()), CASES[0], CASES[3], CASES[-1]]
    ]
    show("nulling at K = 4, N = 8, 4 drops", ["Physics", *header], rows)

    rows = []
    for count in (16, 64, 256):
        system = ps.System(bandwidth_mhz=2000, subcarriers=count)
        users, fine = ps.draw_users(system, 20), ps.System(bandwidth_mhz=2000, subcarriers=256)
        table = ps.solve("nulling", system, users)
        rates = ps.rates(fine, users, np.stack(table.positions_m), np.stack(table.powers_w))
        means = (f"{x:.3f}" for x in (table.sum_rate.mean(), rates.sum(axis=1).mean()))
        rows.append([count, *means, f"{1000 * table.seconds.mean() / gaa:.1f}x"])
    header = ["Subcarriers", "Sum rate", "Scored on 256", "Over `gaa`'s time"]
    show("nulling over 2000 MHz, 20 drops", header, rows)


def _row(scheme: str, drops: int, gaa_ms: float, keys: dict[str, Any]) -> list[str]:
    table = measure(scheme, drops, **keys)
    return [f"{table.rate.mean():.2f}", f"{figures(table.ms.mean() / gaa_ms)}x"]
