"""The moves that try other signals."""

import numpy as np

from pass_sim.model.goals.goal_keys import has_own_goal
from pass_sim.model.system import senders_of
from pass_sim.numerics.arrays import Floats, Ints
from pass_sim.optim.general.space.beams import phase_of
from pass_sim.optim.general.space.parts import OFF
from pass_sim.optim.general.space.space import Space

_FAINTEST = 14.0  # nepers below the budget, which is 60 dB
_NEAR_AN_END = 12.0  # a variable's logit, from which it can still come back


def with_other_signals(
    space: Space, given: Floats, count: int, rng: np.random.Generator, anew: bool = False
) -> Floats:
    """Each of the `given` points, and after it so many with some parts of the signal changed; or if
    `anew`, with most of them.
    """
    points, users = given.repeat(count + 1, axis=0), space.system.user_count

    def some(name: str, chance: float) -> tuple[Floats, Ints]:
        return space.part(points, name), np.flatnonzero(
            rng.random(len(points)) < chance ** (0.3 if anew else 1)
        )

    def noise(like: Floats, least: float, most: float) -> Floats:
        sizes = log_uniform(least, most, len(like), rng).reshape(-1, *[1] * (like.ndim - 1))
        return sizes * rng.standard_normal(like.shape)

    logs, at = some("powers", 0.25)
    spent = np.logaddexp.reduce(logs, axis=-1, keepdims=True)
    logs[at] = np.where(space.served, 0, logs[at])
    logs += noise(logs, 0.1, 6)
    if space.system.link == "downlink":  # most only share out what was spent
        logs += spent - np.logaddexp.reduce(logs, axis=-1, keepdims=True)
    _, at = some("powers", 0.3)
    logs[at] += noise(spent[at], 0.3, 10)
    if "depths" in space:
        depths, at = some("depths", 0.6)
        own = np.minimum(logs[at, :, :users], 0)
        depths[at, :, :users] = own + noise(own, 0.1, 5)
        at_listeners = 1 - _FAINTEST * rng.random((len(at), 1, 1)) ** 2
        depths[at, :, users:] = at_listeners + noise(depths[at, :, users:], 0.1, 5)
    for name in ("steering", "offsets", "other_steering", "other_offsets"):
        if name in space:
            values, at = some(name, 0.6)
            values[at] = space.part(space.plain, name)
            at = at[::2]
            values[at] += noise(values[at], 0.03, 3) * (rng.random(values[at].shape) < 0.4)
    if "common_rates" in space:  # they count as shares, and one user's stream is then often off
        rates, at = some("common_rates", 0.5)
        rates[at] = rng.dirichlet(np.full(users, 0.3), rates[at].shape[:2])
        logs[at[::2], :, :users] -= 2 * _FAINTEST * (rates[at[::2]] > 1 / users)
    if "phases" in space:  # each chain is steered at a blend of the points, or by a slope in phase
        phases, at = some("phases", 0.3)
        links = phase_of(space.fields.still[0, space.fields.still.shape[1] // 2])
        shape = len(at), len(links), links.shape[2]
        blends = rng.exponential(size=shape) ** 2 * np.exp(2j * np.pi * rng.random(shape))
        phases[at] = -np.angle(np.einsum("skp,knp->skn", blends, links))[:, None]
        phases, at = some("phases", 0.3)
        slopes = noise(phases[at, ..., :1], 0.1, 3) * (rng.random(phases[at, ..., :1].shape) < 0.6)
        phases[at] += slopes * np.arange(phases.shape[-1])
    if "shares" in space:
        shares, at = some("shares", 0.5)
        shares[at] += noise(shares[at], 0.03, 1)
    if "turns" in space:
        turns, at = some("turns", 0.5)
        turns[at] = np.argsort(np.argsort(turns[at] + noise(turns[at], 0.5, users)))
    # In a step the rows are not yet aimed, so any user would seem better off in a cluster.
    if "serving" in space and "turns" in space and not space.samples.travel:
        serving, at = some("serving", 0.2)
        serving[at, :, rng.integers(users, size=len(at))] = rng.integers(
            senders_of(space.system, space.slots.feeds[0]), size=(len(at), 1)
        )
    if "variables" in space:  # a third of the points change nothing else
        values, at = some("variables", 0.6)
        points[at[::2]] = given[at[::2] // (count + 1)]
        values[at] = _other_variables(space, values[at], rng)
    np.maximum(logs, np.where(space.served, OFF + 1, -np.inf), out=logs)
    points[:: count + 1] = given
    return points


def _other_variables(space: Space, logits: Floats, rng: np.random.Generator) -> Floats:
    """Some of them, or all: near where they are, or anywhere."""
    shape = logits.shape
    is_changed = rng.random(shape) < log_uniform(1 / shape[1], 2, (shape[0], 1), rng)
    near = np.clip(logits, -_NEAR_AN_END, _NEAR_AN_END)
    near += log_uniform(0.03, 5, (shape[0], 1), rng) * rng.standard_normal(shape)
    anywhere = rng.logistic(size=shape) * rng.choice([1, 3], (shape[0], 1))
    return np.where(is_changed, np.where(rng.random((shape[0], 1)) < 0.3, anywhere, near), logits)


def with_power_control(space: Space, points: Floats) -> Floats:
    """On the uplink, each point again, with the users arriving in the proportions that they have in
    the first. Powers that suit the old rows may hide what new ones are worth to a user's goal.
    """
    if space.system.link == "downlink" or not has_own_goal(space.system):
        return points
    more, users = points.copy(), space.system.user_count
    fields = space.sent(more, clipped=True)[1][..., :users]
    gains = (abs(fields) ** 2).reshape(len(more), -1, users).sum(axis=1) + 1e-300
    logs = space.part(more, "powers")
    highest = logs.max(axis=(1, 2), keepdims=True)
    logs += np.log(gains[0] / gains)[:, None]
    logs += highest - logs.max(axis=(1, 2), keepdims=True)
    return np.vstack([points, more[1:]])


def with_a_stream_off(space: Space, point: Floats) -> Floats:
    """Each in turn, with its power given to the others. A logarithm only creeps towards that."""
    streams = np.arange(space.served.shape[1])
    points = np.tile(point, (len(streams) + 1, 1))
    logs = space.part(points, "powers")[1:]
    before = np.logaddexp.reduce(logs, axis=-1, keepdims=True)
    logs[streams, :, streams] = 2 * OFF
    if space.system.link == "downlink":
        after = np.logaddexp.reduce(logs, axis=-1, keepdims=True)
        logs += np.where(after > OFF, before - after, 0)
    return points


def with_one_common_user(space: Space) -> Floats:
    """Each user in turn has the whole common stream, and no other. Each is near its own optimum."""
    users = np.arange(space.system.user_count if "common_rates" in space else 0)
    points = np.tile(space.plain, (len(users), 1))
    if len(users):
        logs, depths = space.part(points, "powers"), space.part(points, "depths")
        logs[..., : len(users)] = depths[..., : len(users)] = -np.log(4 * len(users))
        logs[..., len(users)] = np.log(0.75)
        logs[users, :, users] = depths[users, :, users] = -_FAINTEST
        space.part(points, "common_rates")[:] = np.eye(len(users))[:, None]
    return points


def log_uniform(
    least: float, most: float, shape: int | tuple[int, ...], rng: np.random.Generator
) -> Floats:
    return least * (most / least) ** rng.random(shape)
