"""Where users are at each step. Each walks to and fro on a straight line through its start."""

import numpy as np

from pass_sim.errors import PassSimError
from pass_sim.model.keys.forms import is_own
from pass_sim.model.places.drops import MAX_DROPS, Stream, in_drop
from pass_sim.model.places.geometry import room_of, waveguides_of
from pass_sim.model.places.obstacles import obstacles_of
from pass_sim.model.system import System, senders_of
from pass_sim.numerics.arrays import Floats, Ints
from pass_sim.numerics.streams import uniforms

_FAR_M, _ROUNDING_M = 1e6, 1e-9
Stretch = tuple[Floats, Floats]  # of a line, in metres from a user: where it enters, and leaves


def with_their_steps(system: System, users: Floats) -> System:
    """A system that does not count its steps has as many as any paths among the `users`."""
    is_open = users.ndim == 4 and system.steps == 1
    return system.model_copy(update={"steps": users.shape[1]}) if is_open else system


def walks_of(system: System, users: Floats, seed: int, drops: Ints) -> Floats:
    """(drops, steps, U, 3): from where they start, (drops, U, 3), or from paths that are given."""
    if system.steps > 1 and len(users) * system.steps > MAX_DROPS:
        raise PassSimError(f"drops x steps is over the limit of {MAX_DROPS:,}; lower one of them.")
    if users.ndim == 4:
        if users.shape[1] < system.steps:
            raise PassSimError(
                f"the users' paths have {users.shape[1]} steps, but system.steps is "
                f"{system.steps}; lower it, or leave it out."
            )
        return users[:, : system.steps]
    if system.steps == 1:
        return users[:, None]
    headings = 2 * np.pi * uniforms(seed, Stream.HEADINGS, drops, users.shape[1])[:, None]
    distances = stride_m(system) * np.arange(system.steps, dtype=np.float64)[:, None]
    if not is_own(system.obstacles):
        return walked(system, users[:, None], headings, distances)
    each = zip(drops.tolist(), users, headings, strict=True)
    return np.array([walked(in_drop(system, seed, d), at, way, distances) for d, at, way in each])


def stride_m(system: System) -> float:
    """How far a user walks in one step."""
    return system.user_speed_m_s * system.step_ms / 1000


def walked(system: System, starts: Floats, headings: Floats, distances: Floats) -> Floats:
    """(..., U, 3), after those `distances` from `starts`. The `headings` are angles from x."""
    ways = np.stack([np.cos(headings), np.sin(headings)], axis=-1)
    back, ahead = _free_stretch(system, starts, ways)
    length = np.maximum(ahead - back, 1e-300)
    along = np.where(distances, ahead - abs((distances - back) % (2 * length) - length), 0)
    return starts + along[..., None] * np.concatenate([ways, 0 * ways[..., :1]], axis=-1)


@np.errstate(all="ignore")  # a line may be parallel to a side, or miss a circle
def _free_stretch(system: System, starts: Floats, ways: Floats) -> Stretch:
    """Within a user's strip, or else the room. A given user who is in neither has no edge."""
    flat, room = starts[..., :2], room_of(system)
    areas = [_through_a_box(room[:, 0], room[:, 1], flat, ways)]
    areas += [_through_the_strips(system, flat, ways)] if system.user_area == "strips" else []
    back, ahead = np.array(-_FAR_M), np.array(_FAR_M)
    for enters, leaves in areas:
        is_inside = (enters <= _ROUNDING_M) & (leaves >= -_ROUNDING_M)
        back, ahead = np.where(is_inside, enters, back), np.where(is_inside, leaves, ahead)
    for x0, x1, y0, y1, is_round, height, _ in obstacles_of(system):
        through = _through_a_circle if is_round else _through_a_box
        enters, leaves = through(np.array([x0, y0]), np.array([x1, y1]), flat, ways)
        is_met = (enters < leaves) & (starts[..., 2] < height)
        back = np.where(is_met & (leaves <= 0), np.maximum(back, leaves), back)
        ahead = np.where(is_met & (enters >= 0), np.minimum(ahead, enters), ahead)
    return back, ahead


def _through_the_strips(system: System, points: Floats, ways: Floats) -> Stretch:
    lines, own = waveguides_of(system), np.arange(system.user_count) % senders_of(system)
    across = lines.sideways[own, :2]
    axes = np.stack([across[:, ::-1] * [1, -1], across], axis=1)
    lengths = lines.lengths[own] * np.linalg.norm(lines.directions[own, :2], axis=1)
    half = np.full(len(own), system.width_m / 2)
    points, ways = ((axes @ v[..., None])[..., 0] for v in (points - lines.feeds[own, :2], ways))
    return _through_a_box(np.c_[0 * half, -half], np.c_[lengths, half], points, ways)


def _through_a_box(low: Floats, high: Floats, points: Floats, ways: Floats) -> Stretch:
    sides = (low - points) / ways, (high - points) / ways
    return np.fmin(*sides).max(axis=-1), np.fmax(*sides).min(axis=-1)


def _through_a_circle(low: Floats, high: Floats, points: Floats, ways: Floats) -> Stretch:
    """The one that fills that box."""
    to_the_centre, radius = (low + high) / 2 - points, (high[0] - low[0]) / 2
    nearest = (to_the_centre * ways).sum(axis=-1)
    half = np.sqrt(radius**2 - (to_the_centre**2).sum(axis=-1) + nearest**2)
    return nearest - half, nearest + half
