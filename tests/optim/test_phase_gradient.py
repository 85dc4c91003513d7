"""The hybrid array's compiled values and gradients, against NumPy and finite differences."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.special import softmax

from pass_sim.optim.kernels import phase_gradient as kernel

K, N, U, MIN_NATS = 4, 3, 3, 1.5


def value_of(point, links, goal):
    powers = softmax(point[-U:])
    fields = np.einsum("kn,knu->ku", np.exp(1j * point[:-U]).reshape(K, N), links)
    gram = np.eye(U) + np.sqrt(np.outer(powers, powers)) * (fields.conj().T @ fields)
    sinrs = 1 / np.linalg.inv(gram).diagonal().real - 1
    if goal == kernel.UPLINK_SUM_RATE:
        return np.linalg.slogdet(gram)[1]
    if goal == kernel.COMMON_SINR:
        return -np.log((powers / sinrs).sum())
    return (np.log1p(sinrs) - 20 * np.maximum(MIN_NATS - np.log1p(sinrs), 0) ** 2).sum()


@pytest.mark.parametrize("goal", range(3))
def test_values_and_the_direction_of_gradients(goal):
    rng = np.random.default_rng(goal)
    links, points = rng.normal(size=(K, N, U, 2)) @ [1, 1j], rng.normal(size=(5, K * N + U))
    powers = softmax(points[:, -U:], axis=1)
    values, gradients, _ = kernel.values_and_gradients(links, points, powers, goal, MIN_NATS)
    for point, value, gradient in zip(points, values, gradients, strict=True):
        assert value == pytest.approx(value_of(point, links, goal))
        truth = approx_fprime(point, value_of, 1e-7, links, goal)
        of_powers = [slice(-U, None)] * (goal != kernel.COMMON_SINR)  # else they are balanced
        for part in (slice(-U), *of_powers):
            ours, theirs = (each[part] / np.linalg.norm(each[part]) for each in (gradient, truth))
            np.testing.assert_allclose(ours, theirs, atol=1e-4)
