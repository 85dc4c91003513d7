"""The semidefinite relaxation, for the precoder that gives the weakest listener the most, or that
meets the floor with the least power. Every user keeps its minimum rate.

Both problems are linear in the streams' covariances w_u w_u^H. Where the best covariances have rank
one, they give the global optimum. For up to two listeners some always do (Huang and Palomar, IEEE
Trans. Signal Process., 2010).
"""

import warnings

import cvxpy as cp
import numpy as np

from pass_sim.model.goals.goal import Goal
from pass_sim.model.goals.objectives import MIN_POWER
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Complexes

_DRAWS, _RANK_ONE = 2, 1e-5  # of a precoder from the covariances; and the power left over
_INSIDE = 1 + 1e-5  # by which it exceeds the minimum SINR and the floor, for the solver's error


def relaxed_precoders(system: System, goal: Goal, fields: Complexes) -> list[Complexes]:
    """In sqrt(W), for `fields` (feeds, points). There is a single one if it is the optimum, and
    none if the constraints cannot be met. For another objective, they seek only to reach the floor.
    """
    basis, few = np.linalg.qr(fields)  # the best beams lie in the span of the points' channels
    if (covariances := _covariances(system, goal, few)) is None:
        return []
    values, vectors = np.linalg.eigh(covariances)
    roots = vectors * np.sqrt(np.maximum(values, 0))[:, None]  # [stream, feed, eigenvector]
    found = [roots[..., -1]]
    if values[:, :-1].sum() > _RANK_ONE * values.sum():
        turns = np.random.default_rng(0).random((_DRAWS, *values.shape, 1))
        found += list((roots @ np.exp(2j * np.pi * turns))[..., 0])
    scale = np.sqrt(system.power_w)
    return [basis.conj() @ w.T * scale / max(float(np.linalg.norm(w)), 1) for w in found]


def _covariances(system: System, goal: Goal, fields: Complexes) -> Complexes | None:
    """(U, feeds, feeds), in units of the cap."""
    users, sinr, noise = system.user_count, goal.min_sinr * _INSIDE, abs(fields).max() ** -2
    if not np.isfinite(noise):
        return None
    each = [cp.Variable((len(fields),) * 2, hermitian=True) for _ in range(users)]
    links = np.einsum("kp,lp->pkl", fields, fields.conj()).reshape(fields.shape[1], -1) * noise
    received = cp.real(links @ cp.vstack([cp.vec(w, order="C") for w in each]).T)  # [point, stream]
    spent, totals = cp.real(cp.trace(sum(each))), cp.sum(received, axis=1)
    own = cp.sum(cp.multiply(received[:users], np.eye(users)), axis=1)
    rules = [
        *(w >> 0 for w in each),
        spent <= 1,
        (1 + sinr) * own >= sinr * (totals[:users] + noise),
    ]
    floor = goal.floor_w * _INSIDE / system.noise_w * noise
    if goal.objective is MIN_POWER:
        problem = cp.Problem(cp.Minimize(spent), [*rules, totals[users:] >= floor])
    else:
        problem = cp.Problem(cp.Maximize(cp.min(totals[users:])), rules)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # an inaccurate answer is still a start
        try:
            problem.solve(cp.CLARABEL)
        except cp.SolverError:
            return None
    return None if each[0].value is None else np.array([w.value for w in each])
