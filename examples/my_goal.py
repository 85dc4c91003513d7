"""Your own objectives. The baselines design for them, with no gradient and no scale from you."""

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


@ps.batched
def sensing_bits(system: ps.System, outcome: ps.Outcome, echo_db: float = -20) -> np.ndarray:
    """The mutual information about the listeners' echoes, in bits for each block of symbols.

    Their echoes are independent and Gaussian, with the mean gain `echo_db`, and reach one antenna.
    """
    fields = outcome.field_at(outcome.listeners_m)  # (designs, listeners, streams)
    snrs = np.linalg.svdvals(fields) ** 2 * 10 ** (echo_db / 10) / system.noise_w
    return np.asarray(np.log2(1 + snrs).sum(axis=-1))
