"""Computation over the air: the receiver wants the mean of the users' symbols alone."""

from typing import Any

import numpy as np

import pass_sim as ps


@ps.batched
def mean_square_error(system: ps.System, outcome: ps.Outcome) -> Any:
    """Of the best linear receiver, for symbols of unit power. Each user also turns its phase."""
    h = outcome.channel_at(outcome.users_m)[:, 0]  # (designs, feeds, users)
    h = h * np.sqrt(outcome.stream_powers_w / system.noise_w)[:, None]
    # With the phases b, the error of the sum is b^H E b.
    errors = np.linalg.inv(np.eye(system.user_count) + h.conj().mT @ h)
    sizes, vectors = np.linalg.eigh(errors)
    b = np.exp(1j * np.angle(vectors[..., :1]))
    for _ in range(20):  # each step lowers it
        b = np.exp(1j * np.angle(sizes[:, -1:, None] * b - errors @ b))
    return (b.conj().mT @ errors @ b).real[:, 0, 0] / system.user_count**2
