"""Whom each feed's antennas are aimed at."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from pass_sim.model.designs.design import Design
from pass_sim.model.places.segments import feed_count, row_count
from pass_sim.model.system import senders_of
from pass_sim.numerics.arrays import Floats, Ints
from pass_sim.optim.general.rows.candidates import survey
from pass_sim.optim.general.space.links import Links
from pass_sim.optim.general.space.space import Space

_PLACES = 200  # of a waveguide, at which its reach is measured


def of_each_layout(space: Space) -> list[tuple[list[int], Ints]]:
    """The numbers of its time slots, and the users whom those serve."""
    groups = [np.flatnonzero(space.layout_of == layout) for layout in np.unique(space.layout_of)]
    served = space.served[:, : space.system.user_count]
    return [(each.tolist(), np.flatnonzero(served[each].any(axis=0))) for each in groups]


def reach_of(links: Links) -> Floats:
    """(feeds, U): the logarithm of the strongest link that an antenna can have."""
    system = links.system
    _, sizes = survey(links, np.arange(row_count(system)), _PLACES // system.segments + 2)
    shape = system.user_count, feed_count(system) // system.ports, -1
    users = sizes[: system.user_count].reshape(shape)
    return np.log(users.max(axis=2).T + 1e-100)


def matched(reach: Floats) -> Ints:
    """A column for each row: a different one, as far as there are enough, and a strong one."""
    partners, (rows, columns) = reach.argmax(axis=1), linear_sum_assignment(reach, maximize=True)
    partners[rows] = columns
    return partners


def partners_of(links: Links, reach: Floats, slot: Design, served: Ints) -> list[list[int]]:
    """For each feed, the users at whom it may be aimed: none if it is idle, or only receives."""
    feeds, reach = len(reach), reach[: senders_of(links.system, len(reach))]
    if len(served) and (slot.precoder is not None or links.system.link == "uplink"):
        return served[matched(reach[:, served]), None].tolist() + [[]] * (feeds - len(reach))
    serving = np.arange(links.system.user_count) if slot.serving is None else slot.serving
    by_power = served[np.argsort(slot.user_powers_w[served], kind="stable")]
    clusters = [by_power[serving[by_power] == k] for k in range(feeds)]
    return [sorted({*own[:1], *own[-1:]}) for own in clusters]
