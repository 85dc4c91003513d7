"""Solving and printing, for all the benchmarks."""

from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

import pass_sim as ps


def measure(
    scheme: str | Callable[..., Any], drops: int, solver: Any = None, **system: Any
) -> pd.DataFrame:
    """Rows on the first `drops` drops of seed 1, with `rate` (0 in an outage) and `ms`."""
    setting = ps.System(**system)
    users = ps.draw_users(setting, drops)
    if isinstance(scheme, str) and scheme != "es":
        ps.solve(scheme, setting, users[:1])  # first calls cost more, beyond compilation
    table = ps.solve(scheme, setting, users, solver=solver)
    return table.assign(rate=table.sum_rate * table.feasible, ms=1000 * table.seconds)


def show(title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Print a Markdown table."""
    lines = [header, ["---"] * len(header), *rows]
    print(
        f"\n### {title}\n",
        *("| " + " | ".join(map(str, line)) + " |" for line in lines),
        sep="\n",
        flush=True,
    )


def figures(value: float) -> str:
    """Three significant figures, with no exponent."""
    return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}"
