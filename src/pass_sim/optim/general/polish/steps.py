"""Steps of unit size in a space: each changes what the points receive by about as much."""

import numpy as np

from pass_sim.model.designs.streams import Streams
from pass_sim.model.keys.forms import LINE_OF_SIGHT
from pass_sim.numerics.arrays import Floats
from pass_sim.numerics.slsqp import forward_stencil
from pass_sim.optim.continuous.trial_search import row_basis
from pass_sim.optim.general.space.parts import OFF
from pass_sim.optim.general.space.space import AT_ONCE, Space

# A step of this size in each variable changes a link's gain by a few dB at most.
_STRIDES = {
    "weights": 0.3,
    "phases": 1.0,
    "powers": 1.0,
    "depths": 2.0,
    "steering": 0.5,
    "offsets": 0.3,
    "other_depths": 2.0,
    "other_steering": 0.5,
    "other_offsets": 0.3,
    "common_rates": 1.0,
    "shares": 0.3,
    "variables": 1.0,
}
_ROW_STRIDE = 100  # of a whole row, over that of a gap: a shift changes little but a common phase
_SHORT_ROW_STRIDE = 3  # under multipath or a precoder, where the phases at other points count too
_MOST_POSITIONS = 128  # that move at once, as a step's time grows with their cube
STEP = 1e-4  # of the differences; in a deep null, a smaller one is lost in a position's rounding


def unit_steps(space: Space, points: Floats, moves: bool) -> Floats:
    """(points, variables, size of a point): steps that change no received power by much more than
    its own size, or than the noise and interference. A null is then no narrower than the rest.
    """
    steps = strides(space, points, moves)
    if space.system.link == "uplink" or steps[..., 0].size * space.trial_size > AT_ONCE:
        return steps
    around = points[:, None] + forward_stencil(size := steps.shape[1], STEP) @ steps
    slots, fields = space.sent(around.reshape(-1, points.shape[1]), clipped=False)
    each = slots.sent.mT @ fields / np.sqrt(space.system.power_w)
    # By point of the space, step, sample, stream and point in the room.
    amplitudes = each.reshape(len(points), size + 1, -1, *each.shape[2:])
    here, received = amplitudes[:, :1], abs(amplitudes[:, :1]) ** 2
    users = np.arange(count := space.system.user_count)
    noise = Streams.separate(received.shape[3]).disturbance(received)
    removed = received[..., count : count + space.slots.commons, :count].sum(axis=3)
    at_users = np.maximum(noise[..., users, users] - removed, 1)  # as each decodes its own stream
    noise[..., :count] = np.minimum(noise[..., :count], at_users[..., None, :])
    # A strong amplitude counts by its size alone, and one in a null by its phase too.
    slopes = (amplitudes[:, 1:] - here) / STEP * np.exp(-1j * np.angle(here))
    radial = slopes.real / np.sqrt(noise + received)
    across = slopes.imag * np.sqrt(noise) / (noise + received)
    effects = np.concatenate([radial, across], axis=2).reshape(len(points), size, -1)
    sizes, axes = np.linalg.eigh(np.nan_to_num(effects @ effects.mT / space.samples.links.samples))
    return (axes / np.sqrt(1 + abs(sizes))[:, None]) @ axes.mT @ steps


def strides(space: Space, points: Floats, moves: bool) -> Floats:
    """The same, by a fixed size for each kind of variable. One that is off has a step of zero."""
    system, sizes = space.system, np.zeros(points.shape)
    # For one channel the offsets reach every precoder, so the beams' own variables add nothing.
    is_one_signal = space.samples.nominal.samples == 1 and not space.samples.rule.follows
    idle = ("depths", "steering") if "offsets" in space and is_one_signal else ()
    for name, stride in _STRIDES.items():
        if name in space and not name.endswith(idle + space.held):
            part, is_a_log = space.part(sizes, name), name.endswith(("powers", "depths"))
            part[:] = stride * (space.part(points, name) > (OFF if is_a_log else -np.inf))
            if name in ("steering", "offsets"):
                part *= space.served[:, None, None, : system.user_count]
            if name == "variables":
                part *= ~space.ranges.is_integer
    steps = np.eye(points.shape[1])[sizes.any(axis=0)] * sizes[:, None]
    if not (moves and space.moving) or space.is_discrete:
        return steps
    is_on = ~np.isnan(x := space.part(points, "positions")).reshape(len(points), -1)
    if len(active := np.flatnonzero(is_on.any(axis=0))) > _MOST_POSITIONS:
        return steps
    is_smooth = system.channel == LINE_OF_SIGHT and (
        "depths" not in space or space.samples.rule.follows
    )
    stride = _ROW_STRIDE if is_smooth else _SHORT_ROW_STRIDE
    row = row_basis(system.wavelength_m, system.n_eff, x.shape[-1], stride)
    of_rows = np.zeros((len(active), x[0, ..., 0].size, len(row)))
    of_rows[np.arange(len(active)), active // len(row)] = row[active % len(row)]
    of_antennas = np.zeros((len(active), points.shape[1]))
    space.part(of_antennas, "positions")[:] = of_rows.reshape(-1, *x.shape[1:])
    return np.hstack([of_antennas * is_on[:, active, None], steps])
