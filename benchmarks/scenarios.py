"""The searches for other scenarios: distance from the bounds, time, and growth with the users."""

from typing import Any

import numpy as np

from benchmarks.common import figures, measure, released, show

_RELEASED = """
import numpy as np, pass_sim as ps
def run(scheme, k, drops, seed=1):
    system = ps.System(waveguides=k)
    table = ps.solve(scheme, system, ps.draw_users(system, drops), seed=seed)
    return table.sum_rate * table.feasible, 1000 * table.seconds[1:].mean()
for k in (1, 2, 4):
    print(run("multiplexing", k, 20)[1])
for k in (6, 8):
    rates, ms = zip(*(run("nulling", k, 40, seed) for seed in range(1, 9)))
    print(rates[0].mean(), np.max(rates, axis=0).mean(), np.mean(ms))
"""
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
    for k, n, drops, targets in [(2, 4, 500, "99.9%, 0.02 dB"), (4, 8, 100, "99.6%, 0.1 dB")]:
        plain, fair, least = (
            measure("nulling", drops, waveguides=k, antennas=n, objective=objective)
            for objective in ("sum-rate", "max-min", "min-power")
        )
        share = fair.rates.map(min).mean() / fair.bound.mean()
        above = 10 * np.log10(
            least.powers_w.map(sum).mean() / (10 ** (least.bound / 10 - 3)).mean()
        )
        slower = f"{max(fair.ms.mean(), least.ms.mean()) / plain.ms.mean():.1f}x"
        rows.append([k, n, f"{share:.2%}", f"{above:.3f} dB", targets, slower])
    header = [
        "K",
        "N",
        "Of the max-min bound",
        "Over the least power",
        "Targets",
        "Time over sum rate's",
    ]
    show("nulling for the other objectives", header, rows)

    then = [float(number) for number in released()[0]("-c", _RELEASED).split()]
    rows = []
    for k, (one, best, ms) in zip((6, 8), (then[3:6], then[6:]), strict=True):
        ours = measure("nulling", 40, waveguides=k)
        ratio = f"{ours.ms.mean() / ms:.2f}x"
        rows.append([k, f"{one:.2f}", f"{best:.2f}", f"{ours.rate.mean():.2f}", ratio])
    header = ["K", "0.1.0", "Its best of 8 seeds", "Now", "Time over 0.1.0's"]
    show("nulling with too few antennas for its nulls, N = 4", header, rows)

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
    limits = dict(zip((1, 2, 4), then, strict=False))
    rows.append(
        ["Limit: `multiplexing` in 0.1.0", *(figures(limits[k]) * (u <= 4) for k, u in sizes)]
    )
    show("ms per drop against K and U", ["K, U", *(f"{k}, {u}" for k, u in sizes)], rows)
