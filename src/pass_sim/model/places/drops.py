"""Drops of users and of listeners, and every other source of randomness."""

from collections.abc import Callable, Iterator
from enum import IntEnum
from numbers import Integral
from typing import Any

import numpy as np

from pass_sim.errors import PassSimError, suggest
from pass_sim.model.keys.forms import is_own
from pass_sim.model.keys.given_system import checked_system
from pass_sim.model.keys.own_code import own_function
from pass_sim.model.places.geometry import room_of, waveguides_of
from pass_sim.model.places.obstacles import is_inside, obstacles_of
from pass_sim.model.places.steps import drop_of
from pass_sim.model.system import OBSTACLE_KEYS, System, senders_of, with_defaults
from pass_sim.numerics.arrays import Floats, Ints
from pass_sim.numerics.streams import generators, uniforms

MAX_DROPS = 1_000_000
DEFAULT_SEED = 1
RANDOM = "random"  # in place of a users file
# The drops follow from these keys, and from the seed.
DRAWN_FROM = (
    *("waveguides", "receiving_waveguides", "user_count", "user_area"),
    *("length_m", "width_m", "waveguide_ends_m", "room_m"),
)
# These matter too if there are obstacles, or a user's function. That sees no other keys.
PLACE_KEYS = (*DRAWN_FROM, *OBSTACLE_KEYS, "user_area_options", "height_m", "files")
_MOST_TRIES = 1000  # to draw a place that is outside the obstacles


class Stream(IntEnum):
    """Random numbers depend on nothing but the seed, one of these purposes and the drop."""

    USERS = 0
    SCHEME = 1
    PLACEMENT_ERROR = 2
    LOCATION_ERROR = 3
    BLOCKAGE = 4
    GLOBAL = 5
    TRAINING_USERS = 6  # which no run draws
    LISTENERS = 7
    TRAINING_LISTENERS = 8
    LISTENER_LOCATION_ERROR = 9
    LISTENER_BLOCKAGE = 10
    PILOT_NOISE = 11
    LISTENER_PILOT_NOISE = 12
    OUTAGE_CHECK = 13
    SIGNAL = 14  # for a scheme that chooses it again
    OBSTACLES = 15
    TRAINING_OBSTACLES = 16
    TRAINING = 17
    HEADINGS = 18


_USERS = {"test": Stream.USERS, "train": Stream.TRAINING_USERS}  # by split
_LISTENERS = {"test": Stream.LISTENERS, "train": Stream.TRAINING_LISTENERS}
_OBSTACLES = {"test": Stream.OBSTACLES, "train": Stream.TRAINING_OBSTACLES}


def check_seed(seed: int) -> None:
    if not isinstance(seed, Integral) or seed < 0:
        raise PassSimError(f"seed must be a whole number from 0 up, not {seed!r}.")


def draw_users(
    system: System, drops: int, seed: int = DEFAULT_SEED, *, first: int = 0, split: str = "test"
) -> Floats:
    """Draw users in the system's `user_area`. None stands inside an obstacle.

    Another geometry scales the same random numbers, so comparisons along a sweep are paired.

    Args:
        system: The `System`.
        drops: How many drops.
        seed: With the default seed, these are the drops of a default run.
        first: The number of the first drop, counting from 0.
        split: `"test"` is what a run draws. No run draws `"train"`, whatever its seed.

    Returns:
        (drops, U, 3), in metres.
    """
    system = checked_system(system)
    numbers = _numbers(drops, seed, first, split)
    if is_own(system.user_area):
        rngs = generators(seed, _USERS[split], numbers)
        each = _with_their_obstacles(system, seed, numbers, split)
        return np.array([_in_their_area(one, rngs(i)) for i, one in enumerate(each)])
    place = _in_the_room if system.user_area == "room" else _in_strips
    return _outside_obstacles(system, place, system.user_count, seed, numbers, split, _USERS)


def draw_listeners(
    system: System, drops: int, seed: int = DEFAULT_SEED, *, first: int = 0, split: str = "test"
) -> Floats:
    """Draw listeners, uniformly in the room and outside any obstacles.

    They leave the users where they are, and one more listener leaves the others where they are.

    Args:
        system: The `System`. Its `listener_count` is T.
        drops: How many drops.
        seed: As for `draw_users`.
        first: Likewise.
        split: Likewise.

    Returns:
        (drops, T, 3), in metres.
    """
    system = checked_system(system)
    numbers, count = _numbers(drops, seed, first, split), system.listener_count
    if not count:
        return np.zeros((drops, 0, 3))
    return _outside_obstacles(system, _in_the_room, count, seed, numbers, split, _LISTENERS)


def draw_obstacles(
    system: System, drops: int, seed: int = DEFAULT_SEED, *, first: int = 0, split: str = "test"
) -> list[list[dict[str, Any]]]:
    """Each drop's obstacles, which differ if `system.obstacles` is a function.

    The toolkit needs one drop's list. Give it
    `system.model_copy(update={"obstacles": that_list, "obstacle_options": {}})`.

    Args:
        system: The `System`.
        drops: How many drops.
        seed: As for `draw_users`.
        first: Likewise.
        split: Likewise.

    Returns:
        A list of obstacles for each drop.
    """
    system, numbers = checked_system(system), _numbers(drops, seed, first, split)
    return [each.obstacles or [] for each in _with_their_obstacles(system, seed, numbers, split)]


def in_drop(system: System, seed: int, drop: int, split: str = "test") -> System:
    """With that drop's own list of obstacles, in place of a function."""
    if not is_own(system.obstacles):
        return system
    rng = generators(seed, _OBSTACLES[split], np.array([drop_of(drop)]))(0)
    listed = own_function(only_places(system), "obstacles")(rng)
    return system.model_copy(update={"obstacles": listed, "obstacle_options": {}})


def only_places(system: System) -> System:
    """So that all the entries and all their starts meet the same drops, whatever else differs."""
    return with_defaults(system, System.model_fields.keys() - PLACE_KEYS)


def has_plain_drops(system: System) -> bool:
    """Whether they follow from the keys `DRAWN_FROM` alone."""
    return system.obstacles is None and not is_own(system.user_area)


def _with_their_obstacles(system: System, seed: int, drops: Ints, split: str) -> Iterator[System]:
    places = only_places(system)
    return (in_drop(places, seed, drop, split) for drop in drops.tolist())


def _in_their_area(system: System, rng: np.random.Generator) -> Floats:
    """The user's function is asked again, until nobody stands inside an obstacle."""
    draw, table = own_function(system, "user_area"), obstacles_of(system)
    for _ in range(_MOST_TRIES):
        if not is_inside(table, users := draw(rng)).any():
            return users
    raise PassSimError(f"in {_MOST_TRIES} tries, user_area always put a user inside an obstacle.")


def _outside_obstacles(
    system: System,
    place: Callable[[System, Floats], Floats],
    count: int,
    seed: int,
    drops: Ints,
    split: str,
    streams: dict[str, Stream],
) -> Floats:
    """Whoever lands inside one is drawn again, from a stream of its own. The others stay."""
    points = place(system, uniforms(seed, streams[split], drops, 2 * count).reshape(-1, count, 2))
    if system.obstacles is None:
        return points
    if is_own(system.obstacles):
        tables = list(map(obstacles_of, _with_their_obstacles(system, seed, drops, split)))
        inside = np.array([*map(is_inside, tables, points)])
    else:
        tables = [obstacles_of(system)] * len(drops)
        inside = is_inside(tables[0], points)
    for drop, who in np.argwhere(inside).tolist():
        key = np.random.SeedSequence(seed, spawn_key=(streams[split], drops[drop], who))
        rng = np.random.default_rng(key)
        for tries in (8, _MOST_TRIES):
            places = place(system, rng.random((tries, 1, 2)).repeat(count, axis=1))[:, who]
            if len(free := places[~is_inside(tables[drop], places)]):
                points[drop, who] = free[0]
                break
        else:
            raise PassSimError("the obstacles leave no room for a user or a listener to stand.")
    return points


def _in_strips(system: System, draws: Floats) -> Floats:
    """Each is W wide, on the floor under a waveguide."""
    lines, points = waveguides_of(system), np.zeros((*draws.shape[:2], 3))
    own = np.arange(draws.shape[1]) % senders_of(system)
    along, across = draws[..., 0] * lines.lengths[own], (draws[..., 1] - 0.5) * system.width_m
    for axis in range(2):
        points[..., axis] = along * lines.directions[own, axis] + across * lines.sideways[own, axis]
        points[..., axis] += lines.feeds[own, axis]
    return points


def _in_the_room(system: System, draws: Floats) -> Floats:
    room, points = room_of(system), np.zeros((*draws.shape[:2], 3))
    points[..., :2] = room[:, 0] + draws * (room[:, 1] - room[:, 0])
    return points


def _numbers(drops: int, seed: int, first: int, split: str) -> Ints:
    if not isinstance(drops, Integral) or not 1 <= drops <= MAX_DROPS:
        raise PassSimError(f"drops must be a whole number from 1 to {MAX_DROPS:,}, not {drops!r}.")
    if not isinstance(first, Integral) or first < 0:
        raise PassSimError(f"first must be a whole number from 0 up, not {first!r}.")
    check_seed(seed)
    if split not in _USERS:
        raise PassSimError(f"there is no split '{split}'. {suggest(split, _USERS)}")
    return first + np.arange(drops)
