"""All that a search may change in one drop's design, as a vector of real numbers: a point.

A design keeps its architecture, so it has only some of these parts. G counts its layouts, which
several of its S time slots may share, K its rows of antennas, P the users and listeners, and M the
streams beyond theirs.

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
"""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pass_sim.model.channels.impairments import ErrorSample
from pass_sim.model.channels.radiation import share_of, weights_of
from pass_sim.model.designs.constraints import feed_loads
from pass_sim.model.designs.design import Design
from pass_sim.model.designs.slots import Slots
from pass_sim.model.goals.goal import goal_of
from pass_sim.model.goals.goal_keys import has_feed_caps, is_about_rates_alone
from pass_sim.model.places.arrays import HYBRID, chain_fields
from pass_sim.model.places.geometry import rows_of
from pass_sim.model.places.segments import feed_fields, row_count
from pass_sim.model.scoring.design_outcomes import DesignOutcomes
from pass_sim.model.scoring.evaluate import (
    array_links,
    channels,
)
from pass_sim.model.system import System, other_physics
from pass_sim.numerics.arrays import Bools, Complexes, Floats, Ints
from pass_sim.optim.general.space.antenna_room import room_left, within_their_room
from pass_sim.optim.general.space.beams import beams_of, other_beams, with_offsets
from pass_sim.optim.general.space.links import Links
from pass_sim.optim.general.space.trial_rates import trial_rates

OFF = -70.0  # the logarithm that stands for nothing at all
_HIGHEST = 80.0  # of a logarithm, lest its exponential overflow
_KEPT_COPIES = 4  # sizes of a batch; a polish asks for the same few again and again
_LEAST_SHARE = 1e-6  # of the time at the start; at exactly 0 a root has no slope


class Trials(NamedTuple):
    """Many points, and what they achieve."""

    points: Floats
    outcomes: DesignOutcomes
    fields: Complexes  # (points x S, F, feeds, P)
    common_margins: Floats  # (points, any number): by how much each user can decode a common stream


class Space:
    """The designs like that of `users.slots`, which is one drop's. Unless it is `moving`, the
    antennas stand still, and each stream keeps its waveguide.
    """

    def __init__(
        self,
        system: System,
        users: ErrorSample,
        listeners: ErrorSample | None,
        moving: bool = False,
        adaptive: bool = False,
        subcarriers: int | None = None,
    ) -> None:
        self.system, self.goal, self.slots = system, goal_of(system), users.slots
        self.moving, self.adaptive = moving and not self.slots.on_array.any(), adaptive
        fewer = {"subcarriers": min(subcarriers or system.subcarriers, system.subcarriers)}
        self._physics = system.model_copy(update=fewer)
        self._samples = [users, listeners] if listeners else [users]
        points = np.vstack([sample.points[0] for sample in self._samples])
        self.links = Links.without_errors(self._physics, points)
        self.lines = rows_of(system)
        self.is_discrete = bool(self.slots.has("discrete").all())
        self._has_caps = has_feed_caps(system)
        # A drop's only slot is for everyone, and so is every slot of joint reception.
        for_everyone = len(self.slots.drop) == 1 or system.link == "uplink"
        self.served: Bools = (
            (self.slots.stream_powers_w > 0) | for_everyone
        ) & self.slots.has_stream
        self.layout_of, self._firsts = _layouts(self.slots)

        parts = self._parts_at_the_start()
        ends = np.cumsum([part.size for part in parts.values()]).tolist()
        self._places = {
            name: (slice(end - part.size, end), part.shape)
            for (name, part), end in zip(parts.items(), ends, strict=True)
        }
        self.start = np.concatenate([part.ravel() for part in parts.values()])
        self._copies: dict[int, tuple[Slots, list[Floats]]] = {}
        self._margin_counts: dict[int, int] = {}

    def __contains__(self, name: str) -> bool:
        return name in self._places

    def part(self, points: Any, name: str) -> Any:
        """A view of one point's or many points' part, which may be written to."""
        place, shape = self._places[name]
        return points[..., place].reshape(*points.shape[:-1], *shape)

    def in_the_whole_band(self) -> "Space":
        """With the same points."""
        users, *listeners = self._samples
        return Space(self.system, users, next(iter(listeners), None), self.moving, self.adaptive)

    def designs(self, point: Floats) -> list[Design]:
        return self.tried(point[None]).outcomes.slots.designs()[0]

    def tried(
        self, points: Floats, clipped: bool = True, relaxed: bool = False, leakage: float = 1.0
    ) -> Trials:
        """If `clipped`, each is first brought within the budget, the caps and the antennas' room.

        If `relaxed`, the users take their `common_rates` whether or not they can decode them. That
        replaces the corner of a least rate by smooth margins.
        With less `leakage`, only that share of the interference that a null could remove counts.
        """
        points = points.copy()
        slots, places = self._copied(len(points))
        if clipped and self.moving:
            x = self.part(points, "positions")
            x[:] = within_their_room(self.system, x, self.is_discrete)
        if changes := self._antennas(points) | self._schedule(points):
            slots = replace(slots, **changes)
        fields = self._fields(points, slots)
        logs = self.part(points, "powers")
        np.minimum(logs, 0 if clipped and self.system.link == "uplink" else _HIGHEST, out=logs)
        beams = self._beams(points, fields * math.sqrt(leakage))
        if clipped and self._has_caps:  # each stream yields to the fullest feed that it uses
            sending = self._sending(slots, logs, beams)
            loads = feed_loads(self.system, sending)[..., None] * (sending.sent != 0)
            logs -= np.log(loads.max(axis=(1, 2), initial=1)).reshape(logs.shape)
        if clipped and self.system.link == "downlink":
            logs -= np.log(np.maximum(np.exp(logs).sum(axis=-1, keepdims=True), 1))
        slots = self._sending(slots, logs, beams)
        users, *listeners = (ErrorSample(at, slots, None) for at in places)
        outcomes = DesignOutcomes(
            self.system, users, next(iter(listeners), None), fields, self._physics
        )
        outcomes.margin_counts, margins = self._margin_counts, points[:, :0]
        if leakage < 1 or "common_rates" in self:
            outcomes.rates, margins = self._rates(points, slots, fields, relaxed, leakage)
        return Trials(points, outcomes, fields, margins)

    def limits(self, trials: Trials) -> Floats:
        """(points, any number): the `priced_limits`, the budget and the antennas' room."""
        system, count = self.system, len(trials.points)
        logs = self.part(trials.points, "powers")
        spent = logs if system.link == "uplink" else np.log(np.exp(logs).sum(axis=-1))
        found = [self.priced_limits(trials), -spent]
        if "common_rates" in self:
            found.append(self.part(trials.points, "common_rates"))
        if self.moving and not self.is_discrete:
            found += room_left(system, self.part(trials.points, "positions"))
        return np.hstack([each.reshape(count, each.size // count) for each in found])

    def priced_limits(self, trials: Trials) -> Floats:
        """The margins that another layout may widen: of a common stream, and of the feeds' caps."""
        if not self._has_caps:
            return trials.common_margins
        loads = feed_loads(self.system, trials.outcomes.slots).reshape(len(trials.points), -1)
        return np.hstack([trials.common_margins, 1 - loads])

    def _parts_at_the_start(self) -> dict[str, Floats]:
        system, slots, users = self.system, self.slots, self.system.user_count
        count, points = len(slots.drop), self.links.points.shape[1]
        parts = {}
        if self.moving:
            width = system.antennas if self.adaptive else slots.layout.shape[2]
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
            if not is_about_rates_alone(system):  # which the best precoder of that form meets
                parts["offsets"] = np.zeros((count, 2, slots.precoder.shape[2], users))
        if others := slots.others.shape[3]:
            parts |= self._of_other_streams(count, others, points)
        if count > 1 and slots.flexible.all():
            parts["shares"] = np.sqrt(np.maximum(slots.share, _LEAST_SHARE))
        if (slots.sic_order >= 0).all():
            parts["turns"] = np.argsort(slots.sic_order).astype(float)
            has_clusters = system.link == "downlink" and not slots.precoded.any()
            if self.moving and has_clusters and slots.feeds[0] > 1:
                parts["serving"] = slots.carriers.astype(float)
        return parts

    def _of_other_streams(self, count: int, others: int, points: int) -> dict[str, Floats]:
        """A common stream starts as a beam at every user, and an extra one with a null at each."""
        system, users, commons = self.system, self.system.user_count, self.slots.commons
        parts = {"other_depths": np.full((count, others, points), OFF)}
        parts["other_depths"][:, commons:, :users] = OFF if system.users_cancel_extra else 0
        parts["other_steering"] = np.zeros((count, others, 2, points - 1))
        parts["other_steering"][:, :commons, 0, : users - 1] = 1
        if not is_about_rates_alone(system):
            parts["other_offsets"] = np.zeros((count, 2, self.slots.others.shape[2], others))
        if commons:
            parts["common_rates"] = np.nan_to_num(self.slots.common_shares)
        return parts

    def _copied(self, count: int) -> tuple[Slots, list[Floats]]:
        """The slots as so many drops, and the users and listeners of each."""
        if count not in self._copies:
            if len(self._copies) >= _KEPT_COPIES:
                self._copies.clear()
            flat = replace(
                self.slots, precoder=self.slots.precoder[:, :1], others=self.slots.others[:, :1]
            )
            drop, slot = np.divmod(np.arange(count * len(self.slots.drop)), len(self.slots.drop))
            places = [sample.points.repeat(count, axis=0) for sample in self._samples]
            self._copies[count] = replace(flat[slot], drop=drop), places
        return self._copies[count]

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
        phases = np.zeros(x.shape)
        return {"layout": x, "counts": active.sum(axis=2), "weights": weights, "phases": phases}

    def _schedule(self, points: Floats) -> dict[str, Any]:
        found, users = {}, self.system.user_count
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
        return found

    def _fields(self, points: Floats, slots: Slots) -> Complexes:
        if not self.moving:
            still = self._still[np.arange(len(slots.drop)) % len(self._still)]
            return chain_fields(still, slots.phases[:, None]) if "phases" in self else still
        if not other_physics(self.system):  # by compiled code
            return channels(self.system, self.links.points.repeat(len(points), axis=0), slots)
        usual = weights_of(self.system, slots.layout)
        weights = np.where(np.isnan(slots.weights), usual, slots.weights)
        rows = np.concatenate([np.nan_to_num(slots.layout), weights], axis=2)
        found, count = [], len(self.slots.drop)
        for k in range(rows.shape[1]):  # most points share most rows with the first
            same = np.arange(len(rows)) % count
            is_new = (rows[:, k] != rows[same, k]).any(axis=1) | (np.arange(len(rows)) < count)
            fields = self.links.of_rows(k, *np.split(rows[is_new, k], 2, axis=1))
            found.append(fields[..., np.where(is_new, is_new.cumsum() - 1, same)])
        return feed_fields(
            self.system, np.array(found).transpose(3, 1, 0, 2), slots.counts[:, None]
        )

    @cached_property
    def _still(self) -> Complexes:
        """Of antennas that stand still: each feed's fields, or each antenna's of a hybrid array."""
        links_of = array_links if "phases" in self else channels
        each = [links_of(self._physics, *s._replace(slots=self.slots)) for s in self._samples]
        return np.concatenate(each, axis=-1)

    def _beams(self, points: Floats, fields: Complexes) -> tuple[Complexes | None, ...]:
        """Of the users' streams and of the others; None for those that have none."""

        def part(name: str) -> Any:
            if name not in self:
                return None
            values = self.part(points, name)
            return values.reshape(len(fields), *values.shape[2:])

        own = others = None
        if "depths" in self:
            steering = part("steering")[:, 0] + 1j * part("steering")[:, 1]
            own = with_offsets(beams_of(fields, _exp(part("depths")), steering), part("offsets"))
        if "other_depths" in self:
            steering = part("other_steering")[:, :, 0] + 1j * part("other_steering")[:, :, 1]
            users, commons = self.system.user_count, self.slots.commons
            others = other_beams(fields, _exp(part("other_depths")), steering, users, commons)
            others = with_offsets(others, part("other_offsets"))
        return own, others

    def _rates(
        self, points: Floats, slots: Slots, fields: Complexes, relaxed: bool, leakage: float
    ) -> tuple[Floats, Floats]:
        """With the `common_margins`. Unless `relaxed`, the points' common rates become true."""
        stated = self.part(points, "common_rates") if slots.commons else None
        given = stated.reshape(len(fields), -1) if relaxed and stated is not None else None
        own, taken, margins = trial_rates(self.system, slots, fields, leakage, given)
        if stated is not None:
            stated[:] = taken.reshape(stated.shape)
        rates = slots.by_drop(np.add, slots.share[:, None] * (own + taken))
        return rates, margins.reshape(len(points), margins.size // len(points))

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


def _layouts(slots: Slots) -> tuple[Ints, Ints]:
    """Each slot's layout by its number, and the first slot of each."""
    keys = [each.tobytes() for each in np.concatenate([slots.layout, slots.phases], axis=2)]
    distinct = list(dict.fromkeys(keys))
    return np.array([*map(distinct.index, keys)]), np.array([*map(keys.index, distinct)])
