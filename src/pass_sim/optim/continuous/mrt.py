"""Placement for the strongest signal at one user, with no regard for interference.

The two stages are those of Xu, Ding and Karagiannidis (arXiv:2502.12629), which the paper cites.
"""

import math

import numpy as np

from pass_sim.model.channels.channel import Scene, line_of, path, scene_from, seen_from
from pass_sim.numerics.arrays import Floats, Ints
from pass_sim.numerics.jit import inline, kernel, leaf


def mrt_layout(scene: Scene, antennas: int, margin: float = 0.0) -> Floats:
    """Each waveguide focused on its own user."""
    return np.array([focus(scene, k, k, antennas, margin) for k in range(scene.along.shape[1])])


@kernel
def focus(scene: Scene, guide: int, user: int, antennas: int, margin: float) -> Floats:
    """Antennas in phase at the user, at least `margin` from the ends if there is room."""
    row = np.empty(antennas)
    _focus(scene, guide, user, margin, row)
    return row


@kernel
def focused_layouts(constants: Floats, users: Floats, partners: Ints, antennas: int) -> Floats:
    """(drops, K, N), for the `users` of many drops. Each waveguide has one as its partner."""
    layouts, scene = (
        np.empty((len(users), len(partners), antennas)),
        scene_from(constants, users[0]),
    )
    _focus_each(constants, scene, users, partners, layouts)
    return layouts


@leaf
def _focus_each(
    constants: Floats, scene: Scene, users: Floats, partners: Ints, layouts: Floats
) -> None:
    for guide, user in enumerate(partners):
        line = line_of(constants, guide)
        for drop in range(len(users)):
            x, y, z = users[drop, user, 0], users[drop, user, 1], users[drop, user, 2]
            scene.along[guide, user], scene.offset2[guide, user] = seen_from(line, x, y, z)
            _focus(scene, guide, user, 0.0, layouts[drop, guide])


@inline
def _focus(scene: Scene, guide: int, user: int, margin: float, row: Floats) -> None:
    antennas = len(row)
    block = (antennas - 1) * scene.spacing
    low = min(margin, (scene.lengths[guide] - block) / 2)
    high = scene.lengths[guide] - low
    row[0] = max(min(best_spot(scene, guide, user) - block / 2, high - block), low)  # stage 1
    for _ in range(20):
        for n in range(1, antennas):  # stage 2
            row[n] = _next_in_phase(scene, guide, user, row[n - 1])
        if row[-1] <= high or row[0] <= low:
            break
        row[0] = max(row[0] - (row[-1] - high) - 1e-3 * scene.wavelength, low)
    for n in range(antennas):  # on too short a waveguide, the last antennas give up their phase
        row[n] = max(min(row[n], high - (antennas - 1 - n) * scene.spacing), low)


@inline
def best_spot(scene: Scene, guide: int, user: int) -> float:
    """Where one antenna is strongest: abreast of the user, or nearer the feed under attenuation."""
    offset2, decay = scene.offset2[guide, user], scene.decay
    if decay == 0.0:
        return min(max(scene.along[guide, user], 0.0), scene.lengths[guide])
    discriminant = 1.0 - 4.0 * decay * decay * offset2
    if discriminant < 0.0:
        return 0.0
    x = scene.along[guide, user] - 2.0 * decay * offset2 / (1.0 + math.sqrt(discriminant))
    x = min(max(x, 0.0), scene.lengths[guide])
    loss = path(scene, guide, user, x)[0] * math.exp(decay * x)
    return x if loss <= path(scene, guide, user, 0.0)[0] else 0.0


@leaf
def _next_in_phase(scene: Scene, guide: int, user: int, previous: float) -> float:
    """The first point, at least Delta further on, with the same phase as `previous`."""
    reference = path(scene, guide, user, previous)[1]
    low = high = previous + scene.spacing
    lead = path(scene, guide, user, low)[1] - reference
    turn = np.floor(lead)
    if min(lead - turn, turn + 1.0 - lead) < 1e-9:
        return low
    # For n_eff < 1 the phase may fall as well as rise, so march to the first whole turn.
    stride = scene.wavelength / (4.0 * (1.0 + scene.n_eff))
    while np.floor(path(scene, guide, user, high)[1] - reference) == turn:
        if high > scene.lengths[guide]:
            return high
        low, high = high, high + max(stride, 0.01 * (high - previous))
    for _ in range(40):
        middle = (low + high) / 2
        if np.floor(path(scene, guide, user, middle)[1] - reference) == turn:
            low = middle
        else:
            high = middle
    return high
