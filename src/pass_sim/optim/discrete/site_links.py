"""The sites of discrete activation, and their links to the users.

A choice of sites is (K, N) indices, with -1 for an antenna that is off.
"""

from typing import NamedTuple

import numpy as np

from pass_sim.model.channels.channel import Scene, power_of
from pass_sim.numerics.arrays import Complexes, Floats, Ints
from pass_sim.numerics.jit import kernel, leaf
from pass_sim.numerics.lanes import WIDTH
from pass_sim.optim.kernels.scan import add_link, link_table


class Sites(NamedTuple):
    x: Floats  # (K, A) in metres, ascending
    tables: Floats  # a `link_table` for each waveguide

    def layout(self, chosen: Ints) -> Floats:
        return np.where(chosen < 0, np.nan, self.x[np.arange(len(chosen))[:, None], chosen])

    def chosen(self, layout: Floats) -> Ints:
        """The inverse of `layout`."""
        found = [x.searchsorted(row) for x, row in zip(self.x, layout, strict=True)]
        return np.where(np.isnan(layout), -1, found)

    def links(self, guide: int, user: int) -> Complexes:
        re, im = self.tables[guide, :, user, : self.x.shape[1]]
        return re + 1j * im


def sites_of(scene: Scene, x: Floats) -> Sites:
    """`x` is (K, A), or (A,) for all the waveguides."""
    waveguides, users = scene.offset2.shape
    x = x if x.ndim == 2 else np.tile(x, (waveguides, 1))
    tables = np.empty((waveguides, 2, users, x.shape[1] + WIDTH))
    for k in range(waveguides):
        tables[k] = link_table(scene, k, x[k])
    return Sites(x, tables)


@leaf
def sum_links(table: Floats, row: Ints, sums: Complexes) -> int:
    """Set `sums` to the total of the row's active links, and count them."""
    active = 0
    for user in range(len(sums)):
        sums[user] = 0j
    for site in row:
        if site >= 0:
            add_link(sums, table, site, 1.0)
            active += 1
    return active


@kernel
def site_gains(tables: Floats, chosen: Ints) -> Floats:
    """`gains_of`, from the tables."""
    users = len(chosen)
    gains, sums = np.empty((users, users)), np.empty(users, np.complex128)
    for k in range(users):
        active = sum_links(tables[k], chosen[k], sums)
        for user in range(users):
            gains[k, user] = power_of(sums[user]) / active
    return gains
