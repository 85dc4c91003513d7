"""The search on segmented waveguides: its rates, and its time against gaa's."""

from typing import Any

from benchmarks.common import figures, measure, show

MODES = ("selection", "aggregation", "multiplexing")
_ONE_USER: dict[str, Any] = {"link": "uplink", "waveguides": 1, "length_m": 100}
CASES: dict[str, tuple[str, dict[str, Any]]] = {
    "M = 4, `nulling`": ("nulling", {"segments": 4}),
    "M = 4, `multiplexing`": ("multiplexing", {"segments": 4}),
    "M = 100, N = 1, `multiplexing`": ("multiplexing", {"segments": 100, "antennas": 1}),
    "The same for one user's uplink, L = 100": (
        "multiplexing",
        {"segments": 100, "antennas": 1} | _ONE_USER,
    ),
}


def main() -> None:
    gaa, rows = measure("gaa", 200).ms.mean(), []
    for name, (scheme, keys) in CASES.items():
        rows.append([name])
        for table in (measure(scheme, 10, segment_mode=mode, **keys) for mode in MODES):
            ms = table.ms.mean()
            rows[-1] += [f"{table.rate.mean():.2f}", f"{figures(ms)} ({ms / gaa:.0f}x)"]
    header = [cell for mode in MODES for cell in (mode.title(), "ms")]
    show("On segments, 10 drops", ["Setting", *header], rows)
