"""The arrays of K N antennas: their rates, and the hybrid array's time against gaa's."""

from typing import Any

from benchmarks.common import figures, measure, show


def main() -> None:
    rows = []
    for k, n, length in [(2, 4, 10), (2, 4, 30), (4, 4, 10), (4, 4, 30), (2, 8, 10)]:
        keys: dict[str, Any] = {"waveguides": k, "antennas": n, "length_m": length}
        tables = [
            measure(scheme, 100, array_place=place, **keys)
            for scheme in ("digital-array", "hybrid-array")
            for place in ("centre", "spread")
        ]
        ms, gaa_ms = tables[-1].ms.mean(), measure("gaa", 100, **keys).ms.mean()
        means = [f"{table.rate.mean():.2f}" for table in tables]
        rows.append([k, n, length, *means, figures(ms), f"{ms / gaa_ms:.1f}x"])
    header = ["K", "N", "L", "Digital", "Spread", "Hybrid", "Spread", "Its ms", "Over gaa's time"]
    show("The arrays of K N antennas, 100 drops", header, rows)
