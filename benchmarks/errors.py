"""Designs for errors, against blind ones and plain methods. Each is scored on many fresh draws."""

from typing import Any

import numpy as np

import pass_sim as ps
from benchmarks.common import show
from benchmarks.fresh_draws import on_fresh_draws
from benchmarks.suite.goals import short_packets

BOTH = {"placement_error_mm": 0.1, "location_error_mm": 30}
ERRORS: dict[str, Any] = {
    "Location 30 mm": {"location_error_mm": 30},
    "Location 300 mm": {"location_error_mm": 300},
    "Placement 1 mm": {"placement_error_mm": 1},
    "0.1 mm and 30 mm": BOTH,
    "The same, and blockage 0.1 /m": BOTH | {"blockage_per_m": 0.1},
}


def expected(scheme: str, drops: int, draws: int, keys: Any, **how: Any) -> tuple[float, float]:
    """The objective's mean, with an outage as zero; and the seconds that a design takes."""
    system = ps.System(**keys)
    table = on_fresh_draws(scheme, system, ps.draw_users(system, drops), draws, **how)
    values = table.get("objective_value", table.sum_rate)
    return (values * table.feasible).mean(), table.seconds[draws:].mean()


def sum_rates(drops: int, gaa_s: float) -> None:
    lines = []
    for name, errors in ERRORS.items():
        lines.append([name])
        for scheme, robust, draws, keys in (
            ("nulling", "robust", 1000, errors),
            ("multiplexing", "robust-multiplexing", 100, errors | {"csi": "measured"}),
        ):
            blind, _ = expected(scheme, drops, draws, keys, knows_errors=False)
            (tuned, _), (aware, seconds) = (
                expected(s, drops, draws, keys) for s in (robust, scheme)
            )
            lines[-1] += [f"{blind:.2f}", f"{tuned:.2f}", f"{aware:.2f}", f"{seconds / gaa_s:.0f}x"]
    header = ["Error", "Blind", "`robust`", "`nulling`", "Time"]
    header += ["Blind", "`robust-multiplexing`", "`multiplexing`", "Time"]
    show(f"Expected sum rate, {drops} drops", header, lines)


def other_goals(drops: int, gaa_s: float) -> None:
    keys = {"objective": "min-power", "min_rate": 4, "location_error_mm": 50}
    lines = []
    for allowed, shape in (
        (0.2, "gaussian"),
        (0.05, "gaussian"),
        (0.01, "gaussian"),
        (0, "bounded"),
    ):
        system = ps.System(**keys, max_outage=allowed, error_shape=shape)
        table = on_fresh_draws("nulling", system, ps.draw_users(system, drops), 20_000)
        each = table.groupby("drop")
        dbm = 10 * np.log10(np.median(each.powers_w.first().map(sum))) + 30
        outage, seconds = 1 - each.feasible.mean(), each.seconds.first()[1:].mean()
        outages = f"{outage.mean():.2%}", f"{outage.max():.2%}"
        lines.append([f"{allowed:.0%}, {shape}", f"{dbm:.2f}", *outages, f"{seconds / gaa_s:.0f}x"])
    header = ["`max_outage`", "Median dBm", "Outage", "On the worst drop", "Time"]
    show(
        f"nulling's least power for a rate of 4, with 50 mm of location error, {drops} drops",
        header,
        lines,
    )
    own = {"objective": short_packets, "location_error_mm": 50}
    times = [
        expected(scheme, drops // 2, 10, own)[1] / gaa_s for scheme in ("nulling", "multiplexing")
    ]
    print(
        "\nA batched own goal takes {:.0f}x with nulling, and {:.0f}x with multiplexing.".format(
            *times
        )
    )


def main() -> None:
    gaa_s = ps.solve("gaa", ps.System(), ps.draw_users(ps.System(), 200)).seconds.mean()
    sum_rates(20, gaa_s)
    other_goals(20, gaa_s)
