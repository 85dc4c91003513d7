"""One drop as the general search sees it: its links, a design's merit, and the best signal."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pass_sim.model.channels.impairments import ErrorSample
from pass_sim.model.designs.design import Design
from pass_sim.model.designs.slots import Slots
from pass_sim.model.goals.goal import goal_of
from pass_sim.model.goals.objectives import Outcomes
from pass_sim.model.scoring.evaluate import rates_through
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Complexes, Floats
from pass_sim.optim.general.local_search import local_optimum
from pass_sim.optim.general.refit import merits, refitted
from pass_sim.optim.general.signals import Entries, Powers, Signal
from pass_sim.optim.general.space.links import Links
from pass_sim.optim.precoding.downlink import mmse_rates
from pass_sim.optim.problem import Scored, best_scored
from pass_sim.optim.robust.layouts import error_draws

# Antennas are moved on few samples, for speed. Designs are chosen on more, lest they fit those few.
_DRAWS_TO_SEARCH, _DRAWS_TO_CHOOSE, _SUBCARRIERS = 32, 128, 8
_TOLERANCE, _ITERATIONS = 1e-5, 40  # of SLSQP; the draws' own error is far larger


@dataclass(frozen=True, eq=False)
class Drop:
    """On the nominal channel."""

    system: System
    users: Floats  # (U, 3)
    listeners: Floats | None = None  # (T, 3)

    @cached_property
    def links(self) -> Links:
        points = self.users if self.listeners is None else np.vstack([self.users, self.listeners])
        return Links.without_errors(self.system, points)

    def slots(self, designs: Sequence[Design]) -> Slots:
        return Slots.of(self.system, [designs])

    def scored(self, designs: list[Design]) -> Scored:
        slots = self.slots(designs)
        return designs, float(merits(self.system, *self.samples(slots), slots)[0])

    def refitted(self, designs: Sequence[Design], turns_phases: bool = True) -> Scored:
        """The same antennas, with the best that they can send."""
        return self.scored(self._resent(designs, turns_phases))

    def _resent(self, designs: Sequence[Design], turns_phases: bool) -> list[Design]:
        samples = self.samples(self.slots(designs))
        return refitted(self.system, *samples, np.ones(1, bool), turns_phases).designs()[0]

    def samples(self, slots: Slots) -> tuple[ErrorSample, ErrorSample | None]:
        users = ErrorSample(self.users[None], slots, None)
        if self.listeners is None:
            return users, None
        return users, users._replace(points=self.listeners[None])


class DropUnderErrors(Drop):
    """The merit is the mean over draws of the errors, an outage as zero. For one time slot."""

    def __init__(self, system: System, users: Floats, rng: np.random.Generator) -> None:
        super().__init__(system, users)
        drawn = error_draws(system, users, rng)(_DRAWS_TO_CHOOSE)
        self._choosing = Links(system, *drawn, system.frequencies_hz)

    @cached_property
    def links(self) -> Links:
        return self._choosing.fewer(_SUBCARRIERS, _DRAWS_TO_SEARCH)

    def scored(self, designs: list[Design]) -> Scored:
        return self._scored(designs[0], self._fields(designs[0]))

    def refitted(self, designs: Sequence[Design], turns_phases: bool = True) -> Scored:
        """With what is best for the nominal channel, or what is best for all the draws at once."""
        (design,), system = self._resent(designs, turns_phases), self.system
        fields, found = self._fields(design), [design]
        few = fields[:, :: -(-fields.shape[1] // _SUBCARRIERS)].reshape(-1, *fields.shape[2:])
        if design.precoder is None or (design.precoder.ndim == 2 and system.csi == "nominal"):
            kind = Powers if design.precoder is None else Entries
            signal: Signal = kind(system, design, few, draws=len(fields))
            goal = goal_of(system).smoothed_over_draws
            end = local_optimum(goal, signal, signal.starts[0], _TOLERANCE, _ITERATIONS)
            found.append(signal.design(end))
        return best_scored(*(self._scored(each, fields) for each in found))

    def _fields(self, design: Design) -> Complexes:
        """(draws, F, K, U)."""
        fields = self._choosing.of_layout(self._choosing.rows_of(design))
        return fields.reshape(_DRAWS_TO_CHOOSE, -1, *fields.shape[1:])

    def _scored(self, design: Design, fields: Complexes) -> Scored:
        system, count = self.system, self.system.user_count
        if design.precoder is not None and system.csi == "measured":  # each draw gets its own beams
            rates = mmse_rates(fields, np.full(count, 1 / count)).mean(axis=1)
        else:
            rates = rates_through(system, fields, self.slots([design])[np.zeros(len(fields), int)])
        return [design], goal_of(system).expected(Outcomes(rates))
