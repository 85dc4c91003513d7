"""The objectives, constraints and channels of the suite, as researchers write them.

Those that are not `batched` are left so on purpose.
"""

from typing import Any

import numpy as np

import pass_sim as ps
from pass_sim import Outcome, System

# Smooth goals


@ps.batched
def ranging_bound(system: System, outcome: Outcome) -> Any:
    """The trace of the inverse of the sum of u u^T / d^2, at the first listener."""
    offsets = outcome.antennas_m - outcome.listeners_m[..., :1, :]
    slopes = offsets[..., :2] / (offsets**2).sum(axis=-1, keepdims=True)
    return np.linalg.trace(np.linalg.inv(slopes.mT @ slopes))


def total_delay(system: System, outcome: Outcome) -> Any:
    return sum((user + 1) / rate for user, rate in enumerate(outcome.rates))


@ps.batched
def alpha_fair(system: System, outcome: Outcome) -> Any:
    return np.sqrt(outcome.rates).sum(axis=-1)


@ps.batched
def short_packets(system: System, outcome: Outcome) -> Any:
    """Bits for each joule, in blocks of 100 symbols with an error rate of 1e-5."""
    dispersion = 1 - 4.0**-outcome.rates
    rates = outcome.rates - 4.265 * np.log2(np.e) * np.sqrt(dispersion / 100)
    return rates.sum(axis=-1) / (outcome.power_w + 0.02)


@ps.batched
def logistic_harvest_w(system: System, outcome: Outcome) -> Any:
    received = outcome.listener_power_w.sum(axis=-1)
    return (2e-5 / (1 + np.exp(-3e5 * (received - 5e-6))) - 2e-5 / (1 + np.exp(1.5))).sum(axis=-1)


@ps.batched
def rate_and_sensing(system: System, outcome: Outcome) -> Any:
    echo = outcome.listener_power_w.sum(axis=-1)[:, 0] / 1e-9
    return 0.3 * outcome.rates.sum(axis=-1) + np.log2(1 + echo**2)


PROBES = np.array([[2.5, -3, 2], [7.5, -3, 2], [2.5, 3, 2], [7.5, 3, 2]])
SPREAD: dict[str, Any] = {"antennas": 2, "min_rate": 5, "power_dbm": 0, "array_place": "spread"}
_TO_FEEDS = np.linalg.inv(ps.channel(ps.System(**SPREAD), PROBES, "digital-array").T) / 1e-3**0.5


def inverse_covariance(system: System, outcome: Outcome) -> Any:
    """With fewer than four streams, its value is only rounding noise."""
    precoder = _TO_FEEDS @ outcome.field_at(PROBES)
    return np.trace(np.linalg.inv(precoder @ precoder.conj().T)).real


# Goals with corners


@ps.batched
def worst_rate(system: System, outcome: Outcome) -> Any:
    return outcome.rates.min(axis=-1)


@ps.batched
def power_w(system: System, outcome: Outcome) -> Any:
    return outcome.power_w


@ps.batched
def secrecy(system: System, outcome: Outcome) -> Any:
    return outcome.secrecy_rates.sum(axis=-1)


@ps.batched
def worst_secrecy(system: System, outcome: Outcome) -> Any:
    return outcome.secrecy_rates.min(axis=-1)


@ps.batched
def weakest_listener_w(system: System, outcome: Outcome) -> Any:
    return outcome.listener_power_w.sum(axis=-1).min(axis=-1)


PROFILE, STATION_CAPS_W = np.array([0.4, 0.3, 0.2, 0.1]), np.array([0.2e-3, 0.8e-3])


@ps.batched
def rate_profile(system: System, outcome: Outcome) -> Any:
    return (outcome.rates / PROFILE).min(axis=-1)


def longest_upload(system: System, outcome: Outcome) -> Any:
    return max(bits / rate for bits, rate in zip((1, 2, 3), outcome.rates, strict=False))


@ps.batched
def demand_met(system: System, outcome: Outcome) -> Any:
    return np.minimum(outcome.rates, [6, 11]).sum(axis=-1) - 50 * outcome.power_w


TARGETS = np.array([[2, 0, 0], [5, 1, 0], [8, -1, 0]])


@ps.batched
def weakest_beam_w(system: System, outcome: Outcome) -> Any:
    return (abs(outcome.field_at(TARGETS)) ** 2).sum(axis=-1).min(axis=-1)


# Goals with steps


@ps.batched
def harvest_above_a_threshold_w(system: System, outcome: Outcome) -> Any:
    received = outcome.listener_power_w.sum(axis=-1)
    return 0.35 * np.where(received >= 10**-5.2, np.minimum(received, 10**-3.8), 0).sum(axis=-1)


@ps.batched
def modulation_table(system: System, outcome: Outcome) -> Any:
    return np.minimum(np.floor(outcome.rates / 2) * 2, 12).sum(axis=-1)


def admitted(system: System, outcome: Outcome) -> Any:
    return np.count_nonzero(outcome.rates >= 4) + outcome.rates.sum() / 100


# Constraints


@ps.batched
def station_caps(system: System, outcome: Outcome) -> Any:
    sent = outcome.feed_powers_w
    return STATION_CAPS_W - sent.reshape(*sent.shape[:-1], 2, 3).sum(axis=-1)


def equal_rates(system: System, outcome: Outcome) -> Any:
    gaps = np.diff(outcome.rates)
    return [*-gaps, *gaps]


@ps.batched
def in_a_ratio(system: System, outcome: Outcome) -> Any:
    return np.outer(outcome.rates[:, 0] - 2 * outcome.rates[:, 1], [1, -1])


@ps.batched
def in_a_ratio_by_abs(system: System, outcome: Outcome) -> Any:
    return -abs(outcome.rates[:, 0] - 2 * outcome.rates[:, 1])


@ps.batched
def exact_listener_power(system: System, outcome: Outcome) -> Any:
    gap = outcome.listener_power_w.sum(axis=(1, 2)) - 1e-9
    return np.column_stack([gap, -gap])


PROTECTED, PROTECTED_W = np.array([[5.0, 0, 0]]), 1e-13


def _at_the_protected_point_w(outcome: Outcome) -> Any:
    return (abs(outcome.field_at(PROTECTED)) ** 2).sum(axis=(-1, -2))


@ps.batched
def protected_in_watts(system: System, outcome: Outcome) -> Any:
    return PROTECTED_W - _at_the_protected_point_w(outcome)


@ps.batched
def protected_in_db(system: System, outcome: Outcome) -> Any:
    return 10 * np.log10(PROTECTED_W / _at_the_protected_point_w(outcome))


@ps.batched
def covert(system: System, outcome: Outcome) -> Any:
    return 0.3 - outcome.listener_power_w.sum(axis=-1) / system.noise_w


@ps.batched
def keep_out(system: System, outcome: Outcome) -> Any:
    """No antenna within 2 m of the middle."""
    return abs(outcome.antennas_m[..., 0] - 5) - 2


OLD_PLACES = np.array([[3.0], [7.0]]) + 0.0077 * np.arange(4)


@ps.batched
def travel(system: System, outcome: Outcome) -> Any:
    return 0.02 - np.abs(outcome.antennas_m[..., 0] - OLD_PLACES.ravel())


# Sampled worst cases

LOCATION_ERRORS = np.pad(
    np.random.default_rng(0).normal(0, 0.05, (100, 2, 2)), [(0, 0), (0, 0), (0, 1)]
)
_ANGLES = np.linspace(0, 2 * np.pi, 24, endpoint=False)
_CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES), 0 * _ANGLES])


def _rates_at(system: System, outcome: Outcome, offsets: Any) -> Any:
    """(designs, offsets, 2): of two users who stand that far from where they should."""
    points = (outcome.users_m[:, None] + offsets).reshape(-1, 2 * len(offsets), 3)
    powers = np.abs(outcome.field_at(points)).reshape(-1, len(offsets), 2, 2) ** 2
    own = powers[..., [0, 1], [0, 1]]
    return np.log2(1 + own / (powers.sum(axis=-1) - own + system.noise_w))


@ps.batched
def rate_of_7_in_95_percent(system: System, outcome: Outcome) -> Any:
    return np.quantile(_rates_at(system, outcome, LOCATION_ERRORS), 0.05, axis=1) - 7


@ps.batched
def worst_rate_within_5_cm(system: System, outcome: Outcome) -> Any:
    rings = np.concatenate([0.025 * _CIRCLE, 0.05 * _CIRCLE])[:, None]
    return _rates_at(system, outcome, rings).min(axis=(1, 2))


@ps.batched
def secrecy_from_a_region(system: System, outcome: Outcome) -> Any:
    """For one user, whose eavesdropper is anywhere within 10 cm of the listener."""
    region = outcome.listeners_m[:, :1] + 0.1 * np.vstack([_CIRCLE[::3], np.zeros(3)])
    leaked = (abs(outcome.field_at(region)[..., 0]) ** 2).max(axis=-1)
    return np.maximum(outcome.rates[:, 0] - np.log2(1 + leaked / system.noise_w), 0)


# A channel

_SHELVES: list[Any] = [  # x0, x1, y0, y1 and the height
    *([4, 12, -4.6, -4, 3.5], [16, 24, -2.2, -1.6, 3.5], [6, 14, 1.6, 2.2, 3.5]),
    *([18, 26, 4, 4.6, 3.5], [14.5, 15.5, -4.5, -3.5, 5], [2, 3, 3.5, 4.5, 5]),
    *([26, 27, -1, 0, 5], [9, 10, -1.5, -0.5, 5]),
]


def hall(system: System, antennas: Any, points: Any, frequency_hz: float) -> Any:
    """Free space, but for the paths that meet a shelf."""
    start = antennas[:, None]
    path = points[None] - start + 1e-12
    turns = np.linalg.norm(path, axis=-1) * frequency_hz / 299792458
    links = np.exp(-2j * np.pi * turns) / (4 * np.pi * turns)
    for x0, x1, y0, y1, height in _SHELVES:
        first, last = ([x0, y0, -1] - start) / path, ([x1, y1, height] - start) / path
        enters, leaves = np.minimum(first, last).max(-1), np.maximum(first, last).min(-1)
        links[(enters < leaves) & (leaves > 0) & (enters < 1)] = 0
    return links
