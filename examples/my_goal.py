"""Your own objective. The baselines design for it, with no gradient and no scale from you."""

import numpy as np

import pass_sim as ps


@ps.batched  # so each value has a leading axis of designs, which is quicker
def position_bound_db(
    system: ps.System, outcome: ps.Outcome, range_error: float = 0.01
) -> np.ndarray:
    """The Cramér-Rao bound on the first listener's x and y, in dB of a square metre.

    Each antenna measures its distance to the listener, with a standard deviation of `range_error`
    times that distance.
    """
    offsets = outcome.antennas_m - outcome.listeners_m[:, :1]  # (designs, antennas, 3)
    slopes = offsets[..., :2] / (range_error * (offsets**2).sum(axis=-1, keepdims=True))
    information = slopes.mT @ slopes
    return np.asarray(10 * np.log10(np.linalg.trace(np.linalg.inv(information))))
