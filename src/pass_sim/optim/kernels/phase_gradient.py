"""What a hybrid array's phases are worth with their own MMSE beams, and the gradient of that.

A point is the K N phases, and then the logarithms of the U powers on the real or the dual uplink.
With the users' signatures S, (K, U), their mean squared errors are the diagonal of
E = (I + S^H S)^-1.
"""

import math

import numpy as np

from pass_sim.numerics.arrays import Complexes, Floats
from pass_sim.numerics.jit import kernel, leaf
from pass_sim.numerics.linear import invert_in_place

COMMON_SINR, UPLINK_SUM_RATE, DOWNLINK_SUM_RATE = range(3)  # the goals
_PENALTY = 20.0  # on the square of a user's shortfall, in nats


@kernel
def values_and_gradients(
    links: Complexes, points: Floats, powers: Floats, goal: int, min_nats: float
) -> tuple[Floats, Floats, Floats]:
    """For each point: its value in nats, its gradient, and the users' mean squared errors."""
    (chains, antennas, users), count = links.shape, len(points)
    values, by_error = np.empty(count), np.empty(users)
    gradients, mse = np.empty(points.shape), np.empty(powers.shape)
    shifts = np.empty((chains, antennas), np.complex128)
    signatures = np.empty((chains, users), np.complex128)
    by_signature = np.empty((chains, users), np.complex128)
    errors = np.empty((users, users), np.complex128)
    by_gram = np.empty((users, users), np.complex128)
    for s in range(count):
        _fill_signatures(links, points[s], powers[s], shifts, signatures)
        values[s] = _fill_errors(signatures, errors, mse[s])  # the uplink's sum rate
        if goal != UPLINK_SUM_RATE:
            values[s] = _value_of_errors(goal, mse[s], powers[s], min_nats, by_error)
            for u in range(users):
                for v in range(users):
                    by_gram[u, v] = 0
                    for i in range(users):
                        by_gram[u, v] += errors[u, i] * by_error[i] * errors[i, v]
        _fill_by_signature(signatures, errors if goal == UPLINK_SUM_RATE else by_gram, by_signature)
        _fill_gradient(links, powers[s], shifts, signatures, by_signature, gradients[s])
    return values, gradients, mse


@leaf
def _fill_signatures(
    links: Complexes, point: Floats, powers: Floats, shifts: Complexes, signatures: Complexes
) -> None:
    chains, antennas, users = links.shape
    for k in range(chains):
        for n in range(antennas):
            phase = point[k * antennas + n]
            shifts[k, n] = complex(math.cos(phase), math.sin(phase))
        for u in range(users):
            field = 0j
            for n in range(antennas):
                field += shifts[k, n] * links[k, n, u]
            signatures[k, u] = field * math.sqrt(powers[u])


@leaf
def _fill_errors(signatures: Complexes, errors: Complexes, mse: Floats) -> float:
    """Returns ln det(I + S^H S)."""
    for u in range(len(mse)):
        for v in range(len(mse)):
            errors[u, v] = 0
            for k in range(len(signatures)):
                errors[u, v] += signatures[k, u].conjugate() * signatures[k, v]
        errors[u, u] += 1 + 1e-14 * errors[u, u].real  # as in `plus_identity`
    log_determinant = invert_in_place(errors)
    for u in range(len(mse)):
        mse[u] = min(max(errors[u, u].real, 1e-30), 1 - 1e-15)
    return log_determinant


@leaf
def _value_of_errors(
    goal: int, mse: Floats, powers: Floats, min_nats: float, by_error: Floats
) -> float:
    """`by_error` gets how much it gains as each error falls, up to a common factor."""
    total = 0.0
    for u in range(len(mse)):
        if goal == COMMON_SINR:  # the power that a common SINR of 1 would take
            cost = powers[u] * mse[u] / (1 - mse[u])
            total, by_rate = total + cost, cost / (1 - mse[u])
        else:
            rate = -math.log(mse[u])
            missing = max(min_nats - rate, 0.0)
            total, by_rate = total + rate - _PENALTY * missing * missing, 1 + 2 * _PENALTY * missing
        by_error[u] = by_rate / mse[u]
    return -math.log(total) if goal == COMMON_SINR else total


@leaf
def _fill_by_signature(signatures: Complexes, by_gram: Complexes, by_signature: Complexes) -> None:
    for k in range(len(signatures)):
        for u in range(len(by_gram)):
            by_signature[k, u] = 0
            for v in range(len(by_gram)):
                by_signature[k, u] += (signatures[k, v] * by_gram[v, u]).conjugate()


@leaf
def _fill_gradient(
    links: Complexes,
    powers: Floats,
    shifts: Complexes,
    signatures: Complexes,
    by_signature: Complexes,
    gradient: Floats,
) -> None:
    """Up to a positive factor. The powers keep their sum."""
    chains, antennas, users = links.shape
    for k in range(chains):
        for n in range(antennas):
            pull = 0j
            for u in range(users):
                pull += links[k, n, u] * by_signature[k, u] * math.sqrt(powers[u])
            gradient[k * antennas + n] = -(shifts[k, n] * pull).imag
    first, total = chains * antennas, 0.0
    for u in range(users):
        gradient[first + u] = 0.0
        for k in range(chains):
            gradient[first + u] += (by_signature[k, u] * signatures[k, u]).real
        total += gradient[first + u]
    for u in range(users):
        gradient[first + u] -= powers[u] * total
