"""Algorithm 4: discrete placement, by matching antennas to sites.

(P1-3)  maximise sum_k R_k over distinct sites, subject to R_k >= R_min.
"""

import numpy as np

from pass_sim.model.scoring.rates import score
from pass_sim.numerics.arrays import Floats, Ints
from pass_sim.numerics.jit import kernel
from pass_sim.numerics.lanes import WIDTH
from pass_sim.optim.discrete.site_links import site_gains, sum_links
from pass_sim.optim.kernels.scan import add_link, best_candidate, score_in, subproblem_of

_STRICTLY = 1e-10  # bit/s/Hz; a smaller preference is rounding, and could cycle


def random_matching(
    tables: Floats,
    antennas: int,
    powers: Floats,
    min_sinr: float,
    tries: int,
    rng: np.random.Generator,
) -> Ints:
    """Line 1: the first random matching that meets the minimum rates, or else the nearest."""
    tries = 1 if antennas == tables.shape[3] - WIDTH else tries
    best, best_score, tried = np.empty((0, 0), np.int64), -np.inf, 0
    while tried < tries and best_score < 0:  # in growing batches, since the first usually does
        uniforms = rng.random((min(tries - tried, 8 * tried + 1, 256), len(powers), antennas))
        chosen, reached = _first_feasible(tables, uniforms, powers, min_sinr)
        if reached > best_score:
            best, best_score = chosen, reached
        tried += len(uniforms)
    return best


@kernel
def _first_feasible(
    tables: Floats, uniforms: Floats, powers: Floats, min_sinr: float
) -> tuple[Ints, float]:
    best, best_score = np.empty(uniforms.shape[1:], np.int64), -np.inf
    for i in range(len(uniforms)):
        chosen = _distinct(uniforms[i], tables.shape[3] - WIDTH)
        reached = score(site_gains(tables, chosen), powers, min_sinr)
        if reached > best_score:
            best, best_score = chosen, reached
        if reached >= 0:
            break
    return best, best_score


@kernel
def match(tables: Floats, chosen: Ints, powers: Floats, min_sinr: float, max_rounds: int) -> Floats:
    """Make `chosen` stable, in place. Returns the sum rate at the start and after each round.

    From a start that misses a minimum rate, antennas prefer what misses it by less.
    """
    users, antennas = chosen.shape
    sites = tables.shape[3] - WIDTH
    occupied, sums = np.zeros(sites + WIDTH), np.empty(users, np.complex128)
    trace = np.empty(max_rounds + 1)
    trace[0] = score(site_gains(tables, chosen), powers, 0.0)
    rounds, moved = 0, True
    while moved and rounds < max_rounds:  # line 3
        moved = False
        for k in range(users):  # line 5
            subproblem = subproblem_of(k, site_gains(tables, chosen), powers, min_sinr)
            sum_links(tables[k], chosen[k], sums)
            for site in chosen[k]:
                occupied[site] = 1.0
            for n in range(antennas):  # line 6
                utility = score_in(subproblem, sums, antennas) + _STRICTLY
                add_link(sums, tables[k], chosen[k, n], -1.0)
                # Lines 7 to 9: taking each preferred site in turn ends at the most preferred.
                site, _ = best_candidate(
                    subproblem, sums, antennas, tables[k], (0, sites), occupied, utility
                )
                if site >= 0:
                    occupied[chosen[k, n]], occupied[site] = 0.0, 1.0
                    chosen[k, n], moved = site, True
                add_link(sums, tables[k], chosen[k, n], 1.0)
            for site in chosen[k]:
                occupied[site] = 0.0
        rounds += 1
        trace[rounds] = score(site_gains(tables, chosen), powers, 0.0)
    return trace[: rounds + 1]


@kernel
def _distinct(uniforms: Floats, sites: int) -> Ints:
    """Distinct random sites for each row, by Floyd's method."""
    users, antennas = uniforms.shape
    chosen = np.empty((users, antennas), np.int64)
    for k in range(users):
        for n in range(antennas):
            last = sites - antennas + n
            chosen[k, n] = int(uniforms[k, n] * (last + 1))
            for earlier in range(n):
                if chosen[k, earlier] == chosen[k, n]:
                    chosen[k, n] = last
    return chosen
