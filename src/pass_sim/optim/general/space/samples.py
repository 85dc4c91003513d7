"""The channels on which one drop's designs are judged: each subcarrier, in each draw of the errors.

The layout is the same in all of them. So is the signal, unless a measured channel lets it follow.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from pass_sim.model.channels.impairments import ErrorSample
from pass_sim.model.designs.slots import Slots
from pass_sim.model.keys.forms import LINE_OF_SIGHT
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.general.space.links import Links

# Antennas are moved on few samples, for speed. Designs are chosen on all, lest they fit those few.
DRAWS, _FEW_DRAWS = 128, 32
_FEW_SUBCARRIERS, _UNDER_MULTIPATH = 8, 32  # there the channel differs from one to the next


@dataclass(frozen=True, eq=False)
class Samples:
    system: System
    users: Floats  # (U, 3)
    listeners: Floats  # (T, 3), if they matter to the goal; and else none
    asked: Floats = field(default_factory=lambda: np.empty((0, 3)))  # other points that it reads
    errors: tuple[Floats, Floats] | None = None  # the users (draws, U, 3), and shifts (draws, K, N)
    measured: tuple[ErrorSample, ...] = ()  # what pilots show of the users, and of any listeners
    is_few: bool = False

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
        return Links.without_errors(self.physics, points)

    @cached_property
    def links(self) -> Links:
        """The same in each draw."""
        if self.errors is None:
            return self.nominal
        users, shifts = (each[: _FEW_DRAWS if self.is_few else None] for each in self.errors)
        points = self.nominal.points.repeat(len(users), axis=0)
        points[:, : len(self.users)] = users
        return replace(self.nominal, points=points, shifts=shifts)

    @cached_property
    def middle(self) -> Links:
        """The nominal ones, on one subcarrier."""
        return self.nominal.fewer(1, 1)

    def fewer(self) -> Self:
        is_few = self.errors is None and len(self.system.frequencies_hz) <= self._few_subcarriers
        return self if is_few else replace(self, is_few=True)

    @property
    def _few_subcarriers(self) -> int:
        return _FEW_SUBCARRIERS if self.system.channel == LINE_OF_SIGHT else _UNDER_MULTIPATH

    def of_slots(self, slots: Slots) -> list[ErrorSample]:
        """For the evaluator, without the draws: the users, the listeners and the asked points."""
        each = [
            ErrorSample(at[None], slots, None) for at in (self.users, self.listeners, self.asked)
        ]
        each[: len(self.measured)] = [known._replace(slots=slots) for known in self.measured]
        return each
