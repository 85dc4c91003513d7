"""The paper's rule for taking a continuous layout to the sites ("GAA, discrete")."""

import numpy as np

from pass_sim.numerics.arrays import Floats


def round_to_sites(row: Floats, sites: Floats) -> Floats:
    """Each antenna takes its nearest site. Where several want one, the nearest has it, and the
    others take the nearest site that no antenna occupies.
    """
    middles = (sites[1:] + sites[:-1]) / 2
    nearest = np.searchsorted(middles, row)
    taken: list[int] = []
    displaced = []
    for n in np.argsort(abs(row - sites[nearest]), kind="stable"):
        if nearest[n] in taken:
            displaced.append(row[n])
        else:
            taken.append(nearest[n])
    for x in displaced:
        distances = abs(sites - x)
        distances[taken] = np.inf
        taken.append(int(distances.argmin()))
    return sites[sorted(taken)]
