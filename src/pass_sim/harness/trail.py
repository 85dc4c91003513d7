"""What one scheme has done so far in a walk."""

import numpy as np

from pass_sim.harness.attempt import Attempt, Work
from pass_sim.model.designs.design import Design
from pass_sim.model.designs.travel import Past, move_of, pinching
from pass_sim.model.places.steps import step_of


class Trail:
    """A step that fails leaves the antennas where they were."""

    def __init__(self, work: Work) -> None:
        self._work, self._done = work, 0
        self._layout: Design | None = None  # the latest of pinching antennas
        self.past = Past(*step_of(work.drops[:1]).tolist())  # for the step that comes next

    def followed(self, attempt: Attempt) -> Attempt:
        """The next step's attempt, with its move."""
        work, (step, designs, _) = self._work, self.past
        if attempt.slots and all(
            np.isfinite(x).all() for d in attempt.slots for x in d.positions_m
        ):
            designs = attempt.slots
            if self._layout:
                attempt = attempt._replace(move=move_of(work.system, step, self._layout, designs))
            self._layout = [self._layout, *pinching(designs)][-1]
        self.past = Past(step + 1, designs, work.users[self._done])
        self._done += 1
        if step + 1 == work.system.steps:
            self.past, self._layout = Past(), None
        return attempt
