"""Powers or precoder again, for the channel that is measured once the antennas stand.

A design keeps its architecture: WDMA changes its powers, NOMA its powers and order, and a precoder
stays a precoder. Time slots keep their lengths and their users.
"""

from dataclasses import replace

import numpy as np

from pass_sim.model.evaluate import achieved_rates, channels
from pass_sim.model.impairments import World
from pass_sim.model.objective import SUM_RATE, merit
from pass_sim.model.slots import Slots
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Bools, Complexes, Floats, Ints
from pass_sim.optim.power.allocation import best_clusters, best_powers, merit_of
from pass_sim.optim.precoding.downlink import best_precoder
from pass_sim.optim.precoding.uplink import controlled_powers, fairest_order


def adapted(system: System, world: World, drops: Bools) -> Slots:
    """The world's slots, with those of the chosen drops improved where they can be."""
    old = world.slots
    fields, sent = channels(system, *world), old.user_powers_w > 0
    served = sent | (np.bincount(old.drop) == 1)[old.drop, None]
    times = old.by_drop(np.add, old.share[:, None] * served)[old.drop]
    powers, precoder, order = old.powers_w.copy(), old.precoder.copy(), old.sic_order.copy()
    for s in np.flatnonzero(drops[old.drop] & served.any(axis=1) & (old.share > 0)):
        who = np.flatnonzero(served[s])
        channel = np.ascontiguousarray(fields[s][:, who])
        min_sinr = 2 ** min(system.min_rate / times[s, who].min(), 300) - 1
        if old.precoded[s]:
            best = best_precoder(channel, min_sinr, system.objective)[0]
            precoder[s][:, who] = best * np.sqrt(system.power_w)
            continue
        start, with_sic = old.powers_w[s, who] / system.power_w, order[s, 0] >= 0
        if system.link == "uplink":
            shares, turns = _on_the_uplink(system, channel, with_sic, min_sinr)
        else:
            serving = who if old.serving[s, 0] < 0 else old.serving[s, who]
            shares, turns = _on_the_downlink(system, channel, serving, start, with_sic, min_sinr)
        powers[s, who] = shares * system.power_w
        if turns is not None:
            order[s] = [*who[turns], *np.flatnonzero(~served[s])]
    new = replace(old, powers_w=powers, precoder=precoder, sic_order=order)
    worse = ~(_merits(system, world._replace(slots=new)) > _merits(system, world))[old.drop]
    powers[worse], precoder[worse] = old.powers_w[worse], old.precoder[worse]
    order[worse] = old.sic_order[worse]
    return new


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


def _on_the_uplink(
    system: System, channel: Complexes, with_sic: bool, min_sinr: float
) -> tuple[Floats, Ints | None]:
    users = channel.shape[1]
    order = fairest_order(channel) if with_sic else None
    if system.objective == SUM_RATE:
        return np.ones(users), order
    turn = np.zeros(users, np.int64) if order is None else np.argsort(order)
    return controlled_powers(system.objective, channel, turn, min_sinr), order


def _merits(system: System, world: World) -> Floats:
    power = world.slots.mean_powers_w.sum(axis=1) / system.power_w
    power /= system.user_count if system.link == "uplink" else 1
    return merit(system.objective, achieved_rates(system, *world), power, system.min_rate)
