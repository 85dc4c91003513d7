"""The best powers for an objective, whatever the gains come from."""

import math

import numpy as np

from pass_sim.model.designs.streams import Streams
from pass_sim.model.goals.goal import Goal
from pass_sim.model.goals.objectives import Objective, Outcomes
from pass_sim.model.scoring.rates import score
from pass_sim.numerics.arrays import Floats, Ints
from pass_sim.optim.power.algorithm1_sca import sca
from pass_sim.optim.power.clusters import common_cluster_powers, greedy_cluster_powers, heard_gains
from pass_sim.optim.power.common_sinr import common_powers
from pass_sim.optim.power.two_users import best_split

_SCA_TOLERANCE, _SCA_STEPS = 1e-5, 50


def best_powers(objective: Objective, gains: Floats, start: Floats, min_sinr: float) -> Floats:
    """For gains [stream, user]. Exact, but for the sum rate of over two users: that is SCA."""
    if objective.exact.balances:
        return common_powers(gains, _enough(objective, min_sinr))
    if len(gains) != 2:
        return sca(gains, start, min_sinr, _SCA_TOLERANCE, _SCA_STEPS)[0]
    powers = np.empty(2)
    best_split(gains, min_sinr, powers)
    return powers


def merit_of(objective: Objective, gains: Floats, powers: Floats, min_sinr: float) -> float:
    """A goal's merit at its `best_powers`, for the tuned searches: NumPy would take ten times as
    long. The max-min rates are equal there. Below 0 it ranks alike, on another scale.
    """
    reached = score(gains, powers, min_sinr)
    if objective.exact.saves_power and reached >= 0:
        return max(-len(powers) * math.log2(powers.sum()), 0.0)
    return reached


def best_clusters(
    objective: Objective, gains: Floats, serving: Ints, min_sinr: float
) -> tuple[Floats, Ints, float]:
    """Powers, decoding order and merit, for gains [waveguide, user]."""
    if objective.exact.balances:
        powers, order = common_cluster_powers(gains, serving, _enough(objective, min_sinr))
    else:
        powers, order = greedy_cluster_powers(gains, serving, min_sinr)
    return powers, order, merit_of(objective, heard_gains(gains, serving, order), powers, min_sinr)


def powers_in_order(
    objective: Objective, gains: Floats, serving: Ints, turn: Ints, min_sinr: float
) -> Floats:
    """For given turns of decoding, in which another user may be the one that limits a stream.

    Solve for the present limiting users, then find them again, until they stay the same.
    """
    users, goal = len(serving), Goal(objective, math.log2(1 + min_sinr))
    heard = Streams.in_clusters(serving, turn).disturbs.T + np.eye(users)  # [stream, decoded]
    limiting, powers = np.arange(users), np.full(users, 1 / users)
    found = []
    if not objective.exact.balances and not min_sinr:  # the others get nothing, and cap no one
        own = gains[serving, np.arange(users)]
        found.append((np.log2(1 + own.max()), np.eye(users)[own.argmax()]))
    for _ in range(4 * users):
        powers = best_powers(objective, gains[serving][:, limiting] * heard, powers, min_sinr)
        streams = Streams.in_clusters(serving, turn, powers > 0)
        ratios = streams.where_decoded(streams.sinrs(powers[:, None] * gains[serving]))
        found.append((goal.merit(Outcomes(np.log2(1 + ratios.min(axis=1)), powers.sum())), powers))
        if (ratios.argmin(axis=1) == limiting).all():
            break
        limiting = ratios.argmin(axis=1)
    return max(found, key=lambda pair: float(pair[0]))[1]


def _enough(objective: Objective, min_sinr: float) -> float:
    return min_sinr if objective.exact.saves_power else math.inf
