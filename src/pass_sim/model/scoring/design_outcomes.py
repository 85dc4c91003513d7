"""All that designs achieve, by the evaluator. Each part is worked out when it is first read."""

from collections.abc import Callable
from copy import copy
from functools import cached_property
from typing import Any, Self

import numpy as np

from pass_sim.errors import PassSimError
from pass_sim.model.channels.impairments import ErrorSample
from pass_sim.model.designs.constraints import feed_loads
from pass_sim.model.designs.design import ACTIVATIONS
from pass_sim.model.designs.slots import Slots
from pass_sim.model.designs.variables import Records, in_system
from pass_sim.model.goals.goal_keys import has_feed_caps
from pass_sim.model.goals.objectives import Outcomes
from pass_sim.model.goals.outcome import Outcome
from pass_sim.model.keys.own_code import own_function
from pass_sim.model.places.arrays import places_of
from pass_sim.model.scoring.evaluate import (
    achieved_rates,
    channels,
    channels_in_parts,
    in_parts,
    rates_through,
)
from pass_sim.model.scoring.listeners import Heard, heard, heard_through
from pass_sim.model.scoring.slot_outcomes import SlotOutcomes
from pass_sim.model.system import System, budget_w
from pass_sim.numerics.arrays import Bools, Complexes, Floats, Ints

ROUNDING = 1e-6  # relative, of an outcome. A margin has no unit that we know, but its inputs do.
_MOST_KEPT = 2**22  # amplitudes at the points that a user's function has asked for


class DesignOutcomes(Outcomes):
    """Of each drop of `users.slots`. In a search, each "drop" is a trial design for the same users.

    A search already has the `fields`: the slots' channels to the users, the listeners and others.
    If those are for fewer subcarriers than the system's, `physics` is the system that has so few.
    """

    system: System
    # A search keeps here how many margins a user's constraints have given, by the design's shape.
    margin_counts: dict[int, int] | None = None

    def __init__(
        self,
        system: System,
        users: ErrorSample,
        listeners: ErrorSample | None = None,
        fields: Complexes | None = None,
        physics: System | None = None,
    ) -> None:
        self.system, self.slots, self.users_m = system, users.slots, users.points
        self.listeners_m = users.points[:, :0] if listeners is None else listeners.points
        self._users = users
        self._listeners = listeners or ErrorSample(self.listeners_m, self.slots, None)
        self._fields, self._physics = fields, physics or system
        self._asked: dict[tuple[str, bytes], Complexes | None] = {}

    def __len__(self) -> int:
        return len(self.users_m)

    @property
    def was_read_beyond_the_users(self) -> bool:
        """Whether anything has asked for more than how well the users get their own streams."""
        is_heard = "_heard" in vars(self) and self.listeners_m.size > 0
        is_seen = self.was_asked_for_antennas or self.in_slots.was_read_beyond_the_sinrs
        is_seen |= self.was_asked_how_far
        return is_heard or is_seen or bool(self._asked)

    @property
    def was_asked_for_antennas(self) -> bool:
        return "antennas_m" in vars(self)

    @property
    def was_asked_how_far(self) -> bool:
        return "moved_m" in vars(self)

    @property
    def points_asked(self) -> Floats:
        """(any number, 3): all for which `field_at` or `channel_at` was called."""
        return np.frombuffer(b"".join(points for _, points in self._asked)).reshape(-1, 3)

    @cached_property
    def in_slots(self) -> SlotOutcomes:
        return SlotOutcomes(self._physics, self._users, self._fields)

    @cached_property
    def rates(self) -> Floats:  # type: ignore[override]
        if self._fields is None:
            return achieved_rates(self.system, *self._users)
        fields = self._fields[..., : self.system.user_count]
        return self._over_time(rates_through(self.system, fields, self.slots))

    @cached_property
    def stream_powers_w(self) -> Floats:
        return self.slots.mean_powers_w

    @cached_property
    def moved_m(self) -> Floats:
        return self.slots.by_drop(np.maximum, self.slots.moved_m)

    @cached_property
    def variables(self) -> Records:
        each = self.slots.variables
        return in_system(self.system, each if len(each) == len(self) else each[self.slots.firsts])

    def with_variables(self, variables: Records) -> Self:
        """It keeps all that has been worked out without them."""
        other = copy(self)
        for name in ("own_value", "own_margins"):
            vars(other).pop(name, None)
        other.variables = variables
        return other

    @cached_property
    def has_stream(self) -> Bools:
        """(drops, streams). A drop's own streams are numbered without those that it lacks."""
        return self.slots.by_drop(np.logical_or, self.slots.has_stream)

    @cached_property
    def power_w(self) -> Floats:  # type: ignore[override]
        return self.stream_powers_w.sum(axis=1)

    @cached_property
    def spent(self) -> Any:
        return self.power_w / budget_w(self.system)

    @cached_property
    def chains(self) -> Any:  # type: ignore[override]
        return self.slots.by_drop(np.maximum, self.slots.feeds)

    @cached_property
    def feed_powers_w(self) -> Floats:
        """(drops, most feeds)."""
        if self.system.link == "uplink":
            return np.zeros((len(self), self.slots.precoder.shape[2]))
        return self._over_time(self.slots.feed_powers_w.mean(axis=1))

    @cached_property
    def feed_load(self) -> Any:
        if not has_feed_caps(self.system):
            return 0.0
        return self.slots.by_drop(np.maximum, feed_loads(self.system, self.slots).max(axis=(1, 2)))

    @cached_property
    def _heard(self) -> Heard:
        if self._fields is None or not self.listeners_m.shape[1]:
            return heard(self.system, *self._listeners._replace(slots=self.slots))
        fields = self._fields[..., self.system.user_count :][..., : self.listeners_m.shape[1]]
        return heard_through(self.system, fields, self.slots)

    @property
    def listener_power_w(self) -> Floats:
        return self._heard.power_w

    @cached_property
    def heard_w(self) -> Floats:  # type: ignore[override]
        return self._heard.power_w.sum(axis=2)

    @cached_property
    def overheard(self) -> Floats:  # type: ignore[override]
        return self._heard.rates

    @cached_property
    def secrecy_rates(self) -> Floats:
        return np.maximum(self.rates - self.overheard.max(axis=1, initial=0), 0)

    @cached_property
    def own_value(self) -> Floats:  # type: ignore[override]
        """NaN where the function's arithmetic fails."""
        return self.of_own("objective", np.arange(len(self)))[:, 0]

    @cached_property
    def own_margins(self) -> Floats:  # type: ignore[override]
        return self.of_own("constraints", np.arange(len(self)))

    def of_own(self, key: str, drops: Ints, is_final: bool = False, nudge: float = 0.0) -> Floats:
        """A user's function on those drops: (drops, numbers). If it `is_final`, NaN is an error."""
        return own_function(self.system, key)(Outcome(self, drops, nudge), is_final)

    def own_shortfalls(self, drops: Ints, rounding: float, is_final: bool = False) -> Floats:
        """By how much each of a user's margins is missed. It is met if it would change by that much
        when the outcome does by its relative `rounding`, so that an equality can be met too.
        """
        margins = self.of_own("constraints", drops, is_final)
        changes = np.zeros(margins.shape)
        for nudge in (rounding, -rounding) if (margins < 0).any() else ():
            if (nudged := self.of_own("constraints", drops, nudge=nudge)).shape == margins.shape:
                changes = np.fmax(changes, np.where(np.isinf(nudged), 0, abs(nudged - margins)))
        return np.where(np.isfinite(margins) & (-margins <= changes), 0, np.maximum(-margins, 0))

    @cached_property
    def antenna_counts(self) -> Ints:
        if len(self.slots.drop) == len(self):
            return self.slots.counts.sum(axis=1)
        return self.slots.by_drop(np.add, self._counted.sum(axis=(1, 2)))

    @cached_property
    def antennas_m(self) -> Floats:
        """(drops, most antennas, 3), padded with NaN."""
        slots, counts = self.slots, self.antenna_counts
        places = np.empty((*slots.layout.shape, 3))
        for code in set(slots.activation.tolist()):
            some = slots.activation == code
            places[some] = places_of(self.system, ACTIVATIONS[code], slots.layout[some])
        if self._counted.all() and len(slots.drop) == len(self):
            return places.reshape(len(self), -1, 3)
        found = np.full((len(self), counts.max(), 3), np.nan)
        found[np.arange(counts.max()) < counts[:, None]] = places[self._counted]
        return found

    @cached_property
    def _counted(self) -> Bools:
        """The antennas of each layout that a drop uses, once however many slots share it."""
        slots = self.slots
        if len(slots.drop) == len(self):
            return slots.active
        layouts = np.nan_to_num(slots.layout, nan=-np.inf).reshape(len(slots.drop), -1)
        is_new = slots.share > 0
        for back in range(1, np.bincount(slots.drop).max()):
            same = (slots.drop[back:] == slots.drop[:-back]) & (slots.share[:-back] > 0)
            is_new[back:] &= ~(same & (layouts[back:] == layouts[:-back]).all(axis=1))
        return slots.active & is_new[:, None, None]

    def field_at(self, points: Floats, drops: Ints) -> Complexes:
        """(drops, P, S), at `points` (P, 3) or (drops, P, 3)."""
        if self.system.link == "uplink":
            raise PassSimError("on the uplink the antennas send nothing, so there is no field_at.")
        kept = self._for_all(self._field_at, points, drops)
        return self._field_at(points, drops) if kept is None else kept[drops]

    def channel_at(self, points: Floats, drops: Ints) -> Complexes:
        """(drops, Q, most feeds, P), for drops that have equally many slots."""
        if (kept := self._for_all(self._channel_at, points, drops)) is not None:
            return self.in_slots.of_drops(kept, drops)
        found = self._channel_at(points, drops)
        return found.reshape(len(drops), -1, *found.shape[2:])

    def _for_all(
        self, at: Callable[[Floats, Ints], Complexes], points: Floats, drops: Ints
    ) -> Complexes | None:
        """A function for one design tends to ask for the same points each time. From the second
        time on, they are therefore served from one call for all the designs.
        """
        key = at.__name__, points.tobytes()
        size = self.in_slots.shares.size * points.shape[-2] * self.slots.precoder[0, 0].size
        is_again = points.ndim == 2 and len(drops) == 1 and key in self._asked
        if not (is_again or len(drops) == len(self)) or size > _MOST_KEPT:
            self._asked.setdefault(key, None)
            return None
        if self._asked.get(key) is None:
            self._asked[key] = at(points, np.arange(len(self)))
        return self._asked[key]

    def _channel_at(self, points: Floats, drops: Ints) -> Complexes:
        slots = self.slots if len(drops) == len(self) else self.slots.of_drops(drops)
        points, system = np.broadcast_to(points, (len(drops), *points.shape[-2:])), self._physics
        return channels_in_parts(system, points, slots) * np.sqrt(system.noise_w / system.power_w)

    def _field_at(self, points: Floats, drops: Ints) -> Complexes:
        """Over several slots or subcarriers, its size is the root of the mean power. Its phase is
        that of the middle subcarrier, in the slot that gives the point the most.
        """
        slots = self.slots if len(drops) == len(self) else self.slots.of_drops(drops)
        system = self._physics
        points = np.broadcast_to(points, (len(drops), *points.shape[-2:]))
        parts = in_parts(system, slots, points.shape[1])
        each = np.concatenate([channels(system, points, part).mT @ part.sent for part in parts])
        each *= np.sqrt(system.noise_w / system.power_w)
        if each.shape[:2] == (len(drops), 1):
            return each[:, 0] * np.sqrt(slots.share)[:, None, None]
        energy = slots.share[:, None, None] * (abs(each) ** 2).mean(axis=1)
        is_strongest = energy == slots.by_drop(np.maximum, energy)[slots.drop]
        phase = np.angle(slots.by_drop(np.add, is_strongest * each[:, each.shape[1] // 2]))
        return np.sqrt(slots.by_drop(np.add, energy)) * np.exp(1j * phase)

    def _over_time(self, values: Floats) -> Floats:
        return self.slots.by_drop(np.add, self.slots.share[:, None] * values)


def nominal_outcomes(
    system: System, users: Floats, slots: Slots, listeners: Floats | None = None
) -> DesignOutcomes:
    """Without any errors. `users` is (drops, U, 3), and `listeners` (drops, T, 3)."""
    listening = None if listeners is None else ErrorSample(listeners, slots, None)
    return DesignOutcomes(system, ErrorSample(users, slots, None), listening)
