"""Your own metric: it is computed from the stored designs, so editing it solves nothing."""

import numpy as np

import pass_sim as ps


def efficiency(system: ps.System, users: np.ndarray, design: ps.Design) -> float:
    """In bit/s/Hz per watt, with 0.1 W for each feed's circuits."""
    watts = design.user_powers_w.sum() + 0.1 * system.waveguides
    return float(ps.rates(system, users, design).sum() / watts)
