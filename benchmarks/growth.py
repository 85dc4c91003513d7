"""How the time per drop grows with K, N and A."""

from benchmarks.common import figures, measure, show

SWEEPS = [
    (
        "waveguides",
        [1, 2, 4, 8, 16],
        {"positions": 5000},
        ["gaa", "nulling", "matching", "discrete-search"],
    ),
    (
        "antennas",
        [2, 4, 8, 16, 32],
        {"positions": 5000},
        ["gaa", "nulling", "matching", "discrete-search"],
    ),
    (
        "positions",
        [100, 1000, 10_000, 100_000],
        {},
        ["matching", "discrete-search", "discrete-adaptive"],
    ),
]


def main() -> None:
    for key, values, fixed, schemes in SWEEPS:
        rows = []
        for scheme in schemes:
            tables = [measure(scheme, 20, **{key: value}, **fixed) for value in values]
            rows.append([f"`{scheme}`", *(figures(table.ms.mean()) for table in tables)])
        at = "".join(f", {name} = {value}" for name, value in fixed.items())
        show(f"ms per drop against {key}{at}", [key, *map(str, values)], rows)

    # One run of Algorithm 4, with the making of its tables.
    rows = []
    for k, a in [(2, 10_000), (2, 100_000), (4, 10_000), (8, 10_000), (16, 10_000)]:
        table = measure(
            "matching",
            20,
            waveguides=k,
            positions=a,
            solver={"ao_max_rounds": 1, "sca_max_steps": 1},
        )
        candidates = (table.inner_trace.map(len) - 1).sum() * k * 4 * a
        each = 1e9 * table.seconds.sum() / candidates
        rows.append([str(k), f"{a:,}", figures(each), figures(each / k)])
    show("matching: time per candidate site", ["K", "A", "ns", "ns / K"], rows)
