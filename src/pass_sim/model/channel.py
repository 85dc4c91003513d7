"""The channel from an antenna to a user: equations (3) to (5), (8) and (9).

Amplitudes are scaled by sqrt(P_max / sigma^2), so a squared amplitude is the SNR at full power,
and the algorithms handle powers as shares of P_max. Arrays index [waveguide, user]. A layout is
(K, N) antenna positions in metres, with NaN for an antenna that is off.
"""

import math
from typing import NamedTuple

import numpy as np

from pass_sim.model.system import System
from pass_sim.numerics.arrays import Complexes, Floats, Real
from pass_sim.numerics.elementary import cos_sin, exp
from pass_sim.numerics.jit import inline, kernel, leaf
from pass_sim.numerics.lanes import fma, sqrt


class Scene(NamedTuple):
    """One drop, as compiled code sees it."""

    user_x: Floats
    offset2: Floats  # squared distance from each user to the line of each waveguide
    wavelength: float
    n_eff: float
    decay: float  # of amplitude, in nepers per metre
    scale: float  # amplitude at 1 m
    length: float
    spacing: float
    min_sinr: float


def scene_of(system: System, users: Floats, fixed_array: bool = False) -> Scene:
    """`users` is (any number, 3). A fixed array stands at y = 0 and is fed without waveguides."""
    feed_y = np.zeros(system.waveguides) if fixed_array else system.waveguide_y_m
    return Scene(
        user_x=users[:, 0].copy(),
        offset2=(users[:, 1] - feed_y[:, None]) ** 2 + (users[:, 2] - system.height_m) ** 2,
        wavelength=system.wavelength_m,
        n_eff=0.0 if fixed_array else system.n_eff,
        decay=0.0 if fixed_array else system.attenuation_db_per_m * math.log(10) / 20,
        scale=system.eta * math.sqrt(system.power_w / system.noise_w),
        length=system.length_m,
        spacing=system.spacing_m,
        min_sinr=2**system.min_rate - 1,
    )


@inline
def path(scene: Scene, guide: int, user: int, x: Real) -> tuple[Real, Real]:
    """Distance from an antenna at x to the user, and phase from the feed, in turns."""
    along = x - scene.user_x[user]
    distance = sqrt(fma(along, along, scene.offset2[guide, user]))
    return distance, fma(scene.n_eff, x, distance) * (1.0 / scene.wavelength)


@inline
def link(scene: Scene, guide: int, user: int, x: Real) -> tuple[Real, Real]:
    """Real and imaginary parts of h g, for one antenna at x."""
    distance, turns = path(scene, guide, user, x)
    amplitude = scene.scale / distance
    if scene.decay > 0.0:
        amplitude = amplitude * exp(-scene.decay * x)
    cos, sin = cos_sin(turns)
    return amplitude * cos, -amplitude * sin


@inline
def link_and_slope(scene: Scene, guide: int, user: int, x: float) -> tuple[complex, complex]:
    """`link` and its derivative in x, from which equation (39) follows."""
    re, im = link(scene, guide, user, x)
    inverse = 1.0 / path(scene, guide, user, x)[0]
    bearing = (x - scene.user_x[user]) * inverse
    fading = bearing * inverse + scene.decay
    turning = (bearing + scene.n_eff) * (2 * math.pi / scene.wavelength)
    return complex(re, im), complex(re, im) * complex(-fading, -turning)


@leaf
def link_sum(scene: Scene, guide: int, user: int, row: Floats) -> complex:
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
        for user in range(len(scene.user_x)):
            result[guide, user] = link_sum(scene, guide, user, layout[guide]) * split
    return result


@kernel
def gains_of(scene: Scene, layout: Floats) -> Floats:
    """|fields|^2: the SNR at each user if one waveguide had all the power."""
    amplitudes = fields(scene, layout)
    gains = np.empty(amplitudes.shape)
    for guide in range(len(layout)):
        for user in range(len(scene.user_x)):
            gains[guide, user] = power_of(amplitudes[guide, user])
    return gains
