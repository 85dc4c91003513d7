"""The general search in other physics: against an independent prototype, and against gaa's time."""

from typing import Any

import numpy as np

import pass_sim as ps
from benchmarks.common import measure, show

# The prototype's means on the same 100 drops: WDMA, precoded and on sites. Its Rician draws differ.
CASES: list[tuple[str, dict[str, Any], tuple[float | None, ...]]] = [
    ("`proportional`", {"radiation": "proportional"}, (26.64, None, 22.29)),
    ("`proportional`, N = 3", {"radiation": "proportional", "antennas": 3}, (25.83, None, None)),
    ("100 MHz", {"bandwidth_mhz": 100}, (27.14, 27.22, None)),
    ("400 MHz", {"bandwidth_mhz": 400}, (27.07, 27.17, None)),
    ("1000 MHz", {"bandwidth_mhz": 1000}, (26.60, 27.11, None)),
    ("2000 MHz", {"bandwidth_mhz": 2000}, (25.40, 27.04, None)),
    *(
        (
            f"`rician`, {db} dB",
            {"channel": "rician", "channel_options": {"k_db": db}},
            (floor, None, None),
        )
        for db, floor in ((0, 31.4), (10, 29.5), (20, 28.05))
    ),
    ("`room`", {"channel": "room"}, (29.67, None, None)),
]
SCHEMES = ("nulling", "multiplexing", "discrete-search")


def main() -> None:
    gaa = measure("gaa", 100).ms.mean()
    rows = [
        [name, f"`{scheme}`", floor, *_row(scheme, 100, gaa, keys)]
        for name, keys, floors in CASES
        for scheme, floor in zip(SCHEMES, floors, strict=True)
        if floor
    ]
    header = ["Sum rate", "Over `gaa`'s time"]
    show("Designed for the physics, 100 drops", ["Physics", "Scheme", "Prototype", *header], rows)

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
    return [f"{table.rate.mean():.2f}", f"{table.ms.mean() / gaa_ms:.1f}x"]
