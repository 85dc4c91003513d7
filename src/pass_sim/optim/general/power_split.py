"""What a waveguide's trial fields are worth, under a goal that has no exact solver.

The powers cannot stand still here: a floor is often met by giving one stream nearly all the power.
So each trial gets its own share for the stream that the waveguide is for. The minimum rates and the
floor are linear in that share, so each confines it to an interval. A precoder's beams are the MMSE
ones of each trial.
"""

from functools import partial

import numpy as np

from pass_sim.model.designs.design import Design
from pass_sim.model.designs.streams import Streams
from pass_sim.model.goals.goal import Goal, goal_of
from pass_sim.model.goals.objectives import Listeners
from pass_sim.model.system import System, objective_of
from pass_sim.numerics.arrays import Complexes, Floats
from pass_sim.optim.general.outcomes import outcomes_of
from pass_sim.optim.general.rows.surrogates import Surrogate, Surrogates
from pass_sim.optim.precoding.downlink import error_covariance

_LEAST_SHARE = 1e-7  # of the power, so that a starved stream's rate still tells good rows from bad
_BACK_OFF = 1e-3  # from a constraint, relative; without it, tight minimum rates cost 0.3 dB more
_GAINS_AT_ONCE = 2**15  # few enough to stay in the processor's cache


def splitting_surrogates(
    system: System, slot: Design, streams: list[int], alone: bool
) -> Surrogates:
    """`streams` has the one that each waveguide is for. If `alone`, the others leak nothing."""
    return partial(_surrogate, system, slot, streams, alone)


def random_surrogates(
    system: System, streams: list[int], listeners: int, rng: np.random.Generator
) -> Surrogates:
    """Each waveguide is drawn to its own user, and by chance to or from each other point."""
    guides = len(streams)
    of_users = -rng.random((guides, system.user_count)) / system.user_count
    of_users[np.arange(guides), streams] = 1
    of_listeners = rng.dirichlet(np.full(listeners, 0.5), guides)
    low, high = (-0.6, 0.4) if objective_of(system).listeners == Listeners.AVOIDED else (0, 6)
    of_listeners *= rng.uniform(low, high, (guides, 1))
    weights = np.hstack([of_users, of_listeners])

    def surrogate_of(state: Complexes, guide: int, factor: float) -> Surrogate:
        return lambda trials: weights[guide] @ np.log2(1 + abs(trials) ** 2).mean(axis=0)

    return surrogate_of


def _surrogate(
    system: System,
    slot: Design,
    streams: list[int],
    alone: bool,
    state: Complexes,
    guide: int,
    factor: float,
) -> Surrogate:
    """The search scales its fields by `factor`. Here that weakens the leakage alone."""
    users, own, goal = system.user_count, streams[guide], goal_of(system)
    powers, scale, leakage = slot.user_powers_w / system.power_w, 1 / factor, factor**2
    if goal.objective.saves_power:  # the floor binds, so what helps is more at the listeners
        scale, goal = np.sqrt(powers.sum()) / factor, goal.nearest_to_its_floor
    avoids, mine = goal.objective.listeners == Listeners.AVOIDED, np.arange(users) == own
    rest = ~mine * (np.ones(users) if alone else powers + 1e-12)
    rest = rest / rest.sum() if users > 1 else np.ones(1)
    state = state * scale
    if alone and avoids:
        state[..., users:] = 0
    if slot.precoder is None:
        gains_of = partial(_of_own_streams, users, np.square(abs(state)), guide, alone)
    else:
        gains_of = partial(_of_beams, state, guide, users)
    usual = powers[own] if avoids and not alone else 1 / users

    def values(trials: Complexes) -> Floats:
        gains = gains_of(trials * scale)
        shares = _shares(system, goal, gains.mean(axis=0), own, rest, usual, leakage)
        sent = mine[:, None, None] * shares + rest[:, None, None] * (1 - shares)
        received = (gains[..., None, :] * sent[:, None]).reshape(*gains.shape[:3], -1)
        outcome = outcomes_of(system, Streams.separate(users), received, 1.0, leakage=leakage)
        return goal.penalised(outcome).reshape(shares.shape).max(axis=0)

    def surrogate(trials: Complexes) -> Floats:
        parts = 1 + trials.size * state.shape[1] // _GAINS_AT_ONCE
        if parts == 1:
            return values(trials)
        return np.concatenate(
            [values(part) for part in np.array_split(trials, min(parts, trials.shape[-1]), axis=-1)]
        )

    return surrogate


def _of_own_streams(
    users: int, still: Floats, guide: int, alone: bool, trials: Complexes
) -> Floats:
    """Gains (samples, stream, point, trials)."""
    if alone:
        points = np.arange(still.shape[2])
        still = still * ((points[:users, None] == points) | (points >= users))
    gains = still[..., None].repeat(trials.shape[-1], axis=-1)
    gains[:, guide] = trials.real**2 + trials.imag**2
    return gains


def _of_beams(state: Complexes, guide: int, users: int, trials: Complexes) -> Floats:
    """The same. A trial changes the MMSE receivers' errors by rank one, and the beams with them."""
    others = np.delete(state, guide, axis=1)
    rows = others[..., :users].conj()
    without = error_covariance(rows.mT @ rows.conj(), np.full(users, 1 / users)).conj()
    turned = without.mT @ trials[:, :users].conj()
    moving = turned / (1 + (trials[:, :users] * turned).real.sum(axis=1, keepdims=True) / users)
    pushed = (rows @ without) @ trials[:, :users] / users
    beams = (rows @ without)[..., None] - pushed[:, :, None] * moving[:, None]
    amplitudes = np.einsum("fkuc,fkp->fupc", beams, others) + moving[:, :, None] * trials[:, None]
    norms = (beams.real**2 + beams.imag**2).sum(axis=1) + moving.real**2 + moving.imag**2
    return (amplitudes.real**2 + amplitudes.imag**2) / (norms[:, :, None] + 1e-300)


def _shares(
    system: System, goal: Goal, gains: Floats, own: int, rest: Floats, usual: float, leakage: float
) -> Floats:
    """Those worth trying for the stream `own`, by trial. `gains` is (stream, point, trials)."""
    users, wanted = np.arange(system.user_count), np.array([[usual]])
    if len(users) == 1:
        return np.full((1, gains.shape[-1]), 0.5)
    if goal.objective.listeners == Listeners.REACHED:
        wanted = np.array([0.0, 1.0] if system.listener_count == 1 else [0.0, 0.5, 1.0])[:, None]
    elif goal.objective.balances:
        wanted = _balancing(gains[:, : len(users)], own, rest, leakage)[None]
    ends = np.array([rest, users == own])  # the powers at a share of 0 and of 1
    intervals = []
    if floor := goal.floor_w / system.noise_w * (1 + _BACK_OFF):
        intervals.append(_interval(np.einsum("es,stc->etc", ends, gains[:, len(users) :]) - floor))
    if sinr := goal.min_sinr * (1 + _BACK_OFF):
        weights = np.where(users[:, None] == users, 1, -sinr * leakage)
        slack = np.einsum("esu,suc->euc", ends[..., None] * weights, gains[:, : len(users)])
        intervals.append(_interval(slack - sinr))
    for low, high in intervals:
        wanted = np.minimum(np.maximum(wanted, low), high)
    return np.clip(wanted + np.zeros(gains.shape[-1]), _LEAST_SHARE, 1 - _LEAST_SHARE)


def _balancing(gains: Floats, own: int, rest: Floats, leakage: float) -> Floats:
    """The share at which the stream `own` has about the SINR of the worst other one."""
    users, odds = np.arange(len(rest)), np.ones(gains.shape[-1])
    streams = Streams(leakage * Streams.separate(len(rest)).disturbs)
    for step in (0.7, 0.6, 0.6):  # SINRs part as the odds under noise, and as their square without
        received = gains * (((users == own)[:, None] * odds + rest[:, None]) / (1 + odds))[:, None]
        sinrs = streams.sinrs(received.reshape(len(rest), -1)).reshape(received.shape)
        sinrs = sinrs[users, users] + 1e-30
        odds = odds * (np.delete(sinrs, own, axis=0).min(axis=0) / sinrs[own]) ** step
    return odds / (1 + odds)


def _interval(slack: Floats) -> tuple[Floats, Floats]:
    """The shares at which all constraints hold, from their slack at a share of 0 and of 1."""
    rise = slack[1] - slack[0]
    crossing = -slack[0] / np.where(rise == 0, 1e-100, rise)
    return np.where(rise > 0, crossing, 0).max(axis=0), np.where(rise < 0, crossing, 1).min(axis=0)
