"""Many points of a space, and what they achieve."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pass_sim.model.goals.goal import Goal
from pass_sim.model.goals.objectives import OWN
from pass_sim.model.scoring.design_outcomes import ROUNDING, DesignOutcomes
from pass_sim.model.system import senders_of
from pass_sim.numerics.arrays import Bools, Complexes, Floats, Ints
from pass_sim.optim.general.space.over_draws import OverDraws, Rule

_LAST_DIGITS, _NOISE = 1e-14, 1e-2  # relative: a change in an outcome, and its effect on a value
_MOST_COMPARED, _UNLIKE_DB, _FAINT = 256, 1.5, 0.02  # the last is of the strongest power


@dataclass(frozen=True, eq=False)
class Trials:
    goal: Goal
    points: Floats
    outcomes: DesignOutcomes  # of each point in each draw
    fields: Complexes  # (points x draws x S, F, feeds, P)
    common_margins: Floats  # (points, any number): by how much each user can decode a common stream
    rule: Rule | None  # for the draws of the errors, if there are any

    @cached_property
    def terms(self) -> Floats:
        """Of the objective."""
        return self.over_draws.terms if self.rule else self.goal.objective.terms(self.outcomes)

    @property
    def values(self) -> Floats:
        return self.goal.objective.value_of(self.terms)

    @cached_property
    def margins(self) -> Floats:
        return self.over_draws.margins if self.rule else self.goal.margins(self.outcomes)

    def merits(self, thorough: bool = False) -> Floats:
        if not self.rule:
            return checked_merits(self.goal, self.outcomes, thorough)
        if thorough:
            _allow_for_rounding(self.goal, self.outcomes)
        firsts = np.arange(0, len(self.outcomes), len(self.outcomes) // len(self.points))
        return _without_noise(self.goal, self.outcomes, firsts, self.over_draws.merits, thorough)

    @cached_property
    def over_draws(self) -> OverDraws:
        assert self.rule
        goal, shape = self.goal, (len(self.points), len(self.outcomes) // len(self.points))
        terms, margins = goal.objective.terms(self.outcomes), goal.margins(self.outcomes)
        own = self.outcomes.own_margins.shape[1] if goal.has_own_margins else 0
        each = (values.reshape(*shape, *values.shape[1:]) for values in (terms, margins))
        return OverDraws(goal, self.rule, next(each), next(each), margins.shape[1] - own)

    def unlike(self, order: Ints, count: int) -> list[int]:
        """The first so many points in that order, but for those that deliver nearly the same powers
        to each point as one before. Those would end at much the same optimum.
        """
        order, slots = order[:_MOST_COMPARED], self.outcomes.slots
        each = np.arange(len(slots.drop)).reshape(len(self.points), -1)[order].ravel()
        fields = self.fields[each]
        if (system := self.outcomes.system).link == "downlink":
            heard = fields[:, :, senders_of(system, fields.shape[2]) :] * system.power_w**0.5
            fields = np.concatenate([slots[each].sent.mT @ fields, heard], axis=2)
        powers = (abs(fields) ** 2).reshape(len(order), -1, *fields.shape[2:]).mean(axis=1)
        powers = powers.reshape(len(order), -1)
        levels = np.log10(np.maximum(powers, _FAINT * powers.max(axis=1, keepdims=True)) + 1e-300)
        is_left, kept = np.full(len(order), True), list[int]()
        while is_left.any() and len(kept) < count:
            kept.append(int(order[first := is_left.argmax()]))
            is_left &= 10 * abs(levels - levels[first]).max(axis=1) > _UNLIKE_DB
        return kept


def checked_merits(goal: Goal, outcomes: DesignOutcomes, thorough: bool) -> Floats:
    if thorough:
        _allow_for_rounding(goal, outcomes)
    merits = np.fmax(goal.merit(outcomes), -np.inf)
    return _without_noise(goal, outcomes, np.arange(len(outcomes)), merits, thorough)


def _allow_for_rounding(goal: Goal, outcomes: DesignOutcomes) -> None:
    """A user's margin may be missed by half of what the evaluator allows."""
    if goal.has_own_margins and (outcomes.own_margins < 0).any():
        short = outcomes.own_shortfalls(np.arange(len(outcomes)), ROUNDING / 2)
        outcomes.own_margins = np.where(short == 0, np.maximum(outcomes.own_margins, 0), -short)


def _without_noise(
    goal: Goal, outcomes: DesignOutcomes, each: Ints, merits: Floats, thorough: bool
) -> Floats:
    """A value that is only rounding noise, as of a singular matrix's inverse, ranks last. Unless it
    is `thorough`, that is checked only if the best design has one.
    """
    is_own = goal.objective in OWN.values() and merits.max() > 0
    if is_own and (thorough or _is_noise(outcomes, each[[merits.argmax()]]).any()):
        merits[_is_noise(outcomes, each) & (merits > 0)] = 0
    return merits


def _is_noise(outcomes: DesignOutcomes, chosen: Ints) -> Bools:
    """Whether the objective changes much when the outcome's last digits do, in either direction."""
    values = outcomes.own_value[chosen, None]
    nudged = [outcomes.of_own("objective", chosen, nudge=n) for n in (_LAST_DIGITS, -_LAST_DIGITS)]
    return np.asarray(~np.isclose(np.hstack(nudged), values, _NOISE, 0).all(axis=1))
