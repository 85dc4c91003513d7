"""The Cramér-Rao bound on a target's place, from its echo on the receiving waveguides."""

from typing import Any

import numpy as np

import pass_sim as ps

STEP_M = 1e-5
STEPS = STEP_M * np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0]])


def variances(echo: Any, slopes: Any) -> Any:
    """In unit noise, and at an unknown gain. `slopes` is (..., samples, unknowns)."""
    unit = echo / np.linalg.norm(echo, axis=-2, keepdims=True)
    slopes = slopes - unit @ (unit.conj().mT @ slopes)  # the part that the gain cannot explain
    return np.linalg.inv(2 * (slopes.conj().mT @ slopes).real).diagonal(0, -2, -1)


@ps.batched
def position_error_mm(system: ps.System, outcome: ps.Outcome, area_m2: float = 1) -> Any:
    """From one symbol of each stream. The target is the listener, with that radar cross-section."""
    h = outcome.channel_at(outcome.listeners_m + STEPS)[:, 0]  # (designs, feeds, steps)
    receivers = h[:, -h.shape[1] * system.receiving_waveguides // system.waveguides :]
    lit = outcome.precoder[:, 0].mT @ h  # (designs, streams, steps)
    gain = np.sqrt(4 * np.pi * area_m2 / system.noise_w) / system.wavelength_m
    echo = gain * (receivers[:, None] * lit[:, :, None]).reshape(len(h), -1, len(STEPS))
    slopes = (echo[..., 1:3] - echo[..., 3:]) / (2 * STEP_M)
    return 1000 * np.sqrt(variances(echo[..., :1], slopes).sum(axis=-1))
