"""The sets of users under drops/. Each is written once, as a users file, and read by shards."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from pass_sim.errors import PassSimError
from pass_sim.files import store
from pass_sim.model.places.drops import DRAWN_FROM, RANDOM, draw_listeners, draw_users
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats
from pass_sim.sources import digest

_DROPS_A_GROUP = 4096  # a shard reads only the row groups that hold it


@dataclass(frozen=True, eq=False)
class UserSet:
    """The first `count` drops of those `given`, or else of the seed's random ones."""

    system: System
    seed: int
    count: int
    given: Floats | None  # with an axis of steps, if they walk

    @property
    def steps(self) -> int:
        return 1 if self.given is None or self.given.ndim == 3 else self.given.shape[1]

    @cached_property
    def source(self) -> dict[str, Any]:
        """What tells this set from another. More drops extend the same set."""
        if self.given is not None:
            sizes = {"user_count": self.given.shape[-2], "steps": self.steps}
            return {"users": digest(self.given.tobytes()), **sizes}
        geometry = {key: getattr(self.system, key) for key in DRAWN_FROM}
        return {"users": RANDOM, "seed": self.seed, "system": geometry}

    @cached_property
    def path(self) -> str:
        return f"drops/{digest(self.source)}.parquet"

    @property
    def settings(self) -> dict[str, Any]:
        return self.source | {"drops": self.count}

    def shard(self, start: int, stop: int, origin: str) -> "Shard":
        users = RANDOM if self.given is None else digest(self.given[start:stop].tobytes())
        return Shard(self.seed, start, stop, users, self.path, origin, self.steps)


@dataclass(frozen=True, eq=False)
class Shard:
    """Drops `start` to `stop` - 1 of a set."""

    seed: int
    start: int
    stop: int
    users: str  # RANDOM, or a hash of this shard's own users
    users_file: str  # under drops/
    origin: str  # the config's `users`
    steps: int = 1  # of each drop
    given_listeners: Floats | None = None  # (drops, T, 3), unless they are random
    listeners_origin: Any = RANDOM  # the config's `listeners`

    def __len__(self) -> int:
        return self.stop - self.start

    @property
    def rows(self) -> int:
        return len(self) * self.steps

    @cached_property
    def listeners_key(self) -> str:
        if (given := self.given_listeners) is None:
            return RANDOM
        is_one_drop = not given.strides[0]  # which all the drops share
        return digest((given[:1] if is_one_drop else given).tobytes())

    def part(self, start: int, stop: int) -> "Shard":
        """Some of its drops, under its own key."""
        given, first = self.given_listeners, start - self.start
        given = None if given is None else given[first : first + stop - start]
        return replace(self, start=start, stop=stop, given_listeners=given)

    def for_training(self) -> "Shard":
        """The same for all the shards of a set. It keeps only listeners who stand in every drop."""
        given = None if self.listeners_origin == RANDOM else self.given_listeners
        fixed = None if given is None else given[:1]
        return replace(self, start=0, stop=1, users=RANDOM, steps=1, given_listeners=fixed)

    def listeners(self, system: System) -> Floats:
        """Those that the system has, which may be none."""
        if not system.listener_count:
            return np.empty((len(self), 0, 3))
        if self.given_listeners is None:
            return draw_listeners(system, len(self), self.seed, first=self.start)
        return self.given_listeners[:, : system.listener_count]


def write_drops(out: Path, users: UserSet, key: Callable[[], str]) -> None:
    store.write(out / users.path, _groups(users), users.settings, lambda: {"key": key()})


def read_shard(out: Path, shard: Shard, user_count: int) -> Floats:
    """(drops, steps, U, 3)."""
    path, each = out / shard.users_file, shard.steps * user_count
    rows = store.read_rows(path, shard.start * each, shard.stop * each)
    if len(rows) < len(shard) * each:
        raise PassSimError(f"{path} changed during the run; run it again.")
    points = np.column_stack([rows[axis].to_numpy() for axis in "xyz"])
    return points.reshape(len(shard), shard.steps, user_count, 3)


def _groups(users: UserSet) -> Iterator[pa.Table]:
    most = max(_DROPS_A_GROUP // users.steps, 1)
    for start in range(0, users.count, most):
        size = min(most, users.count - start)
        if users.given is None:
            points = draw_users(users.system, size, users.seed, first=start)
        else:
            points = users.given[start : start + size]
        drop, *step, user = np.indices(points.shape[:-1], np.int32).reshape(points.ndim - 1, -1)
        walk = {"step": step[0]} if step else {}
        axes = dict(zip("xyz", points.reshape(-1, 3).T, strict=True))
        yield pa.table({"drop": start + drop, **walk, "user": user, **axes})
