"""Your own metrics. They are computed from the stored designs, so editing one solves nothing."""

import numpy as np

import pass_sim as ps


def efficiency(system: ps.System, users: np.ndarray, design: ps.Design) -> float:
    """In bit/s/Hz per watt, with 0.1 W for each feed's circuits."""
    watts = design.user_powers_w.sum() + 0.1 * system.waveguides
    return float(ps.rates(system, users, design).sum() / watts)


def radar_snr_db(
    system: ps.System, users: np.ndarray, design: ps.Design, listeners: np.ndarray
) -> float:
    """Of the weakest echo, from targets of 1 square metre, at one antenna in the room's middle."""
    sent = np.diag(np.sqrt(design.powers_w)) if design.precoder is None else design.precoder
    at_targets = (abs(sent.T @ ps.channel(system, listeners, design)) ** 2).sum(axis=0)
    distances = np.linalg.norm(listeners - [system.length_m / 2, 0, system.height_m], axis=1)
    echoes = at_targets / (4 * np.pi * distances**2)
    return float(10 * np.log10(echoes.min() / system.noise_w))
