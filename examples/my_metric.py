"""Your own metric. It is computed from the stored designs, so editing it solves nothing.

The baselines do not design for a metric. For that, make it the objective: see my_goal.py.
"""

import numpy as np

import pass_sim as ps


def radar_snr_db(system: ps.System, outcome: ps.Outcome, cross_section_m2: float = 1) -> float:
    """Of the weakest echo from the listeners, at one antenna in the room's middle."""
    receiver = [system.length_m / 2, 0, system.height_m]
    distances = np.linalg.norm(outcome.listeners_m - receiver, axis=1)
    echoes = outcome.listener_power_w.sum(axis=1) * cross_section_m2 / (4 * np.pi * distances**2)
    return float(10 * np.log10(echoes.min() / system.noise_w))
