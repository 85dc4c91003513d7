"""Two users with two antennas and two streams each. Each antenna is one of the system's users."""

import numpy as np

import pass_sim as ps


def pairs(system: ps.System, rng: np.random.Generator) -> np.ndarray:
    return rng.uniform([0, -6], [10, 6], (2, 2)).repeat(2, axis=0) + [[0, -0.05], [0, 0.05]] * 2


@ps.batched
def log_det(system: ps.System, outcome: ps.Outcome) -> np.ndarray:
    got = (outcome.channel_at(outcome.users_m).mT @ outcome.precoder).reshape(-1, 2, 2, 4)
    both = np.array([got, got * (1 - np.eye(2).repeat(2, axis=1))[:, None]])  # all, and the other's
    nats = np.linalg.slogdet(np.eye(2) + both @ both.conj().mT / system.noise_w)[1]
    return (nats[0] - nats[1]).sum(axis=-1) / np.log(2)


def block_diagonal(system: ps.System, users: np.ndarray, rng: object, x: tuple = ()) -> ps.Design:
    """With water-filling; by default on the antennas that our search finds for the log-det."""
    x = x or ps.solve("multiplexing", system, users).positions_m[0]
    h = ps.channel(system, users, x).T.reshape(2, 2, -1)
    nulls = np.linalg.svd(h[::-1])[2][:, 2:].conj().mT
    _, gains, beams = np.linalg.svd(h @ nulls, full_matrices=False)
    floors = system.noise_w / gains.ravel() ** 2
    level = ((system.power_w + np.sort(floors).cumsum()) / np.arange(1, 5)).min()
    precoder = np.hstack(nulls @ beams.conj().mT) * np.maximum(level - floors, 0) ** 0.5
    return ps.Design(x, precoder=precoder)
