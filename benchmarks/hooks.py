"""Own variables against the same goal without them, and own waveguide models against ours."""

from typing import Any

import numpy as np

import pass_sim as ps
from benchmarks.common import figures, measure, show
from benchmarks.suite.problems import HOOKS
from examples.papers import feeds, power_splitting

DROPS = 10


@ps.batched
def equal(system: ps.System, positions: Any, frequency_hz: float) -> Any:
    return feeds.after(system, positions, frequency_hz)


@ps.batched
def proportional(system: ps.System, positions: Any, frequency_hz: float) -> Any:
    count = positions.shape[-1]
    passed = 0.1 ** (1 / count)
    shares = (1 - passed) * passed ** np.arange(count)
    return np.sqrt(count * shares) * feeds.after(system, positions, frequency_hz)


@ps.batched
def crowded(system: ps.System, positions: Any, frequency_hz: float) -> Any:
    """An antenna is weak if another is within a few wavelengths."""
    gaps = np.diff(positions, prepend=-np.inf, append=np.inf) / system.wavelength_m
    nearest = np.minimum(gaps[..., 1:], gaps[..., :-1])
    return (1 - np.exp(-nearest)) * feeds.after(system, positions, frequency_hz)


def _headroom(outcome: ps.Outcome) -> Any:
    """The inverse of the least split that meets the rate of 13."""
    own_w = outcome.received_w[:, 0].diagonal(0, -2, -1)
    room = 1 / (2**13 - 1) - 1 / outcome.sinr[:, 0]
    return own_w * room / power_splitting.DECODER_NOISE_W


@ps.batched
def _harvested_mw(system: ps.System, outcome: Any) -> Any:
    split = {"split": 1 / np.maximum(_headroom(outcome), 1)}
    known = type("Known", (), {"received_w": outcome.received_w, "variables": split})
    return power_splitting.harvested_mw(system, known)


def _air_error(outcome: ps.Outcome, gain: Any = None) -> Any:
    h = abs(outcome.channel_at(outcome.users_m)[:, 0, 0])
    sizes = h * np.sqrt(outcome.stream_powers_w / 1e-12)
    if gain is None:
        gain = sizes.sum(axis=1, keepdims=True) / (1 + (sizes**2).sum(axis=1, keepdims=True))
    return ((gain * sizes - 1) ** 2).sum(axis=1) + gain[:, 0] ** 2


def pairs() -> dict[str, tuple[dict[str, Any], dict[str, Any]]]:
    """Each goal with variables, and the keys that eliminate them."""
    air = {"link": "uplink", "waveguides": 1, "user_count": 3, "min_rate": 0, "power_dbm": 0}
    return {
        "Power splitting": (
            HOOKS["power splitting"].keys,
            {
                "objective": _harvested_mw,
                "constraints": ps.batched(lambda _, o: _headroom(o) - 1),
            },
        ),
        "A level under all weighted rates": (
            {
                "variables": {"t": {"range": [0, 50]}},
                "objective": ps.batched(lambda _, o: o.variables["t"]),
                "constraints": ps.batched(lambda _, o: o.rates * [1, 2] - o.variables["t"]),
            },
            {"objective": ps.batched(lambda _, o: (o.rates * [1, 2]).min(axis=1))},
        ),
        "A receiver's gain, over the air": (
            air
            | {
                "variables": {"gain": {"range": [0, 10]}},
                "objective": ps.batched(lambda _, o: 1 / _air_error(o, o.variables["gain"])),
            },
            {"objective": ps.batched(lambda _, o: 1 / _air_error(o))},
        ),
        "Whole bits for each user": (
            {
                "variables": {"bits": {"size": "users", "range": [0, 20], "integer": True}},
                "objective": ps.batched(lambda _, o: o.variables["bits"] @ [3, 1]),
                "constraints": ps.batched(lambda _, o: o.rates - o.variables["bits"]),
            },
            {"objective": ps.batched(lambda _, o: np.floor(o.rates) @ [3, 1])},
        ),
    }


def main() -> None:
    rows, none = [], {"variables": {}, "constraints": None, "constraint_options": {}}
    for name, (keys, by_hand) in pairs().items():
        found, best = (measure("multiplexing", DROPS, **k) for k in (keys, keys | none | by_hand))
        shares = found.objective_value / best.objective_value
        times = f"{found.ms.mean() / best.ms.mean():.1f}x"
        rows.append([name, f"{shares.mean():.1%}", f"{shares.min():.1%}", times])
    title = f"multiplexing with variables, over the same goal without, {DROPS} drops"
    show(title, ["Goal", "Mean", "Worst drop", "Time"], rows)

    gaa, rows = measure("gaa", 200).ms.mean(), []
    for name, model, law in (
        ("Equal", equal, "equal"),
        ("Proportional", proportional, "proportional"),
        ("Antennas weaken their neighbours", crowded, None),
        ("The same, not batched", vars(crowded)["__wrapped__"], None),
    ):
        rows.append([name])
        for scheme in ("nulling", "multiplexing"):
            own = measure(scheme, 2 * DROPS, waveguide_model=model)
            ours = f"{measure(scheme, 2 * DROPS, radiation=law).rate.mean():.2f}" if law else ""
            rows[-1] += [f"{own.rate.mean():.2f}", ours, f"{figures(own.ms.mean() / gaa)}x"]
    header = ["Model", "`nulling`", "Built in", "Time", "`multiplexing`", "Built in", "Time"]
    show(f"A waveguide model of one's own, {2 * DROPS} drops", header, rows)
