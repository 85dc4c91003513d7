"""Sites for feeds that work together: from 1 to N on each waveguide.

A waveguide's best response is the best subset of a pool of sites, each subset scored with its own
MMSE beams. With few sites the pool is all of them.
"""

from collections.abc import Sequence
from functools import cache
from itertools import combinations

import numpy as np

from pass_sim.model.channels.channel import Scene
from pass_sim.numerics.arrays import Complexes, Floats, Ints
from pass_sim.optim.continuous.trial_search import Surrogate
from pass_sim.optim.discrete.single_user import best_subset
from pass_sim.optim.discrete.site_links import Sites
from pass_sim.optim.kernels.trials import as_table
from pass_sim.optim.precoding.multiplexing import Multiplexed, partners_of
from pass_sim.optim.precoding.solver import Beams, PrecoderSolver
from pass_sim.optim.precoding.uplink_sites import best_single_sites, is_enumerable

_POOL, _BLOCK = 20, 4
_RANDOM_STARTS, _FINALISTS, _ROUNDS = 10, 3, 4
Choice = list[Ints]  # each waveguide's active sites


def multiplex_sites(
    scene: Scene,
    solver: PrecoderSolver,
    sites: Sites,
    given: Sequence[Multiplexed],
    rng: np.random.Generator,
) -> Multiplexed:
    """A layout and its beams, never worse than the `given` ones."""
    system = solver.system
    links = (sites.tables[:, 0] + 1j * sites.tables[:, 1])[..., : sites.x.shape[1]]  # (K, U, A)
    search = _Search(solver, links, rng)
    if system.user_count == 1:  # the waveguides' gains add up
        choices = [[best_subset(own[0], 1, system.antennas) for own in links]]
    elif system.link == "uplink" and system.antennas == 1 and is_enumerable(system):
        choices = [list(best_single_sites(links, system.min_rate)[:, None])]
    else:
        partners = partners_of(scene)
        starts = [[best_subset(links[k, u], 1, system.antennas) for k, u in enumerate(partners)]]
        starts += [[row[row >= 0] for row in sites.chosen(layout)] for layout, _ in given]
        choices = search.finalists(starts)
    found = list(given)
    for choice in choices:
        layout = np.full((len(choice), system.antennas), np.nan)
        for row, x, chosen in zip(layout, sites.x, choice, strict=True):
            row[: len(chosen)] = x[chosen]
        found.append((layout, solver.best(search.fields(choice))))
    return max(found, key=lambda pair: pair[1].score)


class _Search:
    def __init__(self, solver: PrecoderSolver, links: Complexes, rng: np.random.Generator) -> None:
        self.solver, self.links, self.rng = solver, links, rng
        self.antennas, self.sites = solver.system.antennas, links.shape[2]
        self.whole = self.sites <= _POOL and self.antennas <= _BLOCK
        self._tables: dict[int, Floats] = {}

    def fields(self, choice: Choice) -> Complexes:
        rows = zip(self.links, choice, strict=True)
        return np.array([own[:, row].sum(axis=1) / np.sqrt(len(row)) for own, row in rows])

    def finalists(self, starts: list[Choice]) -> list[Choice]:
        """Best responses from many starts at one set of powers, then the best few at their own."""
        beams = self.solver.best(self.fields(starts[0]))
        for _ in range(_RANDOM_STARTS if self.whole else 1):
            starts.append(list(self.rng.integers(self.sites, size=(len(self.links), 1))))
        ends = dict(self._settle(start, beams) for start in starts)
        found = [ends[value] for value in sorted(ends)[-_FINALISTS:]]
        for choice in list(found):
            reached = -np.inf
            for _ in range(_ROUNDS):
                beams = self.solver.best(self.fields(choice))
                if beams.score < reached + 1e-6:
                    break
                reached, choice = beams.score, self._settle(choice, beams)[1]
                if all(map(np.array_equal, choice, found[-1])):
                    break
                found.append(choice)
        return list({tuple(map(tuple, choice)): choice for choice in found}.values())

    def _settle(self, choice: Choice, beams: Beams) -> tuple[float, Choice]:
        """Until no waveguide gains. The value ranks choices that settled under the same beams."""
        choice, still, waveguides = list(choice), 0, len(choice)
        patience = waveguides * (1 if self.whole else 2)
        for turn in range(3 * patience):
            k = turn % waveguides
            row = self._respond(
                k, choice[k], self.solver.surrogate(self.fields(choice)[None], k, beams)
            )
            still, choice[k] = still + 1 if np.array_equal(row, choice[k]) else 1, row
            if still >= patience:
                break
        return round(self.solver.value(self.fields(choice), beams), 9), choice

    def _respond(self, guide: int, row: Ints, surrogate: Surrogate) -> Ints:
        """Free up to a block of the row's sites, and fill their places from a pool."""
        links, kept, pool = self.links[guide], row[:0], np.arange(self.sites)
        if not self.whole:
            shuffled = self.rng.permutation(row)
            freed, kept = np.split(shuffled, [self.rng.integers(1, _BLOCK + 1)])
            merits = surrogate(_table(links + links[:, kept].sum(axis=1)[:, None], len(kept) + 1))
            merits[freed], merits[kept] = np.inf, -np.inf
            pool = np.argsort(-merits[: self.sites])[: min(_POOL - 6, self.sites - len(kept))]
        members = _subsets(len(pool), 0 if len(kept) else 1, min(self.antennas - len(kept), _BLOCK))
        if not self.whole or guide not in self._tables:
            sums = links[:, pool].real @ members + 1j * (links[:, pool].imag @ members)
            sums += links[:, kept].sum(axis=1)[:, None]
            self._tables[guide] = _table(sums, len(kept) + members.sum(axis=0))
        best = surrogate(self._tables[guide])[: members.shape[1]].argmax()
        return np.sort(np.concatenate([kept, pool[members[:, best] > 0]]))


def _table(sums: Complexes, active: Floats | int) -> Floats:
    """The table of trials for sums of links (U, trials)."""
    return as_table((sums / np.sqrt(active))[None])


@cache
def _subsets(pool: int, fewest: int, most: int) -> Floats:
    """(pool, subsets): 1 where a subset holds a member."""
    subsets = [s for size in range(fewest, most + 1) for s in combinations(range(pool), size)]
    members = np.zeros((pool, len(subsets)))
    for column, subset in enumerate(subsets):
        members[list(subset), column] = 1
    return members
