"""The parts of a point: all that a search may change in one drop's design, as real numbers.

A design keeps its architecture, so it has only some of these parts. G counts its layouts, which
several of its S time slots may share, K its rows of antennas, P the points of its samples, T those
of them that are not users, and M the streams beyond the users'.

    positions  (G, K, N)         in metres, ascending; NaN for an antenna that is off
    weights    (G, K, N)         under adjustable radiation, up to a factor for each waveguide
    phases     (G, K, N)         of a hybrid array
    powers     (S, U + M)        the logarithms of their shares of the cap
    depths     (S, P)            logarithms too; see beams.py
    steering   (S, 2, T, U)      real and imaginary parts; see there
    offsets    (S, 2, feeds, U)  the same, added to those beams, so that any precoder is a point
    other_depths, other_steering, other_offsets: the same, with (S, M, P) depths, one set each
    common_rates (S, U)          what each user takes of a common stream, in bit/s/Hz
    shares     (S,)              the roots of the shares of the time, up to a factor
    turns      (S, U)            users are decoded in the order of these numbers
    serving    (S, U)            each stream's waveguide
    variables  (V,)              a user's own; see logits.py
"""

import numpy as np

from pass_sim.model.channels.waveguides import share_of
from pass_sim.model.designs.slots import Slots
from pass_sim.model.designs.variables import numbers_in, ranges_of
from pass_sim.model.goals.goal_keys import beyond_the_exact_solvers, has_own_goal
from pass_sim.model.places.arrays import HYBRID
from pass_sim.model.places.segments import row_count
from pass_sim.model.system import senders_of
from pass_sim.numerics.arrays import Bools, Floats
from pass_sim.optim.general.space.logits import logits_of
from pass_sim.optim.general.space.samples import Samples

OFF = -70.0  # the logarithm that stands for nothing at all
_LEAST_SHARE = 1e-6  # of the time at the start; at exactly 0 a root has no slope
_FEW_ENTRIES = 64  # of a precoder; with more, the beams' own form must do for listeners


class Parts:
    """Those of the designs that are like the given slots."""

    def __init__(self, samples: Samples, slots: Slots, moving: bool) -> None:
        self._samples, self._system = samples, samples.system
        self._like, self._moving = slots, moving
        # A drop's only slot is for everyone, and so is every slot of joint reception.
        for_everyone = len(slots.drop) == 1 or samples.system.link == "uplink"
        self.served: Bools = ((slots.stream_powers_w > 0) | for_everyone) & slots.has_stream
        self._firsts = np.unique(slots.layout_numbers, return_index=True)[1]

    def of(self, slots: Slots) -> dict[str, Floats]:
        system, users = self._system, self._system.user_count
        count, points = len(slots.drop), self._samples.nominal.points.shape[1]
        parts = {}
        if self._moving:
            width = system.antennas
            x = parts["positions"] = np.full((len(self._firsts), row_count(system), width), np.nan)
            x[..., : slots.layout.shape[2]] = slots.layout[self._firsts]
            if system.radiation == "adjustable":
                weights = parts["weights"] = np.full(x.shape, np.nan)
                weights[..., : slots.layout.shape[2]] = slots.weights[self._firsts]
                weights[np.isnan(weights)] = np.sqrt(share_of(system) / width)
        if slots.has(HYBRID).all() and system.antennas > 1:
            parts["phases"] = slots.phases[self._firsts]
        shares = np.maximum(slots.stream_powers_w / system.power_w, 1e-12)
        logs = parts["powers"] = np.where(self.served, np.log(shares), 2 * OFF)
        if slots.precoded.any():
            parts["depths"] = np.hstack([logs[:, :users], np.full((count, points - users), OFF)])
            parts["steering"] = np.zeros((count, 2, points - users, users))
            if self._needs_offsets:
                parts["offsets"] = np.zeros(
                    (count, 2, senders_of(system, slots.precoder.shape[2]), users)
                )
        if others := slots.others.shape[3]:
            parts |= self._of_other_streams(slots, others, points)
        if count > 1 and self._like.flexible.all():
            parts["shares"] = np.sqrt(np.maximum(slots.share, _LEAST_SHARE))
        if (slots.sic_order >= 0).all():
            parts["turns"] = np.argsort(slots.sic_order).astype(float)
        if self._moving and (self._like.serving >= 0).all() and slots.feeds[0] > 1:
            parts["serving"] = slots.carriers.astype(float)
        if (numbers := numbers_in(slots.variables)[0]).size and has_own_goal(system):
            parts["variables"] = logits_of(ranges_of(system), numbers)
        return parts

    @property
    def _needs_offsets(self) -> bool:
        """For a goal of rates alone, on a known channel, the best precoder has the beams' form."""
        samples, is_small = self._samples, self._like.precoder[0, 0].size <= _FEW_ENTRIES
        if samples.errors and self._system.csi == "nominal" and is_small:
            return True
        beyond = beyond_the_exact_solvers(self._system)
        return bool(beyond & {"own function", "caps", "listeners" if is_small else ""})

    def _of_other_streams(self, slots: Slots, others: int, points: int) -> dict[str, Floats]:
        """A common stream starts as a beam at every user, and an extra one with a null at each."""
        system, users, commons = self._system, self._system.user_count, self._like.commons
        count = len(slots.drop)
        parts = {"other_depths": np.full((count, others, points), OFF)}
        parts["other_depths"][:, commons:, :users] = OFF if system.users_cancel_extra else 0
        parts["other_steering"] = np.zeros((count, others, 2, points - 1))
        parts["other_steering"][:, :commons, 0, : users - 1] = 1
        if self._needs_offsets:
            parts["other_offsets"] = np.zeros(
                (count, 2, senders_of(system, self._like.others.shape[2]), others)
            )
        if commons:
            parts["common_rates"] = np.nan_to_num(slots.common_shares)
        return parts
