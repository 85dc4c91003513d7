"""How near `nulling` and the discrete searches come to their limits."""

from benchmarks.common import figures, measure, show
from pass_sim.paper import STUDIES
from pass_sim.study.loading import load_config


def main() -> None:
    rows: list[list[object]] = []
    for k, n, drops in [(2, 4, 500), (4, 8, 100), (8, 16, 30)]:
        ours, gaa = (measure(name, drops, waveguides=k, antennas=n) for name in ("nulling", "gaa"))
        share, gaas = ours.rate / ours.bound, (gaa.rate / gaa.bound).mean()
        times = figures(ours.ms.mean()), f"{gaa.ms.mean() / ours.ms.mean():.1f}x"
        shares = f"{share.mean():.2%}", f"{share.min():.2%}", f"{gaas:.1%}"
        rows.append([k, n, drops, *shares, *times])
    header = ["K", "N", "Drops", "Mean", "Worst drop", "gaa's mean", "ms", "Faster than gaa"]
    show("nulling: share of the bound", header, rows)

    rows = []
    for a, drops in [(20, 500), (50, 500), (200, 60), (5000, 500)]:
        ours, matching = (
            measure(name, drops, positions=a) for name in ("discrete-search", "matching")
        )
        es = measure("es", drops, positions=a) if a <= 200 else None
        limit = ours.bound.mean() if es is None else es.rate.mean()
        name = "The bound" if es is None else f"`es`, in {figures(es.ms.mean())} ms"
        of_limit = f"{ours.rate.mean() / limit:.2%}", f"{matching.rate.mean() / limit:.1%}"
        times = figures(ours.ms.mean()), f"{ours.ms.mean() / matching.ms.mean():.1f}x"
        rows.append([a, drops, name, f"{limit:.2f}", *of_limit, *times])
    header = ["A", "Drops", "Limit", "Its rate", "Mean", "matching's mean", "ms"]
    show("discrete-search: share of the limit", [*header, "Time over matching's"], rows)

    rows = []
    for study in load_config([STUDIES]).studies:
        if study.name in ("power", "antennas", "length", "limit-waveguides"):
            leads = [
                measure("nulling", 50, **point).rate.mean()
                - measure("gaa", 50, **point).rate.mean()
                for point in ({str(study.vary): value} for value in study.values or [])
            ]
            rows.append([study.vary, f"{min(leads):.2f}", f"{max(leads):.2f}"])
    show("nulling minus gaa over each sweep, 50 drops", ["Sweep", "Least", "Most"], rows)

    constants = [0.0001, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3]
    means = [f"{measure('gaa', 500, {'armijo': delta}).rate.mean():.2f}" for delta in constants]
    show("gaa against Armijo's constant", ["δ", *map(str, constants)], [["bit/s/Hz", *means]])
