"""The channels on which one drop's designs are judged: each subcarrier, in each draw of the errors.

The layout is the same in all of them. So is the signal, unless a measured channel lets it follow.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from pass_sim.model.channels.error_draws import Draws
from pass_sim.model.channels.impairments import ErrorSample
from pass_sim.model.designs.design import Design
from pass_sim.model.designs.slots import Slots
from pass_sim.model.keys.forms import LINE_OF_SIGHT
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.general.space.antenna_room import Travel
from pass_sim.optim.general.space.links import Links
from pass_sim.optim.general.space.model_links import ModelLinks
from pass_sim.optim.general.space.over_draws import Rule

# Antennas are moved on few samples, for speed. Designs are chosen on all, lest they fit those few.
_FEW_SUBCARRIERS, _UNDER_MULTIPATH = 8, 32  # there the channel differs from one to the next


@dataclass(frozen=True, eq=False)
class Samples:
    system: System
    users: Floats  # (U, 3)
    listeners: Floats  # (T, 3), if they matter to the goal; and else none
    asked: Floats = field(default_factory=lambda: np.empty((0, 3)))  # other points that it reads
    errors: Draws | None = None
    rule: Rule = field(default_factory=Rule)  # that reduces those
    measured: tuple[ErrorSample, ...] = ()  # what pilots show of the users, and of any listeners
    is_installed: bool = False  # whether the antennas must stay where they are
    travel: Travel | None = None  # after the first step of a walk, unless they are on sites
    few_draws: int = 32
    is_few: bool = False

    @property
    def may_move(self) -> bool:
        return not (self.measured or self.is_installed)

    @property
    def draws(self) -> int:
        return len(self.links.points)

    @cached_property
    def physics(self) -> System:
        """The system, with the subcarriers that stand for its band."""
        count = min(self.system.subcarriers, self._few_subcarriers)
        return self.system.model_copy(update={"subcarriers": count}) if self.is_few else self.system

    @cached_property
    def nominal(self) -> Links:
        """To the users, the listeners and the `asked` points."""
        points = np.vstack([self.users, self.listeners, self.asked])
        kind = Links if self.system.waveguide_model is None else ModelLinks
        return kind(self.physics, points[None], None, self.physics.frequencies_hz)

    @cached_property
    def links(self) -> Links:
        """The same in each draw."""
        if self.errors is None:
            return self.nominal
        points, reach = self.nominal.points.repeat(len(self.errors), axis=0), self.errors.reach
        points[:, : self.errors.points.shape[1]] = self.errors.points
        if reach is not None:  # `field_at` has no blockage
            reach = np.pad(reach, ((0, 0), (0, 0), (0, len(self.asked))), constant_values=np.inf)
        shifts = self.errors.shifts[:, 0] if self.errors.shifts.any() else None
        obstacles = self.errors.obstacles
        return replace(self.nominal, points=points, shifts=shifts, reach=reach, obstacles=obstacles)

    @cached_property
    def for_rows(self) -> Links:
        """On which rows are proposed. A few draws of what blocks them would only mislead that."""
        errors = self.errors
        if errors is None or not (errors.shifts.any() or np.ptp(errors.points, axis=0).any()):
            return self.nominal
        return replace(self.fewer().links, reach=None, obstacles=None)

    @cached_property
    def middle(self) -> Links:
        """The nominal ones, on one subcarrier."""
        return self.nominal.fewer(1, 1)

    def fewer(self) -> Self:
        if self.errors is None and len(self.system.frequencies_hz) <= self._few_subcarriers:
            return self
        is_about_few = self.system.blockage_per_m or self.rule.max_outage is not None
        return replace(self.with_draws(self.few_draws * (2 if is_about_few else 1)), is_few=True)

    def with_draws(self, most: int) -> Self:
        return replace(self, errors=self.errors[:most]) if self.errors else self

    @property
    def _few_subcarriers(self) -> int:
        return _FEW_SUBCARRIERS if self.system.channel == LINE_OF_SIGHT else _UNDER_MULTIPATH

    def slots_of(self, designs: Sequence[Design]) -> Slots:
        """With how far their antennas have come."""
        slots = Slots.of(self.system, [designs])
        if self.measured:
            slots.moved_m[:] = self.measured[0].slots.moved_m[0]
        elif self.travel:
            slots.moved_m[:] = self.travel.moved_m(slots.layout)
        return slots

    def of_slots(self, slots: Slots) -> list[ErrorSample]:
        """For the evaluator, without the draws: the users, the listeners and the asked points."""
        each = [
            ErrorSample(at[None], slots, None) for at in (self.users, self.listeners, self.asked)
        ]
        each[: len(self.measured)] = [known._replace(slots=slots) for known in self.measured]
        return each

    def in_each_draw(self, slots: Slots) -> list[ErrorSample]:
        """The same with a drop for each draw. A true channel is a measured one, less its noise."""
        assert self.errors
        found, first = [], 0
        for known in self.of_slots(slots):
            points = slice(first, first := first + known.points.shape[1])
            drawn = self.errors.sample(slots, points)
            if not drawn.points.size:
                drawn = ErrorSample(known.points.repeat(len(self.errors), 0), drawn.slots, None)
            elif known.noise is not None and self.errors.noise is not None:
                reach = (
                    known.reach if known.reach is None else known.reach.repeat(len(self.errors), 0)
                )
                drawn = drawn._replace(
                    reach=reach, noise=known.noise - self.errors.noise[..., points]
                )
            found.append(drawn)
        return found
