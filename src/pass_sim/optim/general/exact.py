"""Powers or precoder again, for the channel that is measured once the antennas stand.

A design keeps its architecture: WDMA changes its powers, NOMA its powers and order, a precoder
stays a precoder, and a hybrid array turns its phase shifters too. Time slots keep their users, and
their lengths unless those are flexible.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pass_sim.model.arrays import HYBRID
from pass_sim.model.design import Design
from pass_sim.model.evaluate import achieved_rates, array_links, channels, rates_through, slot_rates
from pass_sim.model.impairments import ErrorSample
from pass_sim.model.objectives import MIN_POWER, SUM_RATE, merit
from pass_sim.model.slots import Slots
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Bools, Complexes, Floats, Ints
from pass_sim.optim.power.allocation import best_clusters, best_powers, merit_of
from pass_sim.optim.power.band import best_band_powers
from pass_sim.optim.power.time_slots import best_shares, shares_for_rates
from pass_sim.optim.precoding.downlink import best_precoder
from pass_sim.optim.precoding.hybrid import best_phases
from pass_sim.optim.precoding.uplink import controlled_powers, powers_and_order
from pass_sim.optim.problem import Scored


def reallocated(system: System, users: Floats, designs: Sequence[Design]) -> list[Design]:
    """One drop's antennas and phase shifters as they are, with the best that they can send."""
    world = ErrorSample(users[None], Slots.of([designs]), None)
    return _improved(system, world, np.ones(1, bool), world.slots).designs()[0]


def with_best_signal(system: System, users: Floats, designs: Sequence[Design]) -> Scored:
    """The same, with a hybrid array's phases chosen again too; and its `merit`."""
    world = ErrorSample(users[None], Slots.of([designs]), None)
    slots = adapted(system, world, np.ones(1, bool))
    return slots.designs()[0], float(_merits(system, world._replace(slots=slots))[0])


def with_merit(system: System, users: Floats, designs: list[Design]) -> Scored:
    """The design as it is, and its `merit`."""
    return designs, float(_merits(system, ErrorSample(users[None], Slots.of([designs]), None))[0])


def adapted(system: System, world: ErrorSample, drops: Bools) -> Slots:
    """The world's slots, with those of the chosen drops improved where they can be."""
    return _improved(system, world, drops, _rephased(system, world, drops))


def _improved(system: System, world: ErrorSample, drops: Bools, start: Slots) -> Slots:
    flexible = drops & start.by_drop(np.logical_and, start.flexible)
    start = _turns_retimed(system, world._replace(slots=start), flexible)
    found = [_resent(system, world._replace(slots=start), drops)]
    if flexible.any() and system.objective != MIN_POWER:
        found += [_retimed(system, world._replace(slots=s), flexible) for s in (*found, start)]
    best, best_merits = world.slots, _merits(system, world)
    for slots in found:
        merits = _merits(system, world._replace(slots=slots))
        better = merits > best_merits
        best, best_merits = best.sending(slots, better[best.drop]), np.fmax(merits, best_merits)
    return best


def _rephased(system: System, world: ErrorSample, drops: Bools) -> Slots:
    """For hybrid arrays whose chains work together, for all the users at once."""
    old, phases = world.slots, world.slots.phases.copy()
    joint = (old.precoded & _served(old).all(axis=1)) | (system.link == "uplink")
    for s in np.flatnonzero(drops[old.drop] & old.has(HYBRID) & joint):
        (band,) = array_links(system, world.points, old[[s]], world.reach)
        links = band[len(band) // 2]  # a chain's antennas are too close together to squint much
        own = phases[s, :, : system.antennas]
        own[:] = best_phases(system, links, [own.copy()])[0]
    return replace(old, phases=phases)


def _turns_retimed(system: System, world: ErrorSample, drops: Bools) -> Slots:
    """Exact shares for TDMA: a slot for each user, who gets a beam of its own."""
    old, shares = world.slots, world.slots.share.copy()
    if not drops.any():
        return old
    gains, sent = _flat_gains(channels(system, *world)), old.user_powers_w > 0
    for slots in _slots_of(old, drops):
        turns = sent[slots]
        if old.precoded[slots].all() and (turns.sum(0) == 1).all() and (turns.sum(1) == 1).all():
            own = np.maximum(gains[slots][turns], 1e-300)
            shares[slots] = best_shares(system.objective, own, system.min_rate)
    return replace(old, share=shares)


def _flat_gains(fields: Complexes) -> Floats:
    """(S, U): the gain without a band that gives a lone user its rate at full power."""
    gains = (abs(fields) ** 2).sum(axis=2)
    return gains[:, 0] if gains.shape[1] == 1 else np.expm1(np.log1p(gains).mean(axis=1))


def _retimed(system: System, world: ErrorSample, drops: Bools) -> Slots:
    """The best shares for slots that send what they do."""
    old, shares = world.slots, world.slots.share.copy()
    rates = slot_rates(system, *world)
    for slots in _slots_of(old, drops):
        shares[slots] = shares_for_rates(system.objective, rates[slots], system.min_rate)
    return replace(old, share=shares)


def _slots_of(slots: Slots, drops: Bools) -> list[slice]:
    ends = [*slots.firsts, len(slots.drop)]
    return [slice(ends[drop], ends[drop + 1]) for drop in np.flatnonzero(drops)]


def _served(slots: Slots) -> Bools:
    """(S, U). A drop's only slot is for everyone, even those to whom it gives nothing."""
    return (slots.user_powers_w > 0) | (np.bincount(slots.drop) == 1)[slots.drop, None]


def _resent(system: System, world: ErrorSample, drops: Bools) -> Slots:
    """The best powers and order, or precoder, in each slot."""
    old = world.slots
    fields, served, feeds = channels(system, *world), _served(old), old.feeds
    times = old.by_drop(np.add, old.share[:, None] * served)[old.drop]
    powers, order = old.powers_w.copy(), old.sic_order.copy()
    precoder = np.broadcast_to(
        old.precoder, fields.shape if old.precoded.any() else old.precoder.shape
    ).copy()
    for s in np.flatnonzero(drops[old.drop] & served.any(axis=1) & (old.share > 0)):
        who = np.flatnonzero(served[s])
        band = np.ascontiguousarray(fields[s, :, : feeds[s]][..., who])
        min_rate = min(system.min_rate / times[s, who].min(), 300)
        min_sinr, channel = 2.0**min_rate - 1, band[len(band) // 2]
        if old.precoded[s]:
            best = [best_precoder(each, min_sinr, system.objective)[0] for each in band]
            precoder[s, :, : feeds[s]][..., who] = np.array(best) * np.sqrt(system.power_w)
            continue
        start, with_sic = old.powers_w[s, who] / system.power_w, order[s, 0] >= 0
        if system.link == "downlink":
            serving = who if old.serving[s, 0] < 0 else old.serving[s, who]
            typical = channel if len(band) == 1 else np.sqrt((abs(band) ** 2).mean(axis=0))
            shares, turns = _on_the_downlink(system, typical, serving, start, with_sic, min_sinr)
        elif with_sic:
            given = np.argsort(np.argsort(order[s])[who])
            shares, turns = powers_and_order(system.objective, channel, given, min_sinr)
        else:
            together = np.zeros(len(who), np.int64)
            shares, turns = controlled_powers(system.objective, channel, together, min_sinr), None
        if turns is not None:
            order[s] = [*who[turns], *np.flatnonzero(~served[s])]
        if len(band) > 1:
            slot = replace(old[[s]], sic_order=order[[s]])
            shares = band_powers(system, fields[s], slot, who, [shares, start], min_rate)
        powers[s, who] = shares * system.power_w
    return replace(old, powers_w=powers, precoder=precoder, sic_order=order)


def band_powers(
    system: System, fields: Complexes, slot: Slots, who: Ints, starts: list[Floats], min_rate: float
) -> Floats:
    """The shares of the cap for some users of one slot, whose channel is `fields` (F, feeds, U)."""

    def rates_at(shares: Floats) -> Floats:
        powers = np.zeros(system.user_count)
        powers[who] = shares * system.power_w
        return rates_through(system, fields[None], replace(slot, powers_w=powers[None]))[0, who]

    return best_band_powers(system.objective, rates_at, starts, min_rate, system.link == "uplink")


def _on_the_downlink(
    system: System,
    channel: Complexes,
    serving: Ints,
    start: Floats,
    with_sic: bool,
    min_sinr: float,
) -> tuple[Floats, Ints | None]:
    gains, objective = np.square(abs(channel)), system.objective
    if with_sic and len(set(serving)) < len(serving):
        return best_clusters(objective, gains, serving, min_sinr)[:2]
    gains, starts = gains[serving], [np.full(len(serving), 1 / len(serving))]
    if objective == SUM_RATE and len(serving) > 2 and 0 < start.sum() <= 1 + 1e-9:
        starts.append(start)
    found = [best_powers(objective, gains, powers, min_sinr) for powers in starts]
    return max(found, key=lambda powers: merit_of(objective, gains, powers, min_sinr)), None


def _merits(system: System, world: ErrorSample) -> Floats:
    power = world.slots.mean_powers_w.sum(axis=1) / system.power_w
    power /= system.user_count if system.link == "uplink" else 1
    return merit(system.objective, achieved_rates(system, *world), power, system.min_rate)
