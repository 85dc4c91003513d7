"""Rates as a search wants to see them: with less interference, or with a common stream relaxed."""

import numpy as np

from pass_sim.model.designs.slots import Slots
from pass_sim.model.scoring.evaluate import of_users, streams_of
from pass_sim.model.scoring.sinrs import received_powers
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Complexes, Floats


def trial_rates(
    system: System, slots: Slots, fields: Complexes, leakage: float, taken: Floats | None
) -> tuple[Floats, Floats, Floats]:
    """For each slot: the users' private rates, what they take of a common stream, and by how much
    each could decode more of it. They take what is `taken`, or else their true shares.

    Only the share `leakage` counts of the interference that a null could remove.
    """
    users, streams = system.user_count, streams_of(system, slots)
    received = received_powers(system, fields[..., :users], slots)
    sinrs = streams.sinrs(received * counted(slots, leakage) if leakage < 1 else received)
    rates = np.log2(1 + streams.limiting(sinrs)[..., : users + slots.commons]).mean(axis=1)
    own = rates[:, :users]
    if not slots.commons:
        return own, np.zeros(own.shape), own[:, :0]
    taken = of_users(rates, slots) - own if taken is None else taken
    # In a band, another user may limit each subcarrier, so one margin must do for all.
    each = np.log2(1 + sinrs[:, 0, users]) if sinrs.shape[1] == 1 else rates[:, users:]
    return own, taken, each - taken.sum(axis=1, keepdims=True)


def counted(slots: Slots, leakage: float) -> Floats:
    """(S, 1, stream, user): in full within a cluster and for a common stream, and else in part."""
    users = np.arange(slots.powers_w.shape[1])
    has_sic = slots.sic_order[:, :1] >= 0
    clusters = np.where(slots.precoded[:, None], users * ~has_sic, slots.carriers)
    shares = np.full((len(clusters), 1, len(users) + slots.others.shape[3], len(users)), leakage)
    shares[:, 0, users] = np.where(clusters[..., None] == clusters[:, None], 1, leakage)
    shares[:, 0, len(users) : len(users) + slots.commons] = 1
    return shares
