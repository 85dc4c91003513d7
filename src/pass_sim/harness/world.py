"""Designs as they meet the world: its errors, and the signal that a measured channel then gets."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from pass_sim.harness import rows
from pass_sim.harness.attempt import DropFailed
from pass_sim.harness.python.goal import GoalFault
from pass_sim.model.channels.impairments import ErrorSample, as_measured, error_sample, listeners_in
from pass_sim.model.designs.constraints import excesses, is_finite, rate_slack
from pass_sim.model.designs.slots import Slots
from pass_sim.model.goals.goal_keys import has_feed_caps
from pass_sim.model.keys.forms import is_own
from pass_sim.model.places.drops import Stream, in_drop
from pass_sim.model.scoring.listeners import FLOOR_SLACK_DB
from pass_sim.model.scoring.repair import cut_to_the_caps, raised_to_the_floor, repaired
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Bools, Floats, Ints
from pass_sim.numerics.streams import generators
from pass_sim.numerics.threads import at_most_threads


def by_obstacles(system: System, seed: int, table: pa.Table) -> list[tuple[System, slice]]:
    """The table's rows in parts that share their obstacles, each with a system that lists those."""
    if not is_own(system.obstacles):
        return [(system, slice(0, len(table)))]
    drops = enumerate(table["drop"].to_pylist())
    return [(in_drop(system, seed, drop), slice(i, i + 1)) for i, drop in drops]


class InTheWorld(NamedTuple):
    drops: Ints  # their numbers
    slots: Slots  # as they were designed, but for any repair
    sound: Bools  # the drops that have a design that can be scored
    broken: dict[str, Floats]  # by how much each breaks each constraint on the design itself
    users: ErrorSample
    listeners: ErrorSample | None
    rate_slack: Floats | float
    floor_slack: Floats | float


@np.errstate(all="ignore")  # a design may hold anything
def in_the_world(
    system: System,
    seed: int,
    designs: pa.Table,
    repair: bool,
    listeners: Floats | None,
    knows_caps: bool,
) -> InTheWorld:
    """Its arguments are those of `scored`."""
    users, slots, drops = rows.users_in(designs), rows.slots_in(designs), rows.flat(designs["drop"])
    slack: Floats | float = rate_slack(system)
    floor_slack: Floats | float = FLOOR_SLACK_DB
    if repair:
        slots, slack = repaired(system, users, slots)
        if listeners is not None and system.min_listener_dbm is not None:
            slots, floor_slack = raised_to_the_floor(system, listeners, slots)
    if not knows_caps and has_feed_caps(system):
        slots = cut_to_the_caps(system, slots)
    failures = np.array(designs["failure"].to_pylist())
    sound = is_finite(slots) & (failures == "")
    broken = {key: np.where(sound, size, 0) for key, size in excesses(system, slots).items()}
    if not repair:  # our own arrays stand elsewhere only if their places were to be chosen
        broken["array"] = np.zeros(len(drops))

    sample = error_sample(system, users, _usable(slots, sound), seed, drops)
    listening = None if listeners is None else listeners_in(sample, system, listeners, seed, drops)
    return InTheWorld(drops, slots, sound, broken, sample, listening, slack, floor_slack)


@np.errstate(all="ignore")
def measured_signals(
    system: System, seed: int, met: InTheWorld, name: str, knows_errors: bool
) -> Slots:
    """The best for the channel that the pilots show. If it `knows_errors`, with room for noise."""
    from pass_sim.optim.general.refit import allowing_for_noise, refitted  # SciPy loads slowly

    seen = as_measured(met.users, system, seed, Stream.PILOT_NOISE, met.drops)
    heard = met.listeners and as_measured(
        met.listeners, system, seed, Stream.LISTENER_PILOT_NOISE, met.drops
    )
    valid = met.sound & is_met(met.broken)
    with naming_the_drop(name, met.drops), at_most_threads(1):
        if system.pilot_dbm is None or not knows_errors:
            return refitted(system, seen, heard, valid)
        rngs = generators(seed, Stream.SIGNAL, met.drops)
        return allowing_for_noise(system, seen, heard, valid, rngs)


def is_met(broken: dict[str, Floats]) -> Bools:
    return np.asarray(~np.any([size > 0 for size in broken.values()], axis=0))


@contextmanager
def naming_the_drop(name: str, drops: Ints) -> Iterator[None]:
    try:
        yield
    except GoalFault as fault:
        error = DropFailed(f"scheme {name} was not scored on drop {drops[fault.design]}: {fault}")
        error.drop = int(drops[fault.design])
        raise error from fault.__cause__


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
