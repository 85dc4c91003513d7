"""The best linear precoder for an objective, under a power budget and minimum rates.

By uplink-downlink duality, this is a search over the powers q of a virtual uplink with MMSE
receivers, where 1 + SINR_k = 1 / MSE_k. For `max-min` and `min-power`, beams and exact powers in
turn reach the optimum. For the sum rate of two users the search is one-dimensional and exact.
Above that it minimises sum_k log MSE_k, as WMMSE does, and finds a local optimum that is
never below zero forcing.

`channel` is (feeds, users), scaled as in model/channels/channel.py.
"""

import numpy as np

from pass_sim.model.designs.streams import Streams, has_many_feeds, plus_identity
from pass_sim.model.goals.objectives import SUM_RATE, TOLERANCE, Objective
from pass_sim.model.scoring.rates import score
from pass_sim.numerics.arrays import Complexes, Floats
from pass_sim.numerics.slsqp import maximise
from pass_sim.optim.power.allocation import best_powers
from pass_sim.optim.precoding.zero_forcing import floored_powers, selected_powers


def best_precoder(
    channel: Complexes, min_sinr: float, objective: Objective = SUM_RATE
) -> tuple[Complexes, Floats]:
    """The precoder (feeds, users), in units of the budget, and its uplink powers.

    If no precoder meets the minimum rates, they are ignored.
    """
    if has_many_feeds(channel):  # the best beams lie in the users' span
        basis, few = np.linalg.qr(channel)
        precoder, uplink = best_precoder(few, min_sinr, objective)
        return basis.conj() @ precoder, uplink
    if not objective.exact.balances and channel.shape[1] == 1:
        uplink = np.ones(1)
    elif not objective.exact.balances:
        gram = channel.conj().T @ channel
        starts = _two_user_candidates if len(gram) == 2 else _local_optima
        candidates = starts(gram, min_sinr) or starts(gram, 0.0)
        uplink = max(candidates, key=lambda q: _score(gram, q, min_sinr))
    else:
        uplink = _common_powers(objective, channel, min_sinr)
    return _downlink(channel, uplink), uplink


def error_covariance(gram: Complexes, uplink: Floats) -> Complexes:
    """The MMSE receivers' error covariance."""
    roots = np.sqrt(uplink)
    return np.asarray(np.linalg.inv(plus_identity(roots[:, None] * gram * roots)), complex)


def mmse_rates(channels: Complexes, uplink: Floats) -> Floats:
    """(..., U), if each of the `channels` (..., K, U) has MMSE receivers of its own."""
    return -np.log2(
        np.einsum("...uu->...u", error_covariance(channels.conj().mT @ channels, uplink)).real
    )


def precoded_rates(channel: Complexes, precoder: Complexes) -> Floats:
    """(..., U), for channels (..., feeds, U)."""
    return Streams.separate(precoder.shape[-1]).rates(np.square(abs(precoder.T @ channel)))


def _common_powers(objective: Objective, channel: Complexes, min_sinr: float) -> Floats:
    """Schubert and Boche's iteration (IEEE Trans. Veh. Technol., 2004)."""
    uplink = np.full(channel.shape[1], 1 / channel.shape[1])
    for _ in range(200):
        gains = np.square(abs(channel.T @ _beams(channel, uplink)))  # [user, beam]
        before, uplink = uplink, best_powers(objective, gains, uplink, min_sinr)
        if abs(uplink - before).max() <= 1e-8 * uplink.max():
            break
    return uplink


def _beams(channel: Complexes, uplink: Floats) -> Complexes:
    """The MMSE beams, of unit norm."""
    rows = channel.conj()
    beams = np.linalg.solve(plus_identity((rows * uplink) @ channel.T), rows)
    return beams / np.maximum(np.linalg.norm(beams, axis=0), 1e-300)


def _sinrs(gram: Complexes, uplink: Floats) -> Floats:
    return np.maximum(1 / error_covariance(gram, uplink).diagonal().real - 1, 0)


def _score(gram: Complexes, uplink: Floats, min_sinr: float) -> float:
    return score(np.diag(_sinrs(gram, uplink)), np.ones(len(gram)), min_sinr)


def _two_user_candidates(gram: Complexes, min_sinr: float) -> list[Floats]:
    """With q = (t, 1 - t): the ends of the feasible interval and the stationary points in it."""
    a, b = gram.diagonal().real
    cross = max(a * b - abs(gram[0, 1]) ** 2, 0.0)
    least = [_least_share(own, other, cross, min_sinr) for own, other in ((a, b), (b, a))]
    if not sum(least) <= 1:
        return []
    # 2^(sum rate) = det^2 / ((1 + a t) (1 + b - b t)), so its slope vanishes on a cubic.
    det, below = np.array([-cross, a - b + cross, 1 + b]), np.convolve([a, 1], [-b, 1 + b])
    slope = 2 * np.convolve(det[:2] * [2, 1], below) - np.convolve(det, below[:2] * [2, 1])
    inside = [t for t in np.roots(slope).real if least[0] < t < 1 - least[1]]
    return [np.array([t, 1 - t]) for t in (least[0], *inside)] + [
        np.array([1 - least[1], least[1]])
    ]


def _least_share(own: float, other: float, cross: float, min_sinr: float) -> float:
    """The smaller root of t (own + (1 - t) cross) = min_sinr (1 + (1 - t) other)."""
    if min_sinr > own:
        return np.inf
    if min_sinr == 0:
        return 0.0
    linear, constant = own + cross + min_sinr * other, min_sinr * (1 + other)
    return 2 * constant / (linear + np.sqrt(max(linear**2 - 4 * cross * constant, 0.0)))


def _local_optima(gram: Complexes, min_sinr: float) -> list[Floats]:
    """Local optima from a feasible point, from equal powers, from one favoured user, and from
    zero forcing with some users switched off.
    """
    users = len(gram)
    feasible = _feasible_powers(gram, min_sinr)
    if feasible is None or users == 1:
        return [] if feasible is None else [feasible]
    favoured = max(
        (0.9 * np.eye(users)[k] + 0.1 * feasible for k in range(users)),
        key=lambda q: _score(gram, q, 0.0),
    )
    starts = [feasible, favoured] + ([np.full(users, 1 / users)] if min_sinr > 0 else [])
    found = [feasible] + [_ascend(gram, start, min_sinr) for start in starts]
    selected, floored = selected_powers(gram), floored_powers(gram, min_sinr)
    forced = [selected] if floored is None else [selected, floored]
    found += forced
    best = max(found, key=lambda q: _score(gram, q, min_sinr))
    if not selected.all():
        found.append(_ascend(gram, selected + (0.1 if min_sinr else 1e-9) * feasible, min_sinr))
    if any(best is powers for powers in forced) and best.all():
        found.append(_ascend(gram, best, min_sinr))
    return found


def _feasible_powers(gram: Complexes, min_sinr: float) -> Floats | None:
    """Balance the SINRs. The best common SINR always lies between the least and the greatest."""
    uplink = np.full(len(gram), 1 / len(gram))
    for _ in range(1000):
        sinrs = _sinrs(gram, uplink)
        if sinrs.min() >= min_sinr:
            return uplink
        if sinrs.max() < min_sinr:
            break
        uplink = uplink / np.maximum(sinrs, 1e-300) ** 0.7  # damped, or two groups can see-saw
        uplink /= uplink.sum()
    return None


def _ascend(gram: Complexes, start: Floats, min_sinr: float) -> Floats:
    """SLSQP on the logarithms of the powers, normalised to spend the budget."""

    def powers(logs: Floats) -> Floats:
        weights = np.exp(np.maximum(logs - logs.max(), -60))
        return weights / weights.sum()

    def rows_at(logs: Floats) -> tuple[Floats, Floats]:
        """The sum rate and each rate's margin, in nats, with their Jacobian."""
        uplink = powers(logs)
        covariance = error_covariance(gram, uplink)
        mse = covariance.diagonal().real
        rates, slopes = -np.log(mse), np.eye(len(mse)) - abs(covariance) ** 2 / mse[:, None]
        slopes -= slopes.sum(axis=1, keepdims=True) * uplink
        held = len(mse) if min_sinr > 0 else 0
        values = np.concatenate([[rates.sum()], rates[:held] - np.log1p(min_sinr)])
        return values, np.concatenate([[slopes.sum(axis=0)], slopes[:held]])

    return powers(maximise(rows_at, np.log(start), None, TOLERANCE, 200)[-1])


def _downlink(channel: Complexes, uplink: Floats) -> Complexes:
    """The MMSE beams, with the powers that give the uplink's SINRs."""
    beams = _beams(channel, uplink)
    gains = abs(beams.T @ channel) ** 2  # [stream, user]
    cross = gains - np.diag(gains.diagonal())
    targets = uplink / (cross @ uplink + 1)  # each SINR over its own gain
    powers = np.linalg.solve(
        (1 + 1e-14) * np.eye(len(uplink)) - targets[:, None] * cross.T, targets
    )
    powers = np.maximum(powers, 0)
    return beams * np.sqrt(powers / powers.sum() * uplink.sum())
