"""Where each study's users and listeners come from, and the shards into which its drops are cut."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import pairwise
from operator import attrgetter
from pathlib import Path

import numpy as np

from pass_sim.code_names import name_of
from pass_sim.errors import PassSimError
from pass_sim.files.users import read_for, read_listeners
from pass_sim.model.places.drops import (
    DRAWN_FROM,
    PLACE_KEYS,
    RANDOM,
    draw_listeners,
    draw_obstacles,
    draw_users,
    has_plain_drops,
)
from pass_sim.model.places.given import checked_users, for_each_drop
from pass_sim.model.places.room import outside_warnings, room_warnings
from pass_sim.model.places.segments import row_count
from pass_sim.model.places.walks import walks_of, with_their_steps
from pass_sim.model.system import WALK_KEYS, System
from pass_sim.numerics.arrays import Floats
from pass_sim.solving.drops import Shard, UserSet
from pass_sim.study.config import ONE_DROP, USUAL_SHARD, Config, Study
from pass_sim.study.points import State, varied_keys

MAX_JOBS = 50_000
MAX_BAND_LINKS = 2 * 10**7  # F K N U, times the drops of a shard
SAMPLE = 32  # drops of each curve, whose designs a study without rows keeps
_MOST_IN_A_SHARD, _LINKS_IN_A_SHARD, _SHARDS_OF_A_SIZE = 2**17, 2**21, 32
_READING_ASKS = {"waveguides", "user_count", "width_m", "height_m", "waveguide_ends_m"}


class DropSources:
    def __init__(self, config: Config, warnings: dict[str, None]) -> None:
        """It adds to the `warnings`."""
        self._config, self._warnings = config, warnings
        self._read_users, self._read_listeners = cache(read_for), cache(read_listeners)
        self._drawn: dict[str, Floats] = {}
        self.user_sets: dict[str, UserSet] = {}  # each with as many drops as any study needs

    def with_the_drops(self, study: Study, state: State) -> State:
        """With as many listeners as are given. All the entries must meet the same drops."""
        system, systems = self._with_what_is_given(study, state.system), []
        for entry, own in zip(study.schemes, state.systems, strict=True):
            own = self._with_what_is_given(study, own) if entry.system else system
            if entry.system and not self._has_the_same_drops(study, system, own):
                shared = (
                    DRAWN_FROM if has_plain_drops(own) and has_plain_drops(system) else PLACE_KEYS
                )
                keys = [
                    key for key in entry.system if key in (*shared, *WALK_KEYS, "listener_count")
                ]
                raise PassSimError(
                    f"the entry {entry.label or name_of(entry.scheme)} cannot have its own "
                    f"{' and '.join(keys)}: that changes the drops, which all entries share. "
                    "Use cases, or by."
                )
            if entry.system:
                _check_memory(own, min(self._config.drops, self._config.shard_drops))
            systems.append(own)
        return state._replace(system=system, systems=systems)

    def _has_the_same_drops(self, study: Study, system: System, other: System) -> bool:
        sizes = attrgetter("user_count", "listener_count", *WALK_KEYS)
        if sizes(system) != sizes(other):
            return False
        draws = [] if self._users(study, other)[1] is not None else [draw_users]
        draws += [] if self._listeners(study, other) is not None else [draw_listeners]
        are_alike = all(np.array_equal(draw(system, 2), draw(other, 2)) for draw in draws)
        return are_alike and draw_obstacles(system, 2) == draw_obstacles(other, 2)

    def _with_what_is_given(self, study: Study, system: System) -> System:
        """A system that does not count its steps or its listeners has as many as are given."""
        varied = varied_keys(study)
        if (users := self._users(study, system)[1]) is not None and users.ndim == 4:
            if "user_speed_m_s" in varied:
                raise PassSimError(
                    "user_speed_m_s is varied, but users gives the paths; remove one."
                )
            system = system if "steps" in varied else with_their_steps(system, users)
        if (listeners := self._listeners(study, system)) is None:
            return system
        if "listener_count" in (study.vary, *(study.by or ())):
            raise PassSimError("listener_count is varied, but listeners gives them; remove one.")
        return system.model_copy(update={"listener_count": listeners.shape[1]})

    def count(self, study: Study, system: System) -> int:
        listeners, users = self._listeners(study, system), self._users(study, system)[1]
        if study.kind in ONE_DROP:
            return 1
        if users is not None:
            return len(users)
        return (
            len(listeners) if listeners is not None and len(listeners) > 1 else self._config.drops
        )

    def shards(self, study: Study, system: System, is_batched: bool) -> list[Shard]:
        """Of a study with rows."""
        count, size = self.count(study, system), self._config.shard_drops
        size = max(size // system.steps, 1) if size == USUAL_SHARD else size
        _check_memory(system, min(count, size))
        most = max(min(_MOST_IN_A_SHARD, _LINKS_IN_A_SHARD // links_of(system)), size)
        most = 2 ** (most.bit_length() - 1) if most > size == USUAL_SHARD else size
        return self._cut(study, system, count, cuts(count, most if is_batched else size, most))

    def sample(self, study: Study, system: System) -> Shard:
        """The first few drops of a study without rows."""
        count = self.count(study, system)
        is_drawn = self._users(study, system)[1] is None
        stop = min(count, SAMPLE)
        return self._cut(study, system, stop if is_drawn else count, [0, stop])[0]

    def all_of(self, study: Study, system: System) -> Shard:
        """The same drops and all that follow. Random ones are in no file."""
        count, (origin, users) = self.count(study, system), self._users(study, system)
        shard = UserSet(system, self._config.seed, count, users).shard(0, count, origin)
        if users is None:
            shard = replace(shard, users_file=self.sample(study, system).users_file)
        return self._with_listeners(study, [shard], self._listeners(study, system))[0]

    def _cut(self, study: Study, system: System, count: int, places: list[int]) -> list[Shard]:
        """From a set of so many drops."""
        (origin, users), listeners = self._users(study, system), self._listeners(study, system)
        if not has_plain_drops(system):  # so that a solve's key tells them, whatever it sees
            users = self._drawn_once(draw_users, system, count) if users is None else users
            if listeners is None and system.listener_count and system.obstacles:
                listeners = self._drawn_once(draw_listeners, system, count)
        if system.steps > 1 or (users is not None and users.ndim == 4):
            users = self._walks(system, origin, users, count)
        wanted = UserSet(system, self._config.seed, count, users)
        if count >= self.user_sets.get(wanted.path, wanted).count:
            self.user_sets[wanted.path] = wanted
        shards = [wanted.shard(start, stop, origin) for start, stop in pairwise(places)]
        return self._with_listeners(study, shards, listeners)

    def _walks(self, system: System, origin: str, users: Floats | None, count: int) -> Floats:
        """The points of a sweep share them, as far as they can."""
        if (
            key := repr((origin, system.model_dump(include={*PLACE_KEYS, *WALK_KEYS}), count))
        ) not in self._drawn:
            starts = self._drawn_once(draw_users, system, count) if users is None else users
            walks = walks_of(system, starts, self._config.seed, np.arange(count))
            self._drawn[key] = walks if system.steps > 1 else walks[:, 0]
        return self._drawn[key]

    def _with_listeners(
        self, study: Study, shards: list[Shard], given: Floats | None
    ) -> list[Shard]:
        if given is None:
            return shards
        each, source = (
            for_each_drop(given, shards[-1].stop),
            study.listeners or self._config.listeners,
        )
        return [
            replace(shard, given_listeners=each[shard.start : shard.stop], listeners_origin=source)
            for shard in shards
        ]

    def _drawn_once(self, draw: Callable[..., Floats], system: System, count: int) -> Floats:
        keys = system.model_dump(include={*PLACE_KEYS, "listener_count"})
        if (key := repr((draw, keys, count))) not in self._drawn:
            self._drawn[key] = draw(system, count, self._config.seed)
        return self._drawn[key]

    def _users(self, study: Study, system: System) -> tuple[str, Floats | None]:
        origin = study.users or self._config.users
        if study.at is not None:
            origin, users = f"studies.{study.name}.at", checked_users(system, study.at)
        elif origin == RANDOM:
            return origin, None
        else:
            read = self._read_users(_for_reading(system), origin)
            self._warnings |= dict.fromkeys(read.warnings)
            users = read.drops
        self._warnings |= dict.fromkeys(room_warnings(system, users, Path(origin).name))
        return origin, users

    def _listeners(self, study: Study, system: System) -> Floats | None:
        if (given := study.listeners or self._config.listeners) == RANDOM:
            return None
        asked = _for_reading(system, "listener_count", "link")
        if isinstance(given, str):
            read, origin = self._read_listeners(asked, given), Path(given).name
        else:
            read, origin = read_listeners(asked, given), "listeners"
        outside = outside_warnings(system, read.drops, "listener", origin)
        self._warnings |= dict.fromkeys(read.warnings + outside)
        return read.drops


def _for_reading(system: System, *more: str) -> System:
    """With no other keys than those that a file is checked against, so that it is read once."""
    return System().model_copy(update=system.model_dump(include={*_READING_ASKS, *more}))


def cuts(count: int, size: int, most: int) -> list[int]:
    """Where shards begin and end. Later ones are larger, and more drops move none but the last."""
    places = [0]
    while places[-1] < count:
        check_jobs(len(places))
        grown = size * 2 ** min((len(places) - 1) // _SHARDS_OF_A_SIZE, 40)
        places.append(min(places[-1] + min(grown, most), count))
    return places


def check_jobs(jobs: int) -> None:
    if jobs > MAX_JOBS:
        raise PassSimError(
            f"the run needs more than the limit of {MAX_JOBS:,} solve jobs; "
            "raise shard_drops, or lower drops."
        )


def links_of(system: System) -> int:
    return len(system.frequencies_hz) * row_count(system) * system.antennas * system.user_count


def _check_memory(system: System, drops: int) -> None:
    links = links_of(system) * system.steps
    if system.bandwidth_mhz and links * drops > MAX_BAND_LINKS:
        raise PassSimError(
            "a shard's precoders for so many subcarriers may not fit in memory; lower "
            f"shard_drops to {max(MAX_BAND_LINKS // links, 1)}, or lower subcarriers."
        )
