"""What a waveguide's trial fields are worth to the users' rates.

A surrogate takes fields (samples, points, trials), and gives bits. The other waveguides and the
powers stand still, and a precoder or receiver follows each trial. It only proposes rows: the goal
decides what is kept.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from pass_sim.model.designs.design import Design
from pass_sim.model.designs.streams import Streams
from pass_sim.model.places.segments import feed_fields, rows_a_feed
from pass_sim.model.system import System, objective_of, senders_of
from pass_sim.numerics.arrays import Complexes, Floats, Ints
from pass_sim.optim.general.space.links import Links
from pass_sim.optim.kernels.trials import as_table
from pass_sim.optim.precoding.solver import PrecoderSolver

Surrogate = Callable[[Complexes], Floats]
Surrogates = Callable[[Complexes, int], Surrogate]  # of the fields (samples, feeds, U), and a feed
InSlots = list[tuple[float, Surrogates]]  # with each time slot's weight


def of_a_row(slots: InSlots, rows: list[Floats], k: int, links: Links, factor: float) -> Surrogate:
    """Beside the other rows, of which some may be segments that share its feed."""
    system, feed = links.system, k // rows_a_feed(links.system)
    if k >= senders_of(system, len(rows)):  # it adds nothing to any rate
        return lambda trials: np.zeros(trials.shape[-1])
    each_row = factor * links.of_each_row(rows)[..., : system.user_count]
    state = feed_fields(system, each_row, np.array([*map(len, rows)]))
    state = state[:, : senders_of(system, state.shape[1])]
    whole = sum(share for share, _ in slots)
    each = [(share / whole, surrogate_of(state, feed)) for share, surrogate_of in slots]
    others = [
        j for j, row in enumerate(rows) if j // rows_a_feed(system) == feed and j != k and len(row)
    ]
    still = each_row[:, others].sum(axis=1)[..., None]

    def surrogate(trials: Complexes) -> Floats:
        fields = trials[:, : system.user_count]
        fields = (still + fields) / np.sqrt(len(others) + 1) if others else fields
        return np.sum([share * one(fields) for share, one in each], axis=0)

    return surrogate


def standing_surrogates(
    system: System, slot: Design, served: Ints, fields: Complexes, alone: bool
) -> Surrogates:
    """For a slot's `served` users, whose present channel is `fields`.

    `alone` takes the powers to be equal, and the other waveguides to leak nothing. A design that
    is far from fitting the physics would otherwise hide what a good row is worth.
    """
    if system.ports > 1:
        return partial(_without_interference, system, served)
    fields = fields[:, : senders_of(system, fields.shape[1])]
    if slot.precoder is None and system.link == "downlink":
        return partial(_own_streams, system, slot, alone)
    # Only the uplink's surrogate can weigh the minimum rates without choosing the powers again.
    lenient = system.link == "downlink" or len(fields) > 1
    solver = PrecoderSolver(system.model_copy(update={"min_rate": 0.0}) if lenient else system)
    beams = PrecoderSolver(system).best(np.ascontiguousarray(fields[len(fields) // 2][:, served]))
    if alone and system.link == "downlink":
        beams = beams._replace(uplink=np.full(len(served), beams.uplink.mean()))

    def surrogate_of(state: Complexes, guide: int) -> Surrogate:
        surrogate = solver.surrogate(state[..., served], guide, beams)
        return lambda trials: surrogate(as_table(trials[:, served]))[: trials.shape[-1]]

    return surrogate_of


def _without_interference(system: System, served: Ints, state: Complexes, guide: int) -> Surrogate:
    """With several ports. A user's other ports then give the precoder room to remove it."""
    others = (abs(np.delete(state, guide, axis=1)[..., served, None]) ** 2).sum(axis=1)

    def surrogate(trials: Complexes) -> Floats:
        gains = 1 + (others + abs(trials[:, served]) ** 2) / len(served)
        if objective_of(system).exact.balances:
            return -np.log2((1 / gains).sum(axis=1)).mean(axis=0)
        return np.log2(gains).sum(axis=1).mean(axis=0)

    return surrogate


def _own_streams(
    system: System, slot: Design, alone: bool, state: Complexes, guide: int
) -> Surrogate:
    """WDMA and NOMA, in which each stream has one waveguide."""
    users = np.arange(system.user_count)
    serving = users if slot.serving is None else slot.serving
    streams = Streams.of(serving, slot.sic_order, len(users))
    powers, balances = slot.powers_w / system.power_w, objective_of(system).exact.balances
    if alone:  # within a cluster, the streams keep their proportions
        totals = np.bincount(serving, powers + 1e-30)[serving]
        powers = (powers + 1e-30) / totals * powers.sum() / len(set(serving))
    disturbing = powers[:, None] * streams.disturbs.T
    moving = serving == guide
    still = abs(state[:, serving]) ** 2 * ~moving[:, None]  # [sample, stream, user]
    if alone:
        still = still * (serving[:, None] == serving)
    signal = (powers * np.einsum("suu->su", still))[..., None]
    noise = 1 + (disturbing * still).sum(axis=1)[..., None]
    wanted, unwanted = (powers * moving)[:, None], disturbing[moving].sum(axis=0)[:, None]

    def surrogate(trials: Complexes) -> Floats:
        gains = trials.real**2 + trials.imag**2
        nats = np.log1p((signal + wanted * gains) / (noise + unwanted * gains)).mean(axis=0)
        if not balances:
            return nats.sum(axis=0) / np.log(2)
        return -np.log2(powers @ (1 / np.maximum(np.expm1(nats), 1e-100)) + 1e-300)

    return surrogate
