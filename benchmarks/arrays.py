"""The arrays of K N antennas: their rates, and the hybrid array's time against gaa's."""

from benchmarks.common import figures, measure, show


def main() -> None:
    rows = []
    for k, n, length in [(2, 4, 10), (2, 4, 30), (4, 4, 10), (4, 4, 30), (2, 8, 10)]:
        digital, hybrid, gaa = (
            measure(scheme, 100, waveguides=k, antennas=n, length_m=length)
            for scheme in ("digital-array", "hybrid-array", "gaa")
        )
        means, ms = [f"{table.rate.mean():.2f}" for table in (digital, hybrid)], hybrid.ms.mean()
        rows.append([k, n, length, *means, figures(ms), f"{ms / gaa.ms.mean():.1f}x"])
    header = ["K", "N", "L", "Digital", "Hybrid", "The hybrid's ms", "Over gaa's time"]
    show("The arrays of K N antennas, 100 drops", header, rows)
