"""The constraints of problem (P1) on a design, by name."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from pass_sim.model.design import Design
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats
from pass_sim.numerics.jit import leaf

_SLACK_M = 1e-9
_SLACK = 1e-9  # relative, on power and time
_SLACK_RATE = 1e-6  # bit/s/Hz


@leaf
def is_spaced(row: Floats, spacing: float) -> bool:
    """Whether each antenna is at least `spacing` beyond the one before: (17d)."""
    closest = math.inf
    for n in range(1, len(row)):
        closest = min(closest, row[n] - row[n - 1])
    return closest >= spacing - _SLACK_M


def meets_min_rate(system: System, rates: Floats) -> bool:
    return min(rates.tolist()) >= system.min_rate - _SLACK_RATE


def is_finite(slot: Design) -> bool:
    numbers = np.concatenate([*slot.positions_m, slot.user_powers_w, [slot.share]])
    return all(map(math.isfinite, numbers.tolist()))


def broken(system: System, slots: Sequence[Design]) -> set[str]:
    """The constraints, apart from the minimum rates, that designs with finite numbers break."""
    names = {name for slot in slots for name in _broken_in_slot(system, slot)}
    shares = [slot.share for slot in slots]
    if min(shares) < 0 or sum(shares) > 1 + _SLACK:
        names.add("time_shares")
    return names


def _broken_in_slot(system: System, slot: Design) -> Iterator[str]:
    powers = slot.user_powers_w.tolist()
    if min(powers) < 0 or sum(powers) > system.power_w * (1 + _SLACK):
        yield "power"
    if slot.activation == "fixed":
        pairs = zip(slot.positions_m, system.array_x_m, strict=True)
        if any(len(row) != 1 or abs(row[0] - x) > _SLACK_M for row, x in pairs):
            yield "array"
        return
    for unsorted in slot.positions_m:
        row = sorted(unsorted.tolist())  # lists are quicker than arrays at these sizes
        if not 1 <= len(row) <= system.antennas:
            yield "antennas"
        if row and (row[0] < -_SLACK_M or row[-1] > system.length_m + _SLACK_M):
            yield "range"
        elif slot.activation == "discrete" and not _on_distinct_sites(system, row):
            yield "sites"
        if slot.activation == "continuous" and not is_spaced(np.array(row), system.spacing_m):
            yield "spacing"


def _on_distinct_sites(system: System, row: list[float]) -> bool:
    step = system.site_step_m
    sites = {
        site
        for x in row
        if (site := round(x / step)) < system.positions and abs(x - site * step) <= _SLACK_M
    }
    return len(sites) == len(row)
