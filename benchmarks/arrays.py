"""The arrays of K N antennas: against an independent prototype, and against gaa's time."""

from benchmarks.common import figures, measure, show

# K, N and L; and the prototype's means, to two decimals. Its hybrid took L-BFGS from 8 starts.
PROTOTYPE = {
    (2, 4, 10): (26.35, 24.83),
    (2, 4, 30): (22.79, 21.68),
    (4, 4, 10): (46.11, 41.55),
    (4, 4, 30): (41.66, 36.88),
    (2, 8, 10): (28.74, 26.99),
}


def main() -> None:
    rows = []
    for (k, n, length), theirs in PROTOTYPE.items():
        digital, hybrid, gaa = (
            measure(scheme, 100, waveguides=k, antennas=n, length_m=length)
            for scheme in ("digital-array", "hybrid-array", "gaa")
        )
        means = [
            f"{t.rate.mean():.3f} ({x})" for t, x in zip((digital, hybrid), theirs, strict=True)
        ]
        ms = hybrid.ms.mean()
        rows.append([f"{k}, {n}, {length}", *means, figures(ms), f"{ms / gaa.ms.mean():.1f}x"])
    header = ["K, N, L", "Digital (prototype)", "Hybrid (prototype)", "Its ms", "Over gaa's time"]
    show("The arrays of K N antennas, 100 drops", header, rows)
