"""The move that searches each waveguide for rows, and keeps what it finds for later walks.

Time slots that share a layout go on sharing it.
"""

from dataclasses import replace
from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np

from pass_sim.model.channels.waveguides import weights_of
from pass_sim.model.designs.design import Design
from pass_sim.model.goals.goal_keys import with_exact_goal
from pass_sim.model.places.segments import (
    AGGREGATION,
    free_span,
    has_mode,
    rows_a_feed,
)
from pass_sim.model.system import senders_of
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.general.rows import partners
from pass_sim.optim.general.rows.aims import aims_near, varied_aims
from pass_sim.optim.general.rows.candidates import Ends, Target, shared_target
from pass_sim.optim.general.rows.row_search import Proposals, RowSearch
from pass_sim.optim.general.rows.surrogates import of_a_row, standing_surrogates
from pass_sim.optim.general.space.beams import phase_of
from pass_sim.optim.general.space.samples import Samples
from pass_sim.optim.general.space.space import Space

_LEAST_SHARE = 1e-3  # a slot of no length still counts a little, as it may be given time again
_MOST_SEGMENTS = 3  # of a waveguide, that are searched at once; the rest add less


class Shelf(NamedTuple):
    """What has been found for one waveguide or segment of one layout."""

    best: Floats  # the best row for each aim so far
    aims: Floats
    latest: Proposals


class Library:
    def __init__(
        self, space: Space, samples: Samples, rng: np.random.Generator, reads_users: bool
    ) -> None:
        links = samples.for_rows
        self._links = replace(links, system=with_exact_goal(links.system))
        self._space, self._rng, self._users = space, rng, len(samples.users)
        # The points that an aim may favour. Users are among them if they must share joint feeds,
        # as they must whenever one is blocked; or if the goal `reads_users` beyond their SINRs.
        is_joint = space.slots.precoded.any() or space.system.link == "uplink"
        rows = senders_of(space.system, space.slots.feeds[0]) // space.system.ports
        is_crowded = space.served[0, : self._users].sum() > rows
        must_share = is_joint and (is_crowded or space.system.blockage_per_m > 0 or reads_users)
        self.is_open = (np.arange(links.points.shape[1]) >= self._users) | must_share
        # Under errors of position that it cannot follow, a precoder makes no nulls, so the rows
        # must. A drop has WDMA among its starts for that, but a step has not.
        is_blurred = links is not samples.nominal and not samples.rule.follows
        is_one_each = space.slots.precoded.tolist() == [True] and not is_crowded
        self._needs_own_nulls = bool(samples.travel and is_blurred and is_one_each)
        self.shelves: dict[tuple[int, int], Shelf] = {}  # by layout and row

    def searched(self, designs: list[Design], near: list[list[Design]]) -> list[Design]:
        """The designs with each waveguide's best row for its first aim, one after the other.

        Its aims are like those that the rows of the designs `near` suit. With none, they differ
        widely, and the first is the rates alone, as if the other waveguides leaked nothing. From
        the second such search on, the waveguides may also exchange their users.
        """
        self._links = self._links.with_any_ports(self._rng)
        designs, reach = list(designs), partners.reach_of(self._links)
        reach += self._rng.gumbel(size=reach.shape) * (not near and bool(self.shelves))
        for layout, (group, served) in enumerate(partners.of_each_layout(self._space)):
            aimed_at = partners.partners_of(self._links, reach, designs[group[0]], served)
            rows = self._new_rows(
                layout, [designs[s] for s in group], aimed_at, [each[group[0]] for each in near]
            )
            for s in group:
                designs[s] = replace(designs[s], positions_m=rows, weights=None)
        return designs

    def _new_rows(
        self, layout: int, slots: list[Design], aimed_at: list[list[int]], near: list[Design]
    ) -> list[Floats]:
        space, links, rows = self._space, self._links, list(slots[0].positions_m)
        if (travel := space.samples.travel) and travel.reach_m < np.inf:  # none can be added
            rows = [
                x[: np.isfinite(low).sum()] for x, low in zip(rows, travel.ends[0], strict=True)
            ]
        if self._needs_own_nulls:
            slots = [_from_the_strongest_feeds(slots[0])]
        fields, served = (
            links.of_layout(rows)[..., : self._users],
            space.served[space.layout_of == layout, : self._users],
        )
        surrogates = [
            (
                max(slot.share, _LEAST_SHARE),
                standing_surrogates(links.system, slot, np.flatnonzero(who), fields, not near),
            )
            for slot, who in zip(slots, served, strict=True)
            if who.any()
        ]
        for k in self._in_their_turns(rows, aimed_at):
            shelf = self.shelves.get((layout, k))
            aims = self._aims(k, shelf, [each.positions_m[k] for each in near])
            targets = self._targets(slots[0], rows, k // rows_a_feed(links.system), aimed_at, aims)
            span = free_span(links.system, rows, k, space.is_discrete)
            rates, ends = partial(of_a_row, surrogates, rows, k), self._ends(k, len(rows[k]))
            search = RowSearch(links, k, rates, targets, aims, self._rng, span, ends)
            fewest, most = (1, links.system.antennas) if space.adaptive else [len(rows[k])] * 2
            found = (
                search.on_sites(rows[k], range(fewest, most + 1))
                if space.is_discrete
                else search.anywhere(rows[k])
            )
            if shelf:
                aims = np.vstack([shelf.aims, aims])
            best = np.vstack([shelf.best, found.best]) if shelf else found.best
            self.shelves[layout, k] = Shelf(best, aims, found)
            rows[k] = found.best[0][~np.isnan(found.best[0])]
        return rows

    def _ends(self, k: int, size: int) -> Ends | None:
        if (travel := self._space.samples.travel) is None or travel.reach_m == np.inf:
            return None
        return travel.ends[0][k, :size], travel.ends[1][k, :size]

    def _aims(self, k: int, shelf: Shelf | None, held: list[Floats]) -> Floats:
        """Near those of the shelf's rows whose gains are most like the `held` rows'."""
        links, found = self._links.fewer(1, 1), []
        for row in filter(len, held if shelf else []):
            assert shelf
            known = links.of_rows(
                k, np.nan_to_num(shelf.best), weights_of(links.system, shelf.best)
            )
            ratios = (1 + abs(known) ** 2) / (1 + abs(links.of_rows(k, row[None])) ** 2)
            nearest = (np.log(ratios) ** 2).sum(axis=(0, 1)).argmin()
            found.append(aims_near(shelf.aims[nearest], self._rng))
        return (
            np.vstack(found) if np.any(found) else varied_aims(self.is_open, self._users, self._rng)
        )

    def _targets(
        self, slot: Design, rows: list[Floats], feed: int, aimed_at: list[list[int]], aims: Floats
    ) -> list[Target]:
        """Each of a feed's users alone, and with the other points that some aim would reach."""
        points, own, towards = self._links.points[0], aimed_at[feed], np.maximum(aims, 0)
        fields = self._links.fewer(1, 1).of_layout(rows)[0, feed]
        spared = np.flatnonzero((aims < 0).any(axis=0)).tolist()
        # In a step no tuned start brings nulls, and chance gives a row only one.
        if slot.precoder is None and (spared or (self._space.samples.travel and self._users > 2)):
            spared += [user for user in range(self._users) if user not in own]
        joins = has_mode(self._links.system, AGGREGATION)  # in phase with the rest of its feed
        targets = [
            Target(
                points[[u]], phase_of(fields[None, [u]]).conj() if joins else None, points[spared]
            )
            for u in own
        ]
        of_users = np.isin(np.arange(len(points)), own) + 0.0
        if slot.precoder is not None:  # they count as they do now
            gains = abs(fields[: self._users]) ** 2
            of_users[: self._users] = gains / (gains.max() + 1e-300)
            if spared and self._users > 1:
                targets.append(
                    Target(points, (of_users * phase_of(fields).conj())[None], points[spared])
                )
        if not towards.any():
            return targets
        both = shared_target(points, fields, of_users + towards[towards.any(axis=1)], self._rng)
        return [both] if towards.any(axis=1).all() else [*targets, both]

    def _in_their_turns(self, rows: list[Floats], aimed_at: list[list[int]]) -> list[int]:
        """The rows that are in use; of each waveguide's segments, only the strongest.

        One that is hidden from its users also goes first, or the others would not spare them.
        """
        system = self._links.system
        sizes = abs(self._links.fewer(1, 1).of_each_row(rows)[0, :, : self._users])
        gains = sizes.max(axis=1)
        ranked = (
            np.argsort(-gains.reshape(system.waveguides, -1)) + np.c_[: len(rows) : system.segments]
        )
        sending = senders_of(system, len(aimed_at))
        has_aim = [own if k < sending else self.is_open.any() for k, own in enumerate(aimed_at)]
        used = [
            [k for k in each if len(rows[k]) and has_aim[k // rows_a_feed(system)]]
            for each in ranked.tolist()
        ]
        turns = [k for each in used for k in each[:_MOST_SEGMENTS]]
        is_hidden = [not sizes[k, aimed_at[k // rows_a_feed(system)]].all() for k in turns]
        return [*compress(turns, is_hidden), *turns] if len(turns) > 1 else turns


def _from_the_strongest_feeds(design: Design) -> Design:
    feeds = (abs(design.precoder) ** 2).reshape(-1, *design.precoder.shape[-2:]).sum(axis=0)
    return Design(design.positions_m, design.user_powers_w, serving=feeds.argmax(axis=0))
