"""Rate splitting and artificial noise: against a prototype's floors, and their time."""

import warnings
from typing import Any

from benchmarks.common import figures, measure, show
from benchmarks.release import mean_of

_FAIR: dict[str, Any] = {"objective": "max-min", "user_area": "room"}
_SPLIT, _NOISE = {"rate_splitting": True}, {"extra_streams": 1}
_SECRET = {"objective": "secrecy", "user_count": 1, "antennas": 1, "listener_count": 3}
# With the mean that a separate prototype reached, on the first 20 drops of seed 1.
FLOORS: dict[str, tuple[dict[str, Any], dict[str, Any], float]] = {
    "Worst rate, K = 1, U = 2": (_FAIR | {"waveguides": 1, "user_count": 2}, _SPLIT, 7.34),
    "Worst rate, K = 2, U = 3": (_FAIR | {"user_count": 3}, _SPLIT, 7.25),
    "Worst rate, K = 2, U = 4": (_FAIR | {"user_count": 4}, _SPLIT, 4.85),
    "Secrecy, U = N = 1, T = 3": (_SECRET, _NOISE, 12.40),
}


def main() -> None:
    warnings.simplefilter("ignore")
    rows = []
    for name, (keys, options, floor) in FLOORS.items():
        off, on = (measure("multiplexing", 20, options=o, **keys) for o in (None, options))
        means = (f"{mean_of(table, keys['objective']):.2f}" for table in (off, on))
        ratio = on.ms.mean() / measure("gaa", 200).ms.mean()
        rows.append(
            [name, f"`{next(iter(options))}`", *means, f"{floor:.2f}", f"{figures(ratio)}x"]
        )
    header = ["Goal", "Option", "Off", "On", "Floor", "Time"]
    show("multiplexing with more streams, 20 drops", header, rows)
