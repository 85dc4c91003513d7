"""The channel from an antenna to a user, in line of sight.

Amplitudes are scaled by sqrt(P_max / sigma^2), so a squared amplitude is the SNR at full power,
and the algorithms handle powers as shares of P_max. Arrays index [waveguide, user]. A layout is
(K, N) antenna positions in metres, with NaN for an antenna that is off.
"""

import math
from functools import lru_cache
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from pass_sim.model.places.arrays import antennas_of
from pass_sim.model.places.geometry import rows_of
from pass_sim.model.system import OPTIONS_OF, System, with_defaults
from pass_sim.numerics.arrays import Complexes, Floats, Ints, Real
from pass_sim.numerics.elementary import cos_sin, exp
from pass_sim.numerics.jit import inline, kernel, leaf
from pass_sim.numerics.lanes import WIDTH, fma, load, sqrt, store

_OPTIONS = itemgetter(*OPTIONS_OF.values())
_FIRST_LINE, _A_LINE = 6, 7  # in `constants_of`: where the lines begin, and the numbers of each
_LINKS_AT_ONCE = 320  # which stay in the first cache
NO_BLOCKAGE = np.empty((0, 0, 0))


class Scene(NamedTuple):
    """One drop, as compiled code sees it."""

    along: Floats  # how far along each waveguide each user lies
    offset2: Floats  # squared distance from each user to the line of each waveguide
    wavelength: float
    n_eff: float
    decay: float  # of amplitude, in nepers per metre
    scale: float  # amplitude at 1 m
    lengths: Floats
    spacing: float
    min_sinr: float


def scene_of(system: System, users: Floats, array: str | None = None) -> Scene:
    """`users` is (any number, 3). With one of the `ARRAYS`, each of its antennas is a feed."""
    return scene_from(constants_of(system, array), np.array(users, float, order="C"))


def antenna_fields(system: System, users: Floats, array: str) -> Complexes:
    """What each user gets from each antenna of a fixed array: (K, 1 or N, U)."""
    x = antennas_of(system, array)[..., 0]
    return fields(scene_of(system, users, array), x.reshape(-1, 1).copy()).reshape(*x.shape, -1)


def fields_of_drops(
    system: System, users: Floats, layouts: Floats, array: str | None = None
) -> Complexes:
    """(drops, rows, U): the `fields` of each drop's users, under its own layout or a shared one."""
    layouts = np.broadcast_to(layouts, (len(users), *layouts.shape[-2:])).copy()
    drops, constants = np.arange(len(users)), constants_of(system, array)
    return slot_fields(constants, np.ascontiguousarray(users), drops, layouts, NO_BLOCKAGE)


def constants_of(system: System, array: str | None = None) -> Floats:
    """The system as one array, which is quick to hand to compiled code: the numbers of a Scene,
    and each line's feed, direction and length. A fixed array is fed without waveguides.
    """
    if any(_OPTIONS(vars(system))):
        system = with_defaults(system, OPTIONS_OF.values())  # they may hold what has no equality
    return _constants_of(system, array)


@lru_cache(maxsize=64)
def _constants_of(system: System, array: str | None) -> Floats:
    lines = np.column_stack(rows_of(system))
    if array:  # a position is then an x, so each antenna has a line along x through it
        places = antennas_of(system, array).reshape(-1, 3)
        lines = np.hstack([places * [0, 1, 1], np.tile([1, 0, 0, np.inf], (len(places), 1))])
    return np.array(
        [
            system.wavelength_m,
            0.0 if array else system.n_eff,
            0.0 if array else system.attenuation_db_per_m * math.log(10) / 20,
            system.eta * math.sqrt(system.power_w / system.noise_w),
            system.spacing_m,
            2 ** float(np.min(system.min_rate)) - 1,
            *lines.ravel(),
        ]
    )


@kernel
def scene_from(constants: Floats, users: Floats) -> Scene:
    wavelength, n_eff, decay, scale, spacing, min_sinr = constants[:_FIRST_LINE]
    guides = (len(constants) - _FIRST_LINE) // _A_LINE
    along, offset2 = np.empty((guides, len(users))), np.empty((guides, len(users)))
    lengths = np.empty(guides)
    for guide in range(guides):
        lengths[guide] = constants[_FIRST_LINE + guide * _A_LINE + 6]
        for user in range(len(users)):
            x, y, z = users[user, 0], users[user, 1], users[user, 2]
            along[guide, user], offset2[guide, user] = seen_from(line_of(constants, guide), x, y, z)
    return Scene(along, offset2, wavelength, n_eff, decay, scale, lengths, spacing, min_sinr)


@inline
def line_of(constants: Floats, guide: int) -> tuple[float, ...]:
    """Its feed, and then its direction."""
    c, at = constants, _FIRST_LINE + guide * _A_LINE
    return c[at], c[at + 1], c[at + 2], c[at + 3], c[at + 4], c[at + 5]


@inline
def seen_from(line: tuple[float, ...], x: float, y: float, z: float) -> tuple[float, float]:
    """A point's `along` and `offset2`."""
    x, y, z, dx, dy, dz = x - line[0], y - line[1], z - line[2], line[3], line[4], line[5]
    ahead = x * dx + y * dy + z * dz
    x, y, z = x - ahead * dx, y - ahead * dy, z - ahead * dz
    return ahead, x * x + y * y + z * z


@kernel
def at_wavelength(scene: Scene, ratio: float) -> Scene:
    """On a subcarrier whose wavelength is so many times the carrier's."""
    along, offset2, wavelength, n_eff, decay, scale, lengths, spacing, min_sinr = scene
    return Scene(
        along, offset2, wavelength * ratio, n_eff, decay, scale * ratio, lengths, spacing, min_sinr
    )


@inline
def path(scene: Scene, guide: int, user: int, x: Real) -> tuple[Real, Real]:
    """Distance from an antenna at x to the user, and phase from the feed, in turns."""
    return _path(scene, x, scene.along[guide, user], scene.offset2[guide, user])


@inline
def link(scene: Scene, guide: int, user: int, x: Real) -> tuple[Real, Real]:
    """Real and imaginary parts of h g, for one antenna at x."""
    return _link(scene, x, scene.along[guide, user], scene.offset2[guide, user])


@inline
def _link_and_slope(scene: Scene, x: Real, ahead: Real, offset2: Real) -> tuple[Real, ...]:
    """The parts of `link`, and then those of its derivative in x."""
    re, im = _link(scene, x, ahead, offset2)
    inverse = 1.0 / _path(scene, x, ahead, offset2)[0]
    bearing = (x - ahead) * inverse
    fading = -(bearing * inverse + scene.decay)
    turning = -((bearing + scene.n_eff) * (2 * math.pi / scene.wavelength))
    return re, im, re * fading - im * turning, re * turning + im * fading


@leaf
def fill_links(scene: Scene, rows: Floats, first_guide: int, links: Floats) -> None:
    """Each link and its derivative in x, by row, user and antenna, worked out a vector at a time.

    `links` is (4, their number + WIDTH): the real and imaginary parts of the one, then the other.
    """
    for a in range(0, _fill_places(scene, rows, first_guide, links), WIDTH):
        x, ahead, offset2 = load(links, (0, a)), load(links, (1, a)), load(links, (2, a))
        parts = _link_and_slope(scene, x, ahead, offset2)
        store(links, (0, a), parts[0])
        store(links, (1, a), parts[1])
        store(links, (2, a), parts[2])
        store(links, (3, a), parts[3])


@inline
def _fill_places(scene: Scene, rows: Floats, first_guide: int, links: Floats) -> int:
    """Each link's x, and its user's `along` and `offset2`. Returns the number of the links."""
    count = 0
    for i in range(len(rows)):
        for user in range(scene.along.shape[1]):
            for n in range(rows.shape[1]):
                links[0, count], links[1, count] = rows[i, n], scene.along[first_guide + i, user]
                links[2, count] = scene.offset2[first_guide + i, user]
                count += 1
    for a in range(count, count + WIDTH):
        links[0, a] = links[1, a] = links[2, a] = 1.0
    return count


@inline
def _path(scene: Scene, x: Real, ahead: Real, offset2: Real) -> tuple[Real, Real]:
    apart = x - ahead
    distance = sqrt(fma(apart, apart, offset2))
    return distance, fma(scene.n_eff, x, distance) * (1.0 / scene.wavelength)


@inline
def _link(scene: Scene, x: Real, ahead: Real, offset2: Real) -> tuple[Real, Real]:
    distance, turns = _path(scene, x, ahead, offset2)
    amplitude = scene.scale / distance
    if scene.decay > 0.0:
        amplitude = amplitude * exp(-scene.decay * x)
    cos, sin = cos_sin(turns)
    return amplitude * cos, -amplitude * sin


@leaf
def _link_sum(scene: Scene, guide: int, user: int, row: Floats) -> complex:
    """h^T g over a waveguide's active antennas."""
    total = 0j
    for x in row:
        if not math.isnan(x):
            re, im = link(scene, guide, user, x)
            total += complex(re, im)
    return total


@inline
def power_of(field: complex) -> float:
    return field.real * field.real + field.imag * field.imag


@kernel
def fields(scene: Scene, layout: Floats) -> Complexes:
    """What each user gets from each feed, the power being split among the active antennas."""
    result = np.empty(scene.offset2.shape, np.complex128)
    for guide in range(len(layout)):
        active = 0
        for x in layout[guide]:
            active += not math.isnan(x)
        split = 1.0 / math.sqrt(max(active, 1))
        for user in range(scene.along.shape[1]):
            result[guide, user] = _link_sum(scene, guide, user, layout[guide]) * split
    return result


@kernel
def gains_of(scene: Scene, layout: Floats) -> Floats:
    """|fields|^2: the SNR at each user if one waveguide had all the power."""
    amplitudes = fields(scene, layout)
    gains = np.empty(amplitudes.shape)
    for guide in range(len(layout)):
        for user in range(scene.along.shape[1]):
            gains[guide, user] = power_of(amplitudes[guide, user])
    return gains


@kernel
def slot_fields(
    constants: Floats, users: Floats, drops: Ints, layouts: Floats, reach: Floats
) -> Complexes:
    """`fields` for each of many slots, at the `users` of its drop: (slots, rows, points).

    Unless `reach` is empty, it has that shape, and a longer link is left out.
    """
    (slots, guides, antennas), points = layouts.shape, users.shape[1]
    result = np.empty((slots, guides, points), np.complex128)
    scene, size = scene_from(constants, users[0]), guides * points * antennas
    together = _LINKS_AT_ONCE // max(size, 1) + 1  # slots, over which the innermost loops run
    links, sums = np.ones((3, together * size + WIDTH)), np.empty((4, together))
    real, imag, active, longest = sums[0], sums[1], sums[2], sums[3]
    for first in range(0, slots, together):
        # Unsigned indices spare each access a test for a negative one.
        start, count = np.uintp(first), np.uintp(min(together, slots - first))
        a = np.uintp(0)
        for guide, p, n in np.ndindex(guides, points, antennas):
            line, at, x = line_of(constants, guide), users[:, p], layouts[:, guide, n]
            for i in range(count):
                drop = np.uintp(drops[start + i])
                links[1, a + i], links[2, a + i] = seen_from(
                    line, at[drop, 0], at[drop, 1], at[drop, 2]
                )
                links[0, a + i] = x[start + i]
            a += count
        _replace_by_links(scene, links, int(a))
        a = np.uintp(0)
        for guide, p in np.ndindex(guides, points):
            found = result[:, guide, p]
            for i in range(count):
                real[i] = imag[i] = active[i] = 0.0
                longest[i] = reach[start + i, guide, p] if len(reach) else np.inf
            for _ in range(antennas):
                for i in range(count):
                    is_clear = links[2, a + i] < longest[i]
                    real[i] += links[0, a + i] if is_clear else 0.0
                    imag[i] += links[1, a + i] if is_clear else 0.0
                    active[i] += 0.0 if math.isnan(links[2, a + i]) else 1.0
                a += count
            for i in range(count):
                split = 1.0 / math.sqrt(active[i]) if active[i] > 1 else 1.0
                found[start + i] = complex(real[i] * split, imag[i] * split)
    return result


@inline
def _replace_by_links(scene: Scene, links: Floats, count: int) -> None:
    """Rows of x, `along` and `offset2` become the links' two parts, and their lengths."""
    for a in range(0, count, WIDTH):
        x, ahead, offset2 = load(links, (0, a)), load(links, (1, a)), load(links, (2, a))
        re, im = _link(scene, x, ahead, offset2)
        store(links, (0, a), re)
        store(links, (1, a), im)
        store(links, (2, a), _path(scene, x, ahead, offset2)[0])
