"""Where the waveguides and the room lie. Everything else reads the geometry from here."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from pass_sim.model.keys.fields import SystemKeys
from pass_sim.numerics.arrays import Floats


class Lines(NamedTuple):
    """Straight waveguides. A position on one is the distance from its feed, in metres."""

    feeds: Floats  # (lines, 3)
    directions: Floats  # (lines, 3), of unit length
    lengths: Floats  # (lines,)

    @property
    def ends(self) -> Floats:
        return self.feeds + self.lengths[:, None] * self.directions

    @property
    def sideways(self) -> Floats:
        """(lines, 3): level, and to the left of each line. For an upright one it is along y."""
        left = np.cross([0.0, 0.0, 1.0], self.directions)
        size = np.linalg.norm(left, axis=1, keepdims=True)
        return np.where(size > 1e-9, left / np.maximum(size, 1e-9), [0.0, 1.0, 0.0])

    def places(self, layout: Floats) -> Floats:
        """(..., lines, n, 3), for positions (..., lines, n)."""
        return self.feeds[:, None] + layout[..., None] * self.directions[:, None]

    def places_on(self, line: Any, x: Floats) -> Floats:
        """(n, 3), for n positions on one line, or on a line for each."""
        return self.feeds[line] + x[:, None] * self.directions[line]

    def seen_from(self, line: Any, points: Floats) -> tuple[Floats, Floats]:
        """How far along the line each point (..., 3) lies, and its squared distance to that line.

        The channel in free space depends on nothing else.
        """
        relative, direction = points - self.feeds[line], self.directions[line]
        along = (relative * direction).sum(axis=-1)
        return along, ((relative - along[..., None] * direction) ** 2).sum(axis=-1)

    def nearest2(self, points: Floats) -> Floats:
        """(..., lines, P): the squared distance from points (..., P, 3) to each waveguide."""
        each = np.arange(len(self.lengths))[:, None]
        along, offset2 = self.seen_from(each, points[..., None, :, :])
        return offset2 + (along - np.clip(along, 0, self.lengths[:, None])) ** 2


def waveguides_of(system: SystemKeys) -> Lines:
    """Its arrays are shared, and cannot be written to."""
    if (ends := system.waveguide_ends_m) is None:
        return _parallel(system.waveguides, system.length_m, system.width_m, system.height_m)
    return _between(np.array(ends, float).tobytes())


def rows_of(system: SystemKeys) -> Lines:
    """The line of each row of a design's positions: each waveguide's segments, in their order."""
    whole, count = waveguides_of(system), system.segments
    if count == 1:
        return whole
    starts = np.outer(whole.lengths, np.arange(count) / count)
    return Lines(
        whole.places(starts).reshape(-1, 3),
        whole.directions.repeat(count, axis=0),
        whole.lengths.repeat(count) / count,
    )


def sites_of_rows(system: SystemKeys) -> Floats:
    """(rows, A): evenly spaced from each row's feed to its end."""
    lengths = rows_of(system).lengths[:, None]
    return np.minimum(np.arange(system.positions) * site_steps(system)[:, None], lengths)


def site_steps(system: SystemKeys) -> Floats:
    return rows_of(system).lengths / max(system.positions - 1, 1)


def room_of(system: SystemKeys) -> Floats:
    """[[x0, x1], [y0, y1]]."""
    if system.room_m is not None:
        return np.array(system.room_m, float)
    half = system.waveguides * system.width_m / 2
    return np.array([[0, system.length_m], [-half, half]])


def array_places(system: SystemKeys, antennas: int) -> Floats:
    """(K, antennas, 3), of a fixed array that has so many for each waveguide."""
    if system.array_place == "spread":
        lines = waveguides_of(system)
        return lines.places(np.outer(lines.lengths, (np.arange(antennas) + 0.5) / antennas))
    room, count = room_of(system), system.waveguides * antennas
    x = room[0].mean() if system.array_place == "centre" else room[0, 0]
    places = np.tile([x, room[1].mean(), system.height_m], (count, 1))
    places[:, "xy".index(system.array_axis)] += centred(count, system.spacing_m)
    return places.reshape(system.waveguides, antennas, 3)


def centred(count: int, step: float) -> Floats:
    return np.arange(-(count - 1) / 2, count / 2) * step


@lru_cache(maxsize=64)
def _parallel(count: int, length: float, width: float, height: float) -> Lines:
    feeds = np.column_stack([np.zeros(count), centred(count, width), np.full(count, height)])
    return _shared(feeds, np.tile([1.0, 0.0, 0.0], (count, 1)), np.full(count, float(length)))


@lru_cache(maxsize=64)
def _between(ends: bytes) -> Lines:
    feeds, far = np.frombuffer(ends).reshape(-1, 2, 3).swapaxes(0, 1)
    lengths = np.linalg.norm(far - feeds, axis=1)
    return _shared(feeds.copy(), (far - feeds) / lengths[:, None], lengths)


def _shared(*arrays: Floats) -> Lines:
    for array in arrays:
        array.flags.writeable = False
    return Lines(*arrays)
