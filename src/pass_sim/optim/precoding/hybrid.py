"""The phase shifters of a hybrid array, whose K chains then get their best precoder or receiver.

As in multiplexing.py, phases are scored with their own MMSE beams on the real or the dual uplink.
That is smooth in them, so many starts ascend its gradient at once, with Rprop's steps. The best
ends are then scored exactly.

`links` is (K, N, U): each antenna's field.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from pass_sim.model.places.arrays import chain_fields
from pass_sim.model.system import System, objective_of
from pass_sim.numerics.arrays import Complexes, Floats
from pass_sim.numerics.rprop import Rprop
from pass_sim.optim.kernels.phase_gradient import (
    COMMON_SINR,
    DOWNLINK_SUM_RATE,
    UPLINK_SUM_RATE,
    values_and_gradients,
)
from pass_sim.optim.precoding.solver import Beams, PrecoderSolver

_STARTS, _STEPS, _FINALISTS = 32, 40, 2
Phased = tuple[Floats, Beams]  # phases (K, N) in radians, and the chains' beams


def best_phases(system: System, links: Complexes, given: Sequence[Floats] = ()) -> Phased:
    """Never worse than the `given` phases."""
    solver, starts = PrecoderSolver(system), np.array([*given, *_starts(links)])

    def best_of(candidates: Sequence[Floats]) -> Phased:
        found = [(phases, solver.best(chain_fields(links, phases))) for phases in candidates]
        return max(found, key=lambda pair: pair[1].score)

    if links.shape[1] == 1:  # the precoder can turn a lone antenna itself
        return best_of([np.zeros(links.shape[:2])])
    fair = solver.goal.objective.exact.balances
    phases, beams = best_of([*given, *_ascended(system, links, starts, fair)])
    if beams.score < 0 and system.link == "uplink":  # whose sum rate knows no minimum rates
        return best_of([phases, *_ascended(system, links, starts, fair=True)])
    return phases, beams


def _starts(links: Complexes) -> Floats:
    """Each chain steered at one user, in several pairings; and random phases."""
    chains, antennas, users = links.shape
    served, random = _draws(chains, antennas, users)
    steered = -np.angle(links[np.arange(chains), :, served])
    return np.concatenate([steered + 0.05 * random[: len(steered)], random[len(steered) :]])


@cache
def _draws(chains: int, antennas: int, users: int) -> tuple[np.ndarray, Floats]:
    """The same on every drop, so that the phases depend on nothing but the channel."""
    rng = np.random.default_rng(0)
    pairings = [rng.permutation(max(chains, users))[:chains] % users for _ in range(_STARTS // 2)]
    return np.unique(pairings, axis=0), rng.uniform(-np.pi, np.pi, (_STARTS, chains, antennas))


def _ascended(system: System, links: Complexes, starts: Floats, fair: bool) -> list[Floats]:
    """The best ends that differ. If `fair`, the goal is a common SINR, and else the sum rate."""
    (count, chains, antennas), users = starts.shape, links.shape[2]
    links, uplink = np.ascontiguousarray(links / np.sqrt(antennas)), system.link == "uplink"
    goal = COMMON_SINR if fair else UPLINK_SUM_RATE if uplink else DOWNLINK_SUM_RATE
    min_nats = system.min_rate * np.log(2)
    # Each start's phases, and then the logarithms of its powers on the dual uplink.
    point = np.column_stack([starts.reshape(count, -1), np.zeros((count, users))])
    steps = Rprop(point.shape)
    powers = np.full((count, users), 1.0 if uplink else 1 / users)
    best, best_values = point.copy(), np.full(count, -np.inf)
    for _ in range(_STEPS):
        values, gradients, mse = values_and_gradients(links, point, powers, goal, min_nats)
        better = values > best_values
        best[better], best_values[better] = point[better], values[better]
        point += steps.along(gradients)
        if not uplink:
            powers = _balanced(system, powers, mse) if fair else np.exp(point[:, -users:])
            total = powers.sum(axis=1, keepdims=True)
            powers /= np.maximum(total, 1) if objective_of(system).exact.saves_power else total
    ranked = np.argsort(-best_values)
    distinct = ranked[np.append(True, ~(np.diff(best_values[ranked]) > -1e-2))]
    return list(best[distinct[:_FINALISTS], :-users].reshape(-1, chains, antennas))


def _balanced(system: System, powers: Floats, mse: Floats) -> Floats:
    """A damped step towards the powers that give everyone the same SINR."""
    target = 2**system.min_rate - 1 if objective_of(system).exact.saves_power else 1.0
    return powers * (target * mse / (1 - mse)) ** 0.7
