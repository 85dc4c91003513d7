"""Walks: against a plain follower and against staying, and the time and memory of a step."""

import tracemalloc

import numpy as np

import pass_sim as ps
from benchmarks.common import measure, show

WALK = {"steps": 25, "step_ms": 200, "user_speed_m_s": 1.2, "antenna_speed_m_s": 0.3}
PILLARS = [{"cylinder": [x, y, 0.4]} for x in (2, 5, 8) for y in (-4.5, -1.5, 1.5, 4.5)]
CASES = {
    "None": {},
    "`place_every: 5`": {"place_every": 5},
    "Location error of 30 mm": {"location_error_mm": 30},
    "The same, measured": {"location_error_mm": 30, "csi": "measured"},
    "12 pillars": {"obstacles": PILLARS},
}
PRICE = 10  # bit/s/Hz for a metre


def follower(system, users, rng, previous):
    """A compact row on each waveguide goes after its user, and is spaced to point at it."""
    reach, rows = system.antenna_speed_m_s * system.step_ms / 1000, []
    places = np.arange(system.antennas) - (system.antennas - 1) / 2
    for k, (x, y, _) in enumerate(users):
        old = np.array(previous.positions_m[k]) if previous else None
        centre = (
            x if old is None else old.mean() + np.clip(x - old.mean(), -0.85 * reach, 0.85 * reach)
        )
        centre = np.clip(centre, 0.05, system.length_m - 0.05)
        cosine = (centre - x) / np.linalg.norm(
            [centre - x, y - system.waveguide_y_m[k], system.height_m]
        )
        row = centre + places * max(system.wavelength_m / (system.n_eff + cosine), system.spacing_m)
        rows.append(row if old is None else np.clip(row, old - reach, old + reach))
    return ps.allocate_power(system, users, ps.Design(rows, precoder=0.1 * np.eye(len(users))))


@ps.batched
def less_the_motors(system, outcome):
    return outcome.rates.sum(axis=-1) - PRICE * outcome.moved_m


def against_rivals(drops: int, gaa_ms: float) -> None:
    lines = []
    for name, keys in CASES.items():
        lines.append([name])
        for scheme in ("nulling", "multiplexing"):
            ours = measure(scheme, drops, **WALK | keys)
            staying = measure(scheme, drops, **WALK | keys | {"antenna_speed_m_s": 0})
            lines[-1] += [f"{t.rate.mean():.2f}" for t in (staying, ours)]
            lines[-1] += [f"{ours.ms.mean() / gaa_ms:.0f}x"]
        if not keys:
            plain = measure(follower, drops, **WALK)
            leads = (ours.rate - plain.rate).groupby(ours["drop"]).mean()
    header = ["Other keys", "Stay", "`nulling`", "Time", "Stay", "`multiplexing`", "Time"]
    show(f"Sum rate over {drops} walks", header, lines)
    print(
        f"\nThe follower has {plain.rate.mean():.2f}. Our least lead on a walk: {leads.min():.2f}."
    )


def with_motors(drops: int) -> None:
    """Against the designs that ignore the price, at several limits."""
    lines = []
    for scheme in ("nulling", "multiplexing"):
        keys = WALK | {"steps": 10, "antenna_speed_m_s": None}
        tables = [measure(scheme, drops, **keys, objective=less_the_motors)]
        tables += [
            measure(scheme, drops, **keys | {"antenna_speed_m_s": v}) for v in (0.01, 0.03, 0.3)
        ]
        lines.append([scheme, *(f"{(t.rate - PRICE * t.moved_m).mean():.2f}" for t in tables)])
    header = ["Scheme", "For that goal", "At 0.01 m/s", "At 0.03 m/s", "At 0.3 m/s"]
    show(f"The sum rate less {PRICE} for each metre, {drops} walks", header, lines)


def at_other_scales(drops: int) -> None:
    """A long walk forgets its free first layout. Short steps leave no time unscored."""
    lines = []
    for name, keys in (("30 s", {"steps": 150}), ("Steps of 20 ms", {"steps": 100, "step_ms": 20})):
        array = measure("digital-array", drops, **WALK | keys, array_axis="y").rate.mean()
        for scheme in ("nulling", "multiplexing"):
            each = (WALK | keys | {"antenna_speed_m_s": speed} for speed in (0.03, 0.3, 1))
            leads = (measure(scheme, drops, **one).rate.mean() - array for one in each)
            lines.append([name, scheme, *(f"{lead:+.2f}" for lead in leads)])
    header = ["Walk", "Scheme", "0.03 m/s", "0.3 m/s", "1 m/s"]
    show(f"Lead over the digital array along y, {drops} walks", header, lines)


def growth() -> None:
    seconds, peaks = [], []
    for steps in (50, 200):
        tracemalloc.start()
        table = measure("nulling", 1, **WALK | {"steps": steps})
        seconds.append(table.seconds.sum())
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    ratios = (each[1] / each[0] for each in (seconds, peaks))
    print("\nFour times the steps take {:.1f}x the time, and {:.1f}x the memory.".format(*ratios))


def main() -> None:
    against_rivals(8, measure("gaa", 200).ms.mean())
    with_motors(4)
    at_other_scales(6)
    growth()
