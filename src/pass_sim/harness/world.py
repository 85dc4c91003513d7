"""Designs as they meet the world: its errors, and the signal that a measured channel then gets."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import reduce
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np

from pass_sim.harness.attempt import DropFailed, Made
from pass_sim.harness.python.goal import GoalFault
from pass_sim.model.channels.impairments import ErrorSample, as_measured, error_sample, listeners_in
from pass_sim.model.designs.constraints import excesses, is_finite, rate_slack
from pass_sim.model.designs.slots import Slots
from pass_sim.model.designs.variables import in_system
from pass_sim.model.goals.goal_keys import has_feed_caps
from pass_sim.model.keys.forms import is_own
from pass_sim.model.places.drops import Stream, in_drop
from pass_sim.model.places.steps import drop_of
from pass_sim.model.scoring.listeners import FLOOR_SLACK_DB
from pass_sim.model.scoring.repair import cut_to_the_caps, raised_to_the_floor, repaired
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Bools, Floats, Ints
from pass_sim.numerics.streams import generators
from pass_sim.numerics.threads import at_most_threads


class InTheWorld(NamedTuple):
    drops: Ints  # their numbers
    slots: Slots  # as they were designed, but for any repair
    sound: Bools  # the drops that have a design that can be scored
    broken: dict[str, Floats]  # by how much each breaks each constraint on the design itself
    users: ErrorSample
    listeners: ErrorSample | None
    rate_slack: Floats | float
    floor_slack: Floats | float

    @property
    def valid(self) -> Bools:
        return unbroken(self.sound, self.broken)


@dataclass(frozen=True, eq=False)
class World:
    """Where one scheme's designs are used."""

    system: System
    seed: int
    name: str = ""  # of the scheme
    is_users_own: bool = False  # its designs then get a repair first
    knows_caps: bool = True  # if not, its powers are cut to them
    knows_errors: bool = False  # its signal then leaves room for the pilots' noise
    is_installed: bool = False  # its array may then stand anywhere

    @classmethod
    def of(cls, entry: Any, system: System, seed: int) -> Self:
        scheme, is_own_code = entry.scheme, entry.code is not None
        known = scheme.any_goal, bool(scheme.errors)
        return cls(system, seed, entry.name, is_own_code, *known, entry.is_installed)

    def by_obstacles(self, drops: Ints) -> list[tuple[Self, slice]]:
        """Those drops in parts that share their obstacles, each with a world that lists them."""
        if not is_own(self.system.obstacles):
            return [(self, slice(0, len(drops)))]
        cuts = np.flatnonzero(np.diff(drop_of(drops), prepend=-1, append=-1)).tolist()
        return [
            (replace(self, system=in_drop(self.system, self.seed, int(drops[a]))), slice(a, b))
            for a, b in pairwise(cuts)
        ]

    @np.errstate(all="ignore")  # a design may hold anything
    def meet(self, made: Made, listeners: Floats | None) -> InTheWorld:
        system, seed, drops, users, slots = self.system, self.seed, *made[:3]
        if system.variables:
            slots = replace(slots, variables=in_system(system, slots.variables))
        slack: Floats | float = rate_slack(system)
        floor_slack: Floats | float = FLOOR_SLACK_DB
        sizes = excesses(system, slots)
        if self.is_users_own:
            slots, slack = repaired(system, users, slots, sizes)
            if listeners is not None and system.min_listener_dbm is not None:
                slots, floor_slack = raised_to_the_floor(system, listeners, slots)
        if not self.knows_caps and has_feed_caps(system):
            slots = cut_to_the_caps(system, slots)
        sound = is_finite(slots)
        for failed in made.failures.values():
            sound &= ~failed
        sizes = sizes if slots is made.slots else excesses(system, slots)
        sizes |= {} if made.travel is None else {"travel": made.travel}
        broken = {key: np.where(sound, size, 0) for key, size in sizes.items()}
        if self.is_installed:
            broken.pop("array", None)

        sample = error_sample(system, users, _usable(slots, sound), seed, drops)
        heard = None if listeners is None else listeners_in(sample, system, listeners, seed, drops)
        return InTheWorld(drops, slots, sound, broken, sample, heard, slack, floor_slack)

    @np.errstate(all="ignore")
    def measured_signals(self, met: InTheWorld) -> Slots:
        """The best for the channel that the pilots show."""
        from pass_sim.optim.general.refit import allowing_for_noise, refitted  # SciPy loads slowly

        system, seed = self.system, self.seed
        seen = as_measured(met.users, system, seed, Stream.PILOT_NOISE, met.drops)
        heard = met.listeners and as_measured(
            met.listeners, system, seed, Stream.LISTENER_PILOT_NOISE, met.drops
        )
        valid = met.valid
        with naming_the_drop(self.name, met.drops), at_most_threads(1):
            if system.pilot_dbm is None or not self.knows_errors:
                return refitted(system, seen, heard, valid)
            rngs = generators(seed, Stream.SIGNAL, met.drops)
            return allowing_for_noise(system, seen, heard, valid, rngs)


def unbroken(among: Bools, broken: dict[str, Floats]) -> Bools:
    return reduce(np.logical_and, (size == 0 for size in broken.values()), among)


@contextmanager
def naming_the_drop(name: str, drops: Ints) -> Iterator[None]:
    try:
        yield
    except GoalFault as fault:
        said = f"scheme {name} was not scored", f": {fault}"
        raise DropFailed.on(drops[fault.design], *said) from fault.__cause__


def _usable(slots: Slots, sound: Bools) -> Slots:
    """With silence in place of the designs that cannot be scored."""
    if sound.all():
        return slots
    kept = sound[slots.drop]
    silent = replace(
        slots,
        share=np.zeros_like(slots.share),
        layout=np.where(kept[:, None, None], slots.layout, np.nan),
        weights=np.where(kept[:, None, None], slots.weights, np.nan),
        phases=np.zeros_like(slots.phases),
        powers_w=np.zeros_like(slots.powers_w),
        precoder=np.zeros_like(slots.precoder),
        others=np.zeros_like(slots.others),
        common_shares=np.clip(slots.common_shares, 0, 0),
    )
    return silent.sending(slots, kept)
