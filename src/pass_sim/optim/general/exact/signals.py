"""Signals from the exact solvers: powers, orders of decoding, precoders and time shares.

In a band, a precoder is solved for each subcarrier, and all else for a typical one.
"""

from dataclasses import replace

import numpy as np

from pass_sim.model.channels.impairments import ErrorSample
from pass_sim.model.designs.slots import Slots
from pass_sim.model.goals.goal import Goal, goal_of
from pass_sim.model.places.arrays import HYBRID
from pass_sim.model.scoring.design_outcomes import DesignOutcomes
from pass_sim.model.scoring.evaluate import array_links, channels, slot_rates
from pass_sim.model.system import System, objective_of, senders_of
from pass_sim.numerics.arrays import Bools, Complexes, Floats, Ints
from pass_sim.optim.power.allocation import best_clusters, best_powers, merit_of
from pass_sim.optim.power.time_slots import best_shares, shares_for_rates
from pass_sim.optim.precoding.downlink import best_precoder
from pass_sim.optim.precoding.hybrid import best_phases
from pass_sim.optim.precoding.uplink import controlled_powers, powers_and_order

_HIGHEST_RATE = 300  # bit/s/Hz in a short slot; no SNR gives it, and its SINR stays finite


def exact_signals(system: System, sample: ErrorSample, drops: Bools, turns_phases: bool) -> Slots:
    """The sample's slots, with those of the chosen drops improved where they can be."""
    best = sample.slots
    if not (drops := drops & can_be_solved(best)).any():
        return best
    start = _rephased(system, sample, drops) if turns_phases else best
    flexible = drops & start.by_drop(np.logical_and, start.flexible)
    start = _turns_retimed(system, sample._replace(slots=start), flexible)
    found = [_resent(system, sample._replace(slots=start), drops)]
    if flexible.any() and not objective_of(system).saves_power:
        found += [_retimed(system, sample._replace(slots=s), flexible) for s in (*found, start)]
    best_merits = goal_of(system).merit(DesignOutcomes(system, sample))
    for slots in found:
        reached = goal_of(system).merit(DesignOutcomes(system, sample._replace(slots=slots)))
        best = best.sending(slots, (reached > best_merits)[best.drop])
        best_merits = np.fmax(reached, best_merits)
    return best


def can_be_solved(slots: Slots) -> Bools:
    """For each drop. No exact solver knows streams beyond the users', or a precoder with SIC."""
    with_sic = slots.precoded & (slots.sic_order[:, 0] >= 0)
    return ~slots.by_drop(np.logical_or, slots.has_others | with_sic)


def _rephased(system: System, sample: ErrorSample, drops: Bools) -> Slots:
    """For hybrid arrays whose chains work together, for all the users at once."""
    old, phases = sample.slots, sample.slots.phases.copy()
    joint = (old.precoded & _served(old).all(axis=1)) | (system.link == "uplink")
    for s in np.flatnonzero(drops[old.drop] & old.has(HYBRID) & joint):
        (band,) = array_links(system, sample.points, old[[s]], sample.reach, sample.noise)
        links = band[len(band) // 2, : senders_of(system)]  # a compact chain squints little
        own = phases[s, : len(links), : system.antennas]
        own[:] = best_phases(system, links, [own.copy()])[0]
    return replace(old, phases=phases)


def _turns_retimed(system: System, sample: ErrorSample, drops: Bools) -> Slots:
    """Exact shares for TDMA: a slot for each user, who gets a beam of its own."""
    old, shares = sample.slots, sample.slots.share.copy()
    if not drops.any():
        return old
    fields = channels(system, *sample)[:, :, : senders_of(system, old.feeds.max())]
    gains, sent = _flat_gains(fields), old.user_powers_w > 0
    for slots in _slots_of(old, drops):
        turns = sent[slots]
        if old.precoded[slots].all() and (turns.sum(0) == 1).all() and (turns.sum(1) == 1).all():
            own = np.maximum(gains[slots][turns], 1e-300)
            shares[slots] = best_shares(goal_of(system), own)
    return replace(old, share=shares)


def _flat_gains(fields: Complexes) -> Floats:
    """(S, U): the gain without a band that gives a lone user its rate at full power."""
    gains = (abs(fields) ** 2).sum(axis=2)
    return gains[:, 0] if gains.shape[1] == 1 else np.expm1(np.log1p(gains).mean(axis=1))


def _retimed(system: System, sample: ErrorSample, drops: Bools) -> Slots:
    """The best shares for slots that send what they do."""
    old, shares = sample.slots, sample.slots.share.copy()
    rates = slot_rates(system, *sample)
    for slots in _slots_of(old, drops):
        shares[slots] = shares_for_rates(goal_of(system), rates[slots])
    return replace(old, share=shares)


def _slots_of(slots: Slots, drops: Bools) -> list[slice]:
    ends = [*slots.firsts, len(slots.drop)]
    return [slice(ends[drop], ends[drop + 1]) for drop in np.flatnonzero(drops)]


def _served(slots: Slots) -> Bools:
    """(S, U). A drop's only slot is for everyone, even those to whom it gives nothing."""
    return (slots.user_powers_w > 0) | (np.bincount(slots.drop) == 1)[slots.drop, None]


def _resent(system: System, sample: ErrorSample, drops: Bools) -> Slots:
    """The best powers and order, or precoder, in each slot."""
    old, objective = sample.slots, objective_of(system)
    fields, served, feeds = channels(system, *sample), _served(old), senders_of(system, old.feeds)
    times = old.by_drop(np.add, old.share[:, None] * served)[old.drop]
    powers, order = old.powers_w.copy(), old.sic_order.copy()
    precoder = np.broadcast_to(
        old.precoder, fields.shape if old.precoded.any() else old.precoder.shape
    ).copy()
    for s in np.flatnonzero(drops[old.drop] & served.any(axis=1) & (old.share > 0)):
        who = np.flatnonzero(served[s])
        band = np.ascontiguousarray(fields[s, :, : feeds[s]][..., who])
        goal = Goal(objective, min(system.min_rate / times[s, who].min(), _HIGHEST_RATE))
        if old.precoded[s]:
            best = [best_precoder(each, goal.min_sinr, objective)[0] for each in band]
            precoder[s, :, : feeds[s]][..., who] = np.array(best) * np.sqrt(system.power_w)
            continue
        start, with_sic = old.powers_w[s, who] / system.power_w, order[s, 0] >= 0
        serving = who if old.serving[s, 0] < 0 else old.serving[s, who]
        channel = band[len(band) // 2]
        if system.link == "downlink":
            typical = channel if len(band) == 1 else np.sqrt((abs(band) ** 2).mean(axis=0))
            shares, turns = _on_the_downlink(goal, typical, serving, start, with_sic)
        elif with_sic:
            given = np.argsort(np.argsort(order[s])[who])
            shares, turns = powers_and_order(objective, channel, given, goal.min_sinr)
        else:
            together = np.zeros(len(who), np.int64)
            shares, turns = controlled_powers(objective, channel, together, goal.min_sinr), None
        if turns is not None:
            order[s] = [*who[turns], *np.flatnonzero(~served[s])]
        powers[s, who] = shares * system.power_w
    return replace(old, powers_w=powers, precoder=precoder, sic_order=order)


def _on_the_downlink(
    goal: Goal, channel: Complexes, serving: Ints, start: Floats, with_sic: bool
) -> tuple[Floats, Ints | None]:
    gains, objective, min_sinr = np.square(abs(channel)), goal.objective, goal.min_sinr
    if with_sic and len(set(serving)) < len(serving):
        return best_clusters(objective, gains, serving, min_sinr)[:2]
    gains, starts = gains[serving], [np.full(len(serving), 1 / len(serving))]
    if not objective.exact.balances and len(serving) > 2 and 0 < start.sum() <= 1 + 1e-9:
        starts.append(start)
    found = [best_powers(objective, gains, powers, min_sinr) for powers in starts]
    return max(found, key=lambda powers: merit_of(objective, gains, powers, min_sinr)), None
