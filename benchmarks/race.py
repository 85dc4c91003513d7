"""Rate against time per drop, for every scheme and for general-purpose optimisers."""

from typing import Any

from benchmarks import rivals
from benchmarks.common import figures, measure, show
from pass_sim.schemes.registry import BUILT_IN

DROPS = 50
SAME = ("noma", "robust", "robust-multiplexing")  # at the defaults, as nulling or multiplexing


def main() -> None:
    entrants: dict[str, Any] = {f"`{name}`": name for name in BUILT_IN if name not in SAME} | {
        "differential evolution": rivals.evolution,
        "multi-start L-BFGS-B": rivals.lbfgsb,
        "element-wise grid search": rivals.element_wise,
    }
    results = {label: measure(scheme, DROPS) for label, scheme in entrants.items()}
    quickest = results["`nulling`"].ms.mean()
    rows = [
        [label, f"{r.rate.mean():.2f}", figures(r.ms.mean()), f"{figures(r.ms.mean() / quickest)}x"]
        for label, r in sorted(results.items(), key=lambda item: -item[1].rate.mean())
    ]
    title = f"Rate against time, {DROPS} drops (bound {results['`gaa`'].bound.mean():.2f})"
    show(title, ["Method", "bit/s/Hz", "ms", "Time over nulling's"], rows)
