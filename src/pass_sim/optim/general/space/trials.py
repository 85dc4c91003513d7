"""Many points of a space and what they achieve, with the draws of the errors reduced to one value.

Under errors that is the mean, with an outage as zero.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pass_sim.model.goals.goal import Goal
from pass_sim.model.goals.objectives import OWN, one_term
from pass_sim.model.scoring.design_outcomes import ROUNDING, DesignOutcomes
from pass_sim.numerics.arrays import Bools, Complexes, Floats, Ints

_LAST_DIGITS, _NOISE = 1e-14, 1e-2  # relative: a change in an outcome, and its effect on a value
_MOST_COMPARED, _UNLIKE_DB, _FAINT = 256, 1.5, 0.02  # the last is of the strongest power


@dataclass(frozen=True, eq=False)
class Trials:
    goal: Goal
    points: Floats
    outcomes: DesignOutcomes  # of each point in each draw
    fields: Complexes  # (points x draws x S, F, feeds, P)
    common_margins: Floats  # (points, any number): by how much each user can decode a common stream

    @cached_property
    def terms(self) -> Floats:
        """Of the objective. Under errors an outage sets in smoothly, so that a polish feels it."""
        if not self._has_draws:
            return self.goal.objective.terms(self.outcomes)
        values = self.goal.objective.value(self.outcomes)
        return one_term(self._mean(self.goal.softly_kept(self.outcomes) * values))

    @property
    def values(self) -> Floats:
        return self.goal.objective.value_of(self.terms)

    @cached_property
    def margins(self) -> Floats:
        return self.points[:, :0] if self._has_draws else self.goal.margins(self.outcomes)

    def merits(self, thorough: bool = False) -> Floats:
        merits = checked_merits(self.goal, self.outcomes, thorough)
        return self._mean(np.maximum(merits, 0)) if self._has_draws else merits

    def unlike(self, order: Ints, count: int) -> list[int]:
        """The first so many points in that order, but for those that deliver nearly the same powers
        to each point as one before. Those would end at much the same optimum.
        """
        order, slots = order[:_MOST_COMPARED], self.outcomes.slots
        each = np.arange(len(slots.drop)).reshape(len(self.points), -1)[order].ravel()
        fields = self.fields[each]
        if self.outcomes.system.link == "downlink":
            fields = slots[each].sent.mT @ fields
        powers = (abs(fields) ** 2).reshape(len(order), -1, *fields.shape[2:]).mean(axis=1)
        powers = powers.reshape(len(order), -1)
        levels = np.log10(np.maximum(powers, _FAINT * powers.max(axis=1, keepdims=True)) + 1e-300)
        is_left, kept = np.full(len(order), True), list[int]()
        while is_left.any() and len(kept) < count:
            kept.append(int(order[first := is_left.argmax()]))
            is_left &= 10 * abs(levels - levels[first]).max(axis=1) > _UNLIKE_DB
        return kept

    @property
    def _has_draws(self) -> bool:
        return len(self.outcomes) > len(self.points)

    def _mean(self, values: Floats) -> Floats:
        return values.reshape(len(self.points), -1).mean(axis=1)


def checked_merits(goal: Goal, outcomes: DesignOutcomes, thorough: bool) -> Floats:
    """A value that is only rounding noise, as of a singular matrix's inverse, ranks last. Unless it
    is `thorough`, that is checked only if the best design has one.

    If it is, a user's margin may also be missed by half of the rounding that the evaluator allows.
    """
    each = np.arange(len(outcomes))
    if thorough and goal.has_own_margins and (outcomes.own_margins < 0).any():
        outcomes.own_margins = -outcomes.own_shortfalls(each, ROUNDING / 2)
    merits = np.fmax(goal.merit(outcomes), -np.inf)
    is_own = goal.objective in OWN.values() and merits.max() > 0
    if is_own and (thorough or _is_noise(outcomes, each[[merits.argmax()]]).any()):
        merits[_is_noise(outcomes, each) & (merits > 0)] = 0
    return merits


def _is_noise(outcomes: DesignOutcomes, chosen: Ints) -> Bools:
    """Whether the objective changes much when the outcome's last digits do, in either direction."""
    values = outcomes.own_value[chosen, None]
    nudged = [outcomes.of_own("objective", chosen, nudge=n) for n in (_LAST_DIGITS, -_LAST_DIGITS)]
    return np.asarray(~np.isclose(np.hstack(nudged), values, _NOISE, 0).all(axis=1))
