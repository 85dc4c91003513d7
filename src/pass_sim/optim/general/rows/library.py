"""The move that searches each waveguide for rows, and keeps what it finds for later walks.

Time slots that share a layout go on sharing it.
"""

from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from pass_sim.model.designs.design import Design
from pass_sim.model.goals.goal_keys import with_exact_goal
from pass_sim.model.places.segments import (
    AGGREGATION,
    MULTIPLEXING,
    free_span,
    has_mode,
    rows_a_feed,
)
from pass_sim.numerics.arrays import Floats, Ints
from pass_sim.optim.general.rows import partners
from pass_sim.optim.general.rows.candidates import Target, largest, shared_target
from pass_sim.optim.general.rows.row_search import Proposals, RowSearch
from pass_sim.optim.general.rows.shared_feed import refined_together
from pass_sim.optim.general.rows.surrogates import of_a_feed, of_a_row, standing_surrogates
from pass_sim.optim.general.signal_moves import log_uniform
from pass_sim.optim.general.space.beams import phase_of
from pass_sim.optim.general.space.links import Row
from pass_sim.optim.general.space.samples import Samples
from pass_sim.optim.general.space.space import Space

_LEAST_SHARE = 1e-3  # a slot of no length still counts a little, as it may be given time again
_MOST_SEGMENTS = 3  # of a waveguide, that are searched at once; the rest add less
# The weights of the other points in an aim. A deep null is worth many bits, which they must outweigh.
_ALL_ALIKE, _SOME, _WEIGHTS = (0, -1, -0.3, 0.5, 1.2, 3, 10, 50), (4, 50), (0.3, 100)
_MOST_SOME, _RANDOM_AIMS, _NEARBY_AIMS = 9, 3, 4


class Library:
    """Its rows are by a layout's first time slot, and by waveguide or segment."""

    def __init__(self, space: Space, samples: Samples, rng: np.random.Generator) -> None:
        links = samples.links if samples.errors is None else samples.fewer().links
        self._links = replace(links, system=with_exact_goal(links.system))
        self._adaptive, self._rng, self._users = space.adaptive, rng, len(samples.users)
        # The points that an aim may favour. Users are among them if they must share joint feeds.
        is_joint = space.slots.precoded.any() or space.system.link == "uplink"
        must_share = is_joint and space.served[0, : self._users].sum() > space.slots.feeds[0]
        self.is_open = (np.arange(links.points.shape[1]) >= self._users) | must_share
        self.latest: dict[tuple[int, int], Proposals] = {}
        self.best: dict[tuple[int, int], Floats] = {}  # of every search so far
        self._aims: dict[tuple[int, int], Floats] = {}  # of those rows

    @cached_property
    def reach(self) -> Floats:
        return partners.reach_of(self._links)

    def searched(self, designs: list[Design], near: list[list[Design]]) -> list[Design]:
        """The designs with each waveguide's best row for its first aim, one after the other.

        Its aims are like those that the rows of the designs `near` suit. With none, they differ
        widely, and the first is the rates alone, as if the other waveguides leaked nothing.
        """
        designs, is_repeated = list(designs), not near and bool(self.best)
        for group, served in partners.sharing_a_layout(designs):
            reach = self.reach + is_repeated * self._rng.gumbel(size=self.reach.shape)
            rows = self._new_rows(designs, group, served, reach, near) if len(served) else None
            for s in group if rows else ():
                x, weights = zip(*rows, strict=True)
                is_given = self._links.system.radiation == "adjustable"
                designs[s] = replace(
                    designs[s], positions_m=x, weights=weights if is_given else None
                )
        return designs

    def _new_rows(
        self,
        designs: list[Design],
        group: list[int],
        served: Ints,
        reach: Floats,
        near: list[list[Design]],
    ) -> list[Row]:
        links, system, first = self._links, self._links.system, designs[group[0]]
        rows, is_discrete = links.rows_of(first), first.activation == "discrete"
        fields = links.of_layout(rows)[..., : self._users]
        surrogates = [
            (
                max(designs[s].share, _LEAST_SHARE),
                standing_surrogates(system, designs[s], who, fields, not near),
            )
            for s in group
            if len(who := partners.served_in(designs, s))
        ]
        aimed_at = partners.partners_of(links, reach, first, served)
        for feed in self._in_their_turns(rows, [k for k, own in enumerate(aimed_at) if own]):
            for k in self._strongest_rows(rows, feed):
                key = group[0], k
                held = [links.rows_of(each[group[0]])[k] for each in near if key in self.best]
                held = [row for row in held if len(row.x)]
                aims = self._aims_near(key, held) if held else self._varied_aims()
                search = RowSearch(
                    links,
                    k,
                    partial(of_a_row, surrogates, rows, k),
                    self._targets(first, rows, feed, aimed_at[feed], aims),
                    aims,
                    self._rng,
                    free_span(system, [row.x for row in rows], k, is_discrete),
                )
                size = len(rows[k].x)
                sizes = range(1, system.antennas + 1) if self._adaptive else range(size, size + 1)
                found = search.on_sites(rows[k], sizes) if is_discrete else search.anywhere(rows[k])
                self.latest[key] = found
                self.best[key] = np.vstack([self.best.get(key, found.best[:0]), found.best])
                self._aims[key] = np.vstack([self._aims.get(key, aims[:0]), aims])
                rows[k] = Row(*(each[~np.isnan(each)] for each in np.split(found.best[0, :-1], 2)))
            if has_mode(system, AGGREGATION) and not is_discrete:
                rows = refined_together(
                    links, rows, feed, of_a_feed(surrogates, rows, feed, links, 1)
                )
        return rows

    def _varied_aims(self) -> Floats:
        """Towards and away from all the open points; towards one, or all but one; and at random."""
        rng, count = self._rng, np.count_nonzero(self.is_open)
        towards = log_uniform(*_WEIGHTS, (_RANDOM_AIMS, count), rng)
        drawn = np.choose(rng.integers(3, size=towards.shape), [-1, 0, towards])
        some = np.vstack([np.eye(count), 1 - np.eye(count)])
        some = rng.permutation(np.unique(np.vstack([weight * some for weight in _SOME]), axis=0))
        aims = np.zeros(
            (len(_ALL_ALIKE) + len(some := some[:_MOST_SOME]) + _RANDOM_AIMS, len(self.is_open))
        )
        aims[:, self.is_open] = np.vstack([np.outer(_ALL_ALIKE, np.ones(count)), some, drawn])
        aims[:, : self._users] = np.maximum(aims[:, : self._users], 0)
        return aims[np.sort(np.unique(aims, axis=0, return_index=True)[1])]

    def _aims_near(self, key: tuple[int, int], held: list[Row]) -> Floats:
        """Around those of the rows in the library whose gains are most like these rows'."""
        links, found = self._links.fewer(1, 1), []
        known = links.of_rows(key[1], *np.split(np.nan_to_num(self.best[key][:, :-1]), 2, axis=1))
        for row in held:
            own = links.of_rows(key[1], row.x[None], row.weights[None])
            distances = (np.log((1 + abs(known) ** 2) / (1 + abs(own) ** 2)) ** 2).sum(axis=(0, 1))
            nearest = self._aims[key][distances.argmin()]
            common, *each = self._rng.standard_normal((1 + len(nearest), _NEARBY_AIMS, 1))
            found.append(nearest * np.exp(common * (nearest > 0) + np.hstack(each) / 2))
        return np.vstack(found) if np.any(found) else self._varied_aims()

    def _targets(
        self, slot: Design, rows: list[Row], feed: int, own: list[int], aims: Floats
    ) -> list[Target]:
        """Each of a feed's users alone, and with the other points that some aim would reach."""
        points, towards = self._links.points[0], np.maximum(aims, 0)
        fields = self._links.fewer(1, 1).of_layout(rows)[0, feed]
        spared = np.flatnonzero((aims < 0).any(axis=0)).tolist()
        if slot.precoder is None and spared:
            spared += [user for user in range(self._users) if user not in own]
        targets = [Target(points[[user]], spared=points[spared]) for user in own]
        if has_mode(self._links.system, AGGREGATION):  # in phase with the rest of its feed
            blends = phase_of(fields[own]).conj()[:, None, None]
            targets = [each._replace(blends=b) for each, b in zip(targets, blends, strict=True)]
        if not towards.any():
            return targets
        of_users = np.isin(np.arange(len(points)), own) + 0.0
        if slot.precoder is not None:  # they count as they do now
            of_users[: self._users] = (abs(fields) / (abs(fields[: self._users]).max() + 1e-300))[
                : self._users
            ] ** 2
        both = shared_target(points, fields, of_users + towards[towards.any(axis=1)], self._rng)
        return [both] if towards.any(axis=1).all() else [*targets, both]

    def _in_their_turns(self, rows: list[Row], feeds: list[int]) -> list[int]:
        """All of them; or of many segments that each have a feed, the strongest."""
        system = self._links.system
        if not has_mode(system, MULTIPLEXING):
            return feeds
        return self._strongest(rows, feeds, _MOST_SEGMENTS * system.waveguides)

    def _strongest_rows(self, rows: list[Row], feed: int) -> list[int]:
        """Of those that have antennas. Without segments, a feed has just one."""
        shared = rows_a_feed(self._links.system)
        own = [k for k in range(feed * shared, (feed + 1) * shared) if len(rows[k].x)]
        return own if len(own) <= 1 else self._strongest(rows, own, _MOST_SEGMENTS)

    def _strongest(self, rows: list[Row], among: list[int], count: int) -> list[int]:
        fields = self._links.fewer(1, 1).of_each_row(rows)[0, among, : self._users]
        return [among[i] for i in largest(abs(fields).max(axis=1), count)]
