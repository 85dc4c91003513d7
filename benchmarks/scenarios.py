"""The searches for other scenarios: distance from the bounds, time, and growth with the users."""

from typing import Any

import numpy as np

from benchmarks.common import figures, measure, show

_SEARCHES: list[tuple[str, str, dict[str, Any], dict[str, Any]]] = [
    ("`noma`", "noma", {}, {}),
    ("`noma`, max-min", "noma", {}, {"objective": "max-min"}),
    ("`tdma`, shared, max-min", "tdma", {"placement": "shared"}, {"objective": "max-min"}),
    ("`multiplexing`, uplink", "multiplexing", {}, {"link": "uplink"}),
    ("`discrete-multiplexing`, uplink", "discrete-multiplexing", {}, {"link": "uplink"}),
    ("`discrete-multiplexing`", "discrete-multiplexing", {}, {}),
    ("`multiplexing`", "multiplexing", {}, {}),
]


def main() -> None:
    rows: list[list[object]] = []
    for k, n, drops in [(2, 4, 500), (4, 8, 100)]:
        plain, fair, least = (
            measure("nulling", drops, waveguides=k, antennas=n, objective=objective)
            for objective in ("sum-rate", "max-min", "min-power")
        )
        share = fair.rates.map(min).mean() / fair.bound.mean()
        above = 10 * np.log10(
            least.powers_w.map(sum).mean() / (10 ** (least.bound / 10 - 3)).mean()
        )
        slower = f"{max(fair.ms.mean(), least.ms.mean()) / plain.ms.mean():.1f}x"
        rows.append([k, n, f"{share:.2%}", f"{above:.3f} dB", slower])
    header = ["K", "N", "Of the max-min bound", "Over the least power", "Time over sum rate's"]
    show("nulling for the other objectives", header, rows)

    sizes = [(1, 4), (2, 2), (2, 3), (2, 4), (2, 8), (4, 4)]
    rows = []
    for label, scheme, options, system in _SEARCHES:
        cells = [
            ""
            if "multiplexing" in scheme and not system and u > k
            else figures(
                measure(scheme, 20, None, options, waveguides=k, user_count=u, **system).ms.mean()
            )
            for k, u in sizes
        ]
        rows.append([label, *cells])
    show("ms per drop against K and U", ["K, U", *(f"{k}, {u}" for k, u in sizes)], rows)
