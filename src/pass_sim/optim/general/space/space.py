"""One drop's designs as points, which parts.py lays out, and what many points achieve."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from pass_sim.model.channels.impairments import ErrorSample
from pass_sim.model.channels.waveguides import share_of
from pass_sim.model.designs.constraints import feed_loads
from pass_sim.model.designs.design import Design
from pass_sim.model.designs.slots import Slots
from pass_sim.model.designs.variables import Ranges, Records, as_records, ranges_of, sizes_of
from pass_sim.model.goals.goal import goal_of
from pass_sim.model.goals.goal_keys import beyond_the_exact_solvers
from pass_sim.model.scoring.design_outcomes import DesignOutcomes
from pass_sim.model.system import senders_of
from pass_sim.numerics.arrays import Complexes, Floats
from pass_sim.optim.general.space.antenna_room import room_left, within_reach, within_their_room
from pass_sim.optim.general.space.beams import beams_of, offsets_to, other_beams, with_offsets
from pass_sim.optim.general.space.fields import Fields
from pass_sim.optim.general.space.logits import values_at
from pass_sim.optim.general.space.parts import OFF, Parts
from pass_sim.optim.general.space.samples import Samples
from pass_sim.optim.general.space.trial_rates import counted, trial_rates
from pass_sim.optim.general.space.trials import Trials

AT_ONCE = 2**22  # of `trial_size`, in one batch of trials
_HIGHEST = 80.0  # of a logarithm, lest its exponential overflow


class Space:
    """The designs like the given one. Unless it is `moving`, the antennas stand still, and each
    stream keeps its waveguide. If `adaptive`, a waveguide may change its number of sites.
    """

    held: tuple[str, ...] = ()  # the endings of the parts that a polish leaves alone

    def __init__(
        self, samples: Samples, designs: Sequence[Design], moving: bool, adaptive: bool = False
    ) -> None:
        self.samples, self.system = samples, (system := samples.system)
        self.goal, self.slots = goal_of(system), samples.slots_of(designs)
        self.moving, self.adaptive = moving and not self.slots.on_array.any(), adaptive
        self.is_discrete = bool(self.slots.has("discrete").all())
        self._senders = senders_of(system, self.slots.precoder.shape[2])
        self._beyond = beyond_the_exact_solvers(system)
        self._parts = Parts(samples, self.slots, self.moving)
        self.served, self.layout_of = self._parts.served, self.slots.layout_numbers

        parts = self._parts.of(self.slots)
        ends = np.cumsum([part.size for part in parts.values()]).tolist()
        self._places = {
            name: (slice(end - part.size, end), part.shape)
            for (name, part), end in zip(parts.items(), ends, strict=True)
        }
        self._copies = replace(  # on one subcarrier, since the signal is replaced anyway
            self.slots, precoder=self.slots.precoder[:, :1], others=self.slots.others[:, :1]
        )
        self.fields = Fields(samples, self.slots, self.moving, "phases" in self)
        self._margin_counts: dict[int, int] = {}
        self.plain = np.concatenate([part.ravel() for part in parts.values()])  # with no offsets

    def point_of(self, designs: Sequence[Design]) -> Floats:
        """Of its architecture. Without offsets, or in a band, a precoder is only approached."""
        slots = Slots.of(self.system, [designs])
        point = np.concatenate([part.ravel() for part in self._parts.of(slots).values()])
        if "offsets" in self and len(self.samples.nominal.frequencies_hz) == 1:
            beams, _ = self._beams(point[None], self.nominal(point)[1])
            self.part(point, "offsets")[:] = offsets_to(slots.precoder, beams)[
                :, :, : self._senders
            ]
        return point

    @cached_property
    def trial_size(self) -> int:
        """About how many numbers one trial takes, which its time and memory grow with."""
        links, slots = self.samples.links, self.slots
        each = slots.feeds.max() * max(self.served.shape[1], slots.layout.shape[2] * self.moving)
        return len(slots.drop) * links.samples * links.points.shape[1] * int(each)

    @cached_property
    def ranges(self) -> Ranges:
        return ranges_of(self.system)

    def affordable(self, trials: int) -> int:
        """So many in one batch; or fewer, if those would take too much memory."""
        return min(trials, 4 * AT_ONCE // self.trial_size + 1)

    def __contains__(self, name: str) -> bool:
        return name in self._places

    def part(self, points: Any, name: str) -> Any:
        """A view of one point's or many points' part, which may be written to."""
        place, shape = self._places[name]
        return points[..., place].reshape(*points.shape[:-1], *shape)

    def on(self, samples: Samples) -> "Space":
        """With the same points."""
        return Space(samples, self.slots.designs()[0], self.moving, self.adaptive)

    def designs(self, point: Floats) -> list[Design]:
        return self.nominal(point)[0].designs()[0]

    def nominal(self, point: Floats) -> tuple[Slots, Complexes]:
        """Its slots and their fields, without errors."""
        return self._slots(point[None].copy(), clipped=True, leakage=1.0)

    def tried(
        self, points: Floats, clipped: bool = True, relaxed: bool = False, leakage: float = 1.0
    ) -> Trials:
        """If `clipped`, each is first brought within the budget, the caps and the antennas' room.

        If `relaxed`, the users take their `common_rates` whether or not they can decode them. That
        replaces the corner of a least rate by smooth margins.
        With less `leakage`, only that share of the interference that a null could remove counts.
        """
        points, samples = points.copy(), self.samples
        slots, fields = self.sent(points, clipped, leakage)
        at, users = np.tile(samples.links.points, (len(points), 1, 1)), len(samples.users)
        each = at[:, :users], at[:, users : users + len(samples.listeners)]
        on_slots = ErrorSample(each[0], slots, None), ErrorSample(each[1], slots, None)
        outcomes = DesignOutcomes(self.system, *on_slots, fields, samples.physics)
        outcomes.margin_counts, margins = self._margin_counts, points[:, :0]
        if leakage < 1:
            outcomes.in_slots.counted = partial(counted, slots, leakage)
        if leakage < 1 or ("common_rates" in self and not samples.errors):
            outcomes.rates, margins = self._rates(points, slots, fields, relaxed, leakage)
        return Trials(
            self.goal, points, outcomes, fields, margins, samples.rule if samples.errors else None
        )

    def with_variables(self, trials: Trials, logits: Floats) -> Trials:
        """Only a user's functions are called again."""
        self.part(points := trials.points.copy(), "variables")[:] = logits
        each = self._variables(points).repeat(len(trials.outcomes) // len(points))
        return replace(trials, points=points, outcomes=trials.outcomes.with_variables(each))

    def _variables(self, points: Floats) -> Records:
        values = values_at(self.ranges, self.part(points, "variables"))
        return as_records(sizes_of(self.system), values)

    def sent(self, points: Floats, clipped: bool, leakage: float = 1.0) -> tuple[Slots, Complexes]:
        """The slots of each point in each draw, and their fields."""
        slots, fields = self._slots(points, clipped, leakage)
        return self._in_each_draw(points, slots) if self.samples.errors else (slots, fields)

    def _slots(self, points: Floats, clipped: bool, leakage: float) -> tuple[Slots, Complexes]:
        """With their fields on the nominal channel. It clips the points where they stand."""
        slots = self._copied(len(points))
        if clipped and self.moving:
            x = self.part(points, "positions")
            x[:] = within_reach(
                self.samples.travel, within_their_room(self.system, x, self.is_discrete)
            )
        if changes := self._antennas(points) | self._schedule(points):
            slots = replace(slots, **changes)
        fields, logs = self.fields.nominal(slots), self.part(points, "powers")
        np.minimum(logs, 0 if clipped and self.system.link == "uplink" else _HIGHEST, out=logs)
        beams = self._beams(points, fields * math.sqrt(leakage))
        if clipped and "caps" in self._beyond:  # each stream yields to its fullest feed
            sending = self._sending(slots, logs, beams)
            loads = feed_loads(self.system, sending)[..., None] * (sending.sent != 0)
            logs -= np.log(loads.max(axis=(1, 2), initial=1)).reshape(logs.shape)
        if clipped and self.system.link == "downlink":
            logs -= np.log(np.maximum(np.exp(logs).sum(axis=-1, keepdims=True), 1))
        return self._sending(slots, logs, beams), fields

    def _in_each_draw(self, points: Floats, slots: Slots) -> tuple[Slots, Complexes]:
        """Each point's slots once for each draw. A measured channel gives each its own beams."""
        errors, count = self.samples.errors, len(self.slots.drop)
        assert errors
        each = slots.repeated(len(errors))
        fields = self.fields.in_each_draw(slots)
        if not self.moving:
            return each, fields
        if errors.shifts.any():  # for a goal that asks where the antennas are, or for their field
            shifts = errors.misplaced(self.slots, each.layout.shape[2])
            each.layout[:] += np.tile(shifts, (len(points), 1, 1, 1)).reshape(each.layout.shape)
        if self.samples.rule.follows and "depths" in self:
            seen, drawn = fields, points.repeat(len(errors), axis=0)
            if errors.noise is not None:
                noise = errors.noise[:, : fields.shape[1]].repeat(count, axis=0)
                seen = fields.copy()
                seen[..., : noise.shape[-1]] += np.tile(noise, (len(points), 1, 1, 1))
            each = self._sending(each, self.part(drawn, "powers"), self._beams(drawn, seen))
        return each, fields

    def limits(self, trials: Trials) -> Floats:
        """(points, any number): the `priced_limits`, the budget and the antennas' room."""
        system, count = self.system, len(trials.points)
        logs = self.part(trials.points, "powers")
        spent = logs if system.link == "uplink" else np.log(np.exp(logs).sum(axis=-1))
        found = [self.priced_limits(trials), -spent]
        if "common_rates" in self:
            found.append(self.part(trials.points, "common_rates"))
        if self.moving and not self.is_discrete:
            found += room_left(system, self.part(trials.points, "positions"), self.samples.travel)
        return np.hstack([each.reshape(count, each.size // count) for each in found])

    def priced_limits(self, trials: Trials) -> Floats:
        """The margins that another layout may widen: of a common stream, and of the feeds' caps."""
        if "caps" not in self._beyond:
            return trials.common_margins
        loads = feed_loads(self.system, trials.outcomes.slots)
        loads = loads.reshape(len(trials.points), self.samples.draws, -1).mean(axis=1)
        return np.hstack([trials.common_margins, 1 - loads])

    def _copied(self, count: int) -> Slots:
        """The slots as so many drops."""
        size = count * len(self.slots.drop)
        if len(self._copies.drop) < size:
            drop, slot = np.divmod(np.arange(2 * size), len(self.slots.drop))
            self._copies = replace(self._copies[slot], drop=drop)
        return self._copies[:size]

    def _of_slots(self, points: Floats, name: str) -> Floats:
        """A part of each layout, as (points x S, K, N)."""
        values = self.part(points, name)[:, self.layout_of]
        return values.reshape(-1, *values.shape[2:])

    def _antennas(self, points: Floats) -> dict[str, Any]:
        if "phases" in self:
            return {"phases": self._of_slots(points, "phases")}
        if not self.moving:
            return {}
        x = self._of_slots(points, "positions")
        active, weights = ~np.isnan(x), np.full(x.shape, np.nan)
        if "weights" in self:
            given = (abs(self._of_slots(points, "weights")) + 1e-100) * active
            norms = np.linalg.norm(given, axis=-1, keepdims=True) / np.sqrt(share_of(self.system))
            weights = np.where(active, given / norms, np.nan)
        found = {"layout": x, "counts": active.sum(axis=2), "weights": weights}
        if travel := self.samples.travel:
            moved = travel.moved_m(x.reshape(len(points), -1, *x.shape[1:]))
            found["moved_m"] = moved.repeat(len(self.slots.drop))
        return found | {"phases": np.zeros(x.shape)}

    def _schedule(self, points: Floats) -> dict[str, Any]:
        found: dict[str, Any] = {}
        users = self.system.user_count
        if "shares" in self:
            squares = self.part(points, "shares") ** 2 + 1e-300
            found["share"] = (squares / squares.sum(axis=1, keepdims=True)).ravel()
        if "common_rates" in self:
            rates = abs(self.part(points, "common_rates")) + 1e-100
            shares = rates / rates.sum(axis=-1, keepdims=True)
            shares = np.where(np.isnan(self.slots.common_shares), np.nan, shares)
            found["common_shares"] = shares.reshape(-1, users)
        if "turns" in self:
            found["sic_order"] = np.argsort(self.part(points, "turns").reshape(-1, users))
        if "serving" in self:
            found["serving"] = self.part(points, "serving").reshape(-1, users).astype(np.int64)
        if "variables" in self:
            found["variables"] = self._variables(points).repeat(len(self.slots.drop))
        return found

    def _beams(self, points: Floats, fields: Complexes) -> tuple[Complexes | None, ...]:
        """Of the users' streams and of the others; None for those that have none."""

        def part(name: str) -> Any:
            if name not in self:
                return None
            values = self.part(points, name)
            return values.reshape(len(fields), *values.shape[2:])

        own = others = None
        silent, fields = fields.shape[2] - self._senders, fields[:, :, : self._senders]
        if "depths" in self:
            steering = part("steering")[:, 0] + 1j * part("steering")[:, 1]
            own = with_offsets(beams_of(fields, _exp(part("depths")), steering), part("offsets"))
        if "other_depths" in self:
            steering = part("other_steering")[:, :, 0] + 1j * part("other_steering")[:, :, 1]
            users, commons = self.system.user_count, self.slots.commons
            others = other_beams(fields, _exp(part("other_depths")), steering, users, commons)
            others = with_offsets(others, part("other_offsets"))
        more = (0, 0), (0, 0), (0, silent), (0, 0)
        return tuple(np.pad(b, more) if silent and b is not None else b for b in (own, others))

    def _rates(
        self, points: Floats, slots: Slots, fields: Complexes, relaxed: bool, leakage: float
    ) -> tuple[Floats, Floats]:
        """With the `common_margins`. Unless `relaxed`, the points' common rates become true."""
        stated = (
            self.part(points, "common_rates") if slots.commons and not self.samples.errors else None
        )
        given = stated.reshape(len(fields), -1) if relaxed and stated is not None else None
        own, taken, margins = trial_rates(self.system, slots, fields, leakage, given)
        if stated is not None:
            stated[:] = taken.reshape(stated.shape)
        rates = slots.by_drop(np.add, slots.share[:, None] * (own + taken))
        return rates, points[:, :0] if stated is None else margins.reshape(len(points), -1)

    def _sending(self, slots: Slots, logs: Floats, beams: tuple[Complexes | None, ...]) -> Slots:
        shares, (own, others) = np.exp(logs) * ((logs > OFF) & self.served), beams
        powers_w = self.system.power_w * shares.reshape(len(slots.drop), -1)
        users, precoded = self.system.user_count, slots.precoded[:, None]
        sent: dict[str, Any] = {"powers_w": powers_w[:, :users] * ~precoded}
        if own is not None:
            sent["precoder"] = own * np.sqrt(powers_w[:, :users] * precoded)[:, None, None]
        if others is not None:
            sent["others"] = others * np.sqrt(powers_w[:, None, None, users:])
        return replace(slots, **sent)


def _exp(logs: Floats) -> Floats:
    return np.exp(np.minimum(logs, _HIGHEST))
