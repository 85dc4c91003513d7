"""Your own metrics. They are computed from the stored designs, so editing one solves nothing.

`design` is a list if it shares the time, as under `tdma`.
"""

import numpy as np

import pass_sim as ps

Designs = ps.Design | list[ps.Design]


def efficiency(system: ps.System, users: np.ndarray, design: Designs) -> float:
    """In bit/s/Hz per watt, with 0.1 W for each radio chain."""
    slots = design if isinstance(design, list) else [design]
    sent_w = sum(slot.share * slot.user_powers_w.sum() for slot in slots)
    is_digital = any(slot.activation == "digital-array" for slot in slots)
    chains = system.waveguides * (system.antennas if is_digital else 1)
    return float(ps.rates(system, users, design).sum() / (sent_w + 0.1 * chains))


def radar_snr_db(
    system: ps.System, users: np.ndarray, design: Designs, listeners: np.ndarray
) -> float:
    """Of the weakest echo, from targets of 1 square metre, at one antenna in the room's middle."""
    slots = design if isinstance(design, list) else [design]
    at_targets = sum(slot.share * received_w(system, listeners, slot) for slot in slots)
    distances = np.linalg.norm(listeners - [system.length_m / 2, 0, system.height_m], axis=1)
    echoes = at_targets / (4 * np.pi * distances**2)
    return float(10 * np.log10(echoes.min() / system.noise_w))


def received_w(system: ps.System, points: np.ndarray, slot: ps.Design) -> np.ndarray:
    """The power of all the streams at each point, averaged over any band."""
    sent = slot.precoder
    if sent is None:  # each stream is on one waveguide
        serving = np.arange(system.user_count) if slot.serving is None else slot.serving
        sent = np.eye(system.waveguides)[:, serving] * np.sqrt(slot.powers_w)
    powers = abs(sent.mT @ ps.channel(system, points, slot)) ** 2  # ([F,] streams, points)
    return powers.sum(axis=-2).reshape(-1, len(points)).mean(axis=0)
