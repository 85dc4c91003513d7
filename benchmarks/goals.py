"""The search for any goal: against a prototype's floors and plain rivals, and its time."""

import warnings
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

import pass_sim as ps
from benchmarks.common import figures, measure, show
from pass_sim.model.system import objective_of

Keys = dict[str, Any]


def ranging_bound(system: ps.System, outcome: ps.Outcome) -> Any:
    """The trace of the inverse of the sum of u u^T / d^2, for one design or for a batch."""
    offsets = outcome.antennas_m - outcome.listeners_m[..., :1, :]
    slopes = offsets[..., :2] / (offsets**2).sum(axis=-1, keepdims=True)
    return np.linalg.trace(np.linalg.inv(slopes.mT @ slopes))


def efficiency(system: ps.System, outcome: ps.Outcome) -> Any:
    return outcome.rates.sum(axis=-1) / (outcome.power_w + 0.05 * outcome.chains)


def _floors(wdma: float, precoded: float) -> dict[str, float]:
    return {"nulling": wdma, "multiplexing": precoded}


_RANGING: Keys = {"objective_sense": "minimise", "listener_count": 1, "min_rate": 8}
_EFFICIENCY: Keys = {"objective": "energy-efficiency", "chain_power_w": 0.05, "power_dbm": 30}
# The means that a separate prototype of the search reached, on the first 20 drops of seed 1.
FLOORS: dict[str, tuple[Keys, dict[str, float]]] = {
    "Weights 3 and 1": ({"user_weights": [3, 1]}, _floors(55.00, 56.17)),
    "The same at -10 dBm": ({"user_weights": [3, 1], "power_dbm": -10}, _floors(15.61, 16.72)),
    "Efficiency at 30 dBm": (_EFFICIENCY, _floors(188.2, 192.8)),
    "Minimum rates 2 and 14": ({"min_rate": [2, 14]}, _floors(26.48, 27.56)),
    "Feed 0 capped at 0.03 W": (
        {"feed_power_dbm": [10 * np.log10(30), None]},
        _floors(26.87, 27.16),
    ),
    "Ranging bound, batched": (
        _RANGING | {"objective": ps.batched(ranging_bound)},
        _floors(23.5, 23.5),
    ),
}
_TIMED: dict[str, tuple[Keys, dict[str, float]]] = {
    "Ranging bound, plain": (_RANGING | {"objective": ranging_bound}, _floors(23.5, 23.5)),
    "Efficiency, batched": (
        {"objective": ps.batched(efficiency), "power_dbm": 30},
        _floors(188.2, 192.8),
    ),
    "Efficiency, plain": ({"objective": efficiency, "power_dbm": 30}, _floors(188.2, 192.8)),
}
_SECRECY: Keys = {"objective": "secrecy"}
_RICIAN: Keys = {"antennas": 1, "channel": "rician"}
# A scheme, its drops and keys, and what the prototype, random pairs or a grid of 0.25 mm reached.
CORNERS: dict[str, tuple[str, int, Keys, float]] = {
    "N = 2, `proportional`": ("nulling", 30, {"antennas": 2, "radiation": "proportional"}, 16.18),
    "N = 1, `room`": ("nulling", 30, {"antennas": 1, "channel": "room"}, 23.09),
    "N = 1, `rician`": ("nulling", 30, _RICIAN, 12.40),
    "The same at 0 dB": ("nulling", 30, _RICIAN | {"channel_options": {"k_db": 0}}, 24.79),
    "Secrecy, N = 2, T = 2": (
        "multiplexing",
        20,
        _SECRECY | {"antennas": 2, "listener_count": 2},
        24.13,
    ),
    "Secrecy, U = N = 1, T = 3": (
        "multiplexing",
        20,
        _SECRECY | {"antennas": 1, "user_count": 1, "listener_count": 3},
        8.23,
    ),
}
_RANDOM_DESIGNS = 10**6
_LARGE: Keys = {"waveguides": 4, "antennas": 8}


def reached(table: pd.DataFrame, keys: Keys) -> float:
    """The mean of the objective. An outage is zero, or is left out where lower is better."""
    system = ps.System(**keys)
    values = table[objective_of(system).metric.name].where(table.feasible)
    return float((values if system.objective_sense == "minimise" else values.fillna(0)).mean())


def _cells(scheme: str, drops: int, keys: Keys, effort: float = 1) -> list[str]:
    table = measure(scheme, drops, None if effort == 1 else {"effort": effort}, **keys)
    sizes = {key: keys[key] for key in _LARGE if keys.get("waveguides") == 4}
    outages = f" ({(~table.feasible).sum()} out)" if not table.feasible.all() else ""
    ratio = table.ms.mean() / measure("gaa", drops if sizes else 200, **sizes).ms.mean()
    return [f"{reached(table, keys):.2f}{outages}", f"{figures(ratio)}x"]


def _random_search(keys: Keys, users: np.ndarray) -> float:
    """The best geometric mean rate of so many random WDMA designs, on one drop."""
    system, rng = ps.System(**keys), np.random.default_rng(0)
    layouts = rng.random((_RANDOM_DESIGNS, 2, system.antennas)) * system.length_m
    is_spaced = (np.diff(np.sort(layouts)) >= system.spacing_m).all(axis=(1, 2))
    powers = rng.dirichlet([0.5, 0.5], _RANDOM_DESIGNS) * system.power_w
    return float(np.sqrt(ps.rates(system, users, layouts, powers).prod(axis=1))[is_spaced].max())


def _against_random_designs() -> None:
    rows = []
    for antennas, power_dbm in product((1, 2, 4), (-20, 40)):
        keys = {"objective": "proportional-fair", "min_rate": 0}
        keys |= {"antennas": antennas, "power_dbm": power_dbm}
        table = measure("nulling", 10, **keys)
        rival = np.array([_random_search(keys, users) for users in table.users_m])
        lead = table.geometric_mean_rate - rival
        rows.append(
            [
                antennas,
                power_dbm,
                f"{rival.mean():.3f}",
                f"{lead.mean():+.3f}",
                f"{lead.min():+.3f}",
            ]
        )
    header = ["N", "dBm", "Random search", "`nulling`'s lead", "Its least lead"]
    show("proportional-fair against a million random designs, 10 drops", header, rows)


def main() -> None:
    warnings.simplefilter("ignore")
    rows = [
        [name, *(c for s, floor in floors.items() for c in (floor, *_cells(s, 20, keys)))]
        for name, (keys, floors) in (FLOORS | _TIMED).items()
    ]
    header = ["Goal", "Floor", "`nulling`", "Time", "Floor", "`multiplexing`", "Time"]
    show("Against a prototype, 20 drops", header, rows)

    rows = [
        [name, f"`{scheme}`", rival, *_cells(scheme, drops, keys)]
        for name, (scheme, drops, keys, rival) in CORNERS.items()
    ]
    show("With few antennas", ["Setting", "Scheme", "Rival", "Ours", "Time"], rows)

    large = {"Weights 4, 3, 2 and 1": {"user_weights": [4, 3, 2, 1]}}
    named = ("Efficiency at 30 dBm", "Ranging bound, batched", "Ranging bound, plain")
    goals = large | {name: (FLOORS | _TIMED)[name][0] for name in named}
    rows = [
        [name, *(c for s in _floors(0, 0) for c in _cells(s, 4, _LARGE | keys))]
        for name, keys in goals.items()
    ]
    show("K = 4, N = 8, 4 drops", ["Goal", "`nulling`", "Time", "`multiplexing`", "Time"], rows)

    keys = FLOORS["Ranging bound, batched"][0]
    rows = [[effort, *_cells("nulling", 20, keys, effort)] for effort in (0, 0.5, 1, 4)]
    show("nulling's ranging bound against its effort, 20 drops", ["Effort", "Bound", "Time"], rows)
    _against_random_designs()
