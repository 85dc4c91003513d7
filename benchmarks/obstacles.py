"""WDMA among known pillars, against the bound from each user's nearest clear point."""

import numpy as np

import pass_sim as ps
from benchmarks.common import PILLARS, show
from pass_sim.model.goals.bound import water_fill
from pass_sim.numerics.arrays import Floats

_PLACES = 20_000  # along a waveguide


def clear_bound(system: ps.System, users: Floats, obstacles: list) -> float:
    """With no interference, and with all of a waveguide's antennas at its best place."""
    here = system.model_copy(update={"obstacles": obstacles, "obstacle_options": {}})
    x = np.linspace(0, system.length_m, _PLACES)[:, None, None].repeat(system.waveguides, axis=1)
    gains = (abs(ps.channel(here, users, x)) ** 2).max(axis=0).diagonal()
    gains = np.maximum(gains * system.antennas * system.power_w / system.noise_w, 1e-9)
    rates = np.log2(1 + water_fill(gains) * gains)
    return float(rates.sum() * (rates >= system.min_rate).all())


def main(drops: int = 40) -> None:
    gaa_s = ps.solve("gaa", ps.System(), ps.draw_users(ps.System(), 200)).seconds.mean()
    lines = []
    for count, length_m in ((12, 10), (36, 30), (60, 10)):
        system = ps.System(obstacles=PILLARS, obstacle_options={"count": count}, length_m=length_m)
        users, lists = ps.draw_users(system, drops), ps.draw_obstacles(system, drops)
        bounds = np.array([clear_bound(system, *each) for each in zip(users, lists, strict=True)])
        table = ps.solve("nulling", system, users)
        rates = table.sum_rate * table.feasible
        cells = (f"{value:.2f}" for value in (bounds.mean(), rates.mean(), (bounds - rates).max()))
        lines.append([count, length_m, *cells, f"{table.seconds[1:].mean() / gaa_s:.0f}x"])
    header = ["Pillars", "L", "Bound", "`nulling`", "Worst gap", "Over `gaa`'s time"]
    show(f"Among pillars, {drops} drops", header, lines)
