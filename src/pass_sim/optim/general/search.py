"""The general search. It goes on from a problem's starts, and is never worse than any of them.

The first start is the scheme's own design for a simpler system: one with a simpler goal, or else
one in the paper's physics. schemes/route.py lists the others.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pass_sim.model.designs.design import Design, as_precoded
from pass_sim.model.designs.slots import Slots
from pass_sim.model.goals.bound import listener_bounds_dbm
from pass_sim.model.goals.goal import RATES_MISSED, goal_of
from pass_sim.model.goals.goal_keys import (
    has_basic_goal,
    has_listener_goal,
    has_tuned_goal,
    with_exact_goal,
    with_simpler_goal,
)
from pass_sim.model.goals.objectives import LISTENER_POWER, Listeners, Outcomes
from pass_sim.model.places.arrays import ARRAYS, HYBRID
from pass_sim.model.places.segments import (
    AGGREGATION,
    SELECTION,
    antennas_a_waveguide,
    has_mode,
)
from pass_sim.model.scoring.evaluate import achieved_rates
from pass_sim.model.system import System, has_position_errors, objective_of
from pass_sim.optim.general.drop import Drop, DropUnderErrors
from pass_sim.optim.general.goal_search import goal_search, is_affordable
from pass_sim.optim.general.more_streams import MoreStreams, as_rate_splitting, with_streams
from pass_sim.optim.general.refit import is_one_plain_slot
from pass_sim.optim.general.rows.candidates import FEW_ANTENNAS
from pass_sim.optim.general.rows.rounds import Round, one_round
from pass_sim.optim.general.rows.segment_focus import with_focused_rows
from pass_sim.optim.general.segment_starts import (
    is_like_selection,
    segments_in_use,
    starts_on_segments,
)
from pass_sim.optim.general.walks import FOR_FEW_ANTENNAS
from pass_sim.optim.problem import Problem, Scored, best_scored

# A tuned design fits its goal already, so in other physics one round of new rows is enough.
_FOR_NEW_PHYSICS = (Round.WITHOUT_INTERFERENCE, Round.REFINE, Round.REFINE)
_FOR_A_NEW_GOAL = (Round.WITHOUT_INTERFERENCE, Round.NEW_ROWS)
_AFTER_A_RESTART = (Round.NEW_ROWS, Round.NEW_ROWS)
_RESTARTS_WITH_FEW_ROWS, _RESTARTS = 5, 2  # a round is cheap where there are few rows to try
_FEW_SEGMENTS = 8  # up to which walks reach every one of them often enough
_WORTHWHILE = 1e-2  # bits a round
_NEAR = 0.05  # bit/s/Hz or dB, from what no design is expected to pass
_EASY = 0.5  # a minimum rate, as a share of the mean one, that leaves most of the power free
_HIGH_RATE = 5  # bit/s/Hz; below it, `_NEAR` would be more than 1%


def general_search(problem: Problem, adaptive: bool = False, **options: Any) -> Scored:
    """If `adaptive`, a waveguide may change its number of sites."""
    system, rng = problem.system, problem.rng()
    drop = Drop(system, problem.users, problem.listeners if has_listener_goal(system) else None)
    if has_position_errors(system):  # with other draws than those to which its starts are fitted
        rng = rng.spawn(2)[1]
        drop = DropUnderErrors(system, problem.users, rng)
    if any(streams := MoreStreams(**options)):
        return _with_more_streams(problem, drop, streams, adaptive)
    simpler, *others = problem.starts if system.segments == 1 else starts_on_segments(problem, drop)
    if simpler[0].precoder is not None:
        feeds = simpler[0].precoder.shape[-2]
        others = [[as_precoded(d, feeds) if d.precoder is None else d for d in e] for e in others]
    elif simpler[0].sic_order is not None and system.link == "downlink":
        others = [[_as_clusters(d) if d.sic_order is None else d for d in each] for each in others]
    starts = [drop.scored(each) for each in (simpler, *others)]
    effort, objective = problem.solver.effort, objective_of(system)
    if is_like_selection(system, simpler):
        return best_scored(*starts)
    if has_tuned_goal(system):
        starts = [_Search(drop, adaptive, rng).for_new_hardware(starts)]
        effort = effort if _needs_walks(system, simpler) else effort - 1
        effort = 0 if has_position_errors(system) else effort
    elif starts[0][1] >= 0 and objective is objective_of(with_simpler_goal(system)):
        return best_scored(*starts)  # the constraints that the first start ignores do not bind
    elif _suits_the_rounds(system, simpler):
        starts = [best_scored(_for_listeners(problem, drop, simpler, others, adaptive), *starts)]
        has_few = system.antennas <= FEW_ANTENNAS and simpler[0].activation == "continuous"
        effort = effort if has_few else effort - 1
    else:
        return best_scored(*starts, _for_any_goal(drop, starts, rng, effort, adaptive))
    if effort > 0 and is_affordable(system, drop.slots(simpler)):  # what the rounds have left
        starts.append(_for_any_goal(drop, starts, rng, effort, adaptive))
    return best_scored(*starts)


def _needs_walks(system: System, design: list[Design]) -> bool:
    """Two cases that the rounds do not serve. A spread chain's delays differ so much that its
    phases must suit the whole band. And a few segments that share a feed must move together, which
    on sites no small step can do.
    """
    if design[0].activation == HYBRID:
        return system.array_place == "spread" and system.bandwidth_mhz > 0
    is_few = has_mode(system, AGGREGATION) and system.segments <= _FEW_SEGMENTS
    return is_few and design[0].activation == "discrete"


def _suits_the_rounds(system: System, design: list[Design]) -> bool:
    """For secrecy they null by a row's phases, which a lone antenna does not have."""
    slots = Slots.of(system, [design])
    is_lone = system.antennas == 1 and slots.has("continuous").all()
    needs_nulls = objective_of(system).listeners == Listeners.AVOIDED
    if system.segments > 1 or (is_lone and needs_nulls and is_affordable(system, slots)):
        return False
    return has_basic_goal(system) and bool(is_one_plain_slot(slots).all())


def with_chosen_users(problem: Problem, found: Scored, adaptive: bool) -> Scored:
    """The tuned searches give each feed a user early on. Walks may find others to serve."""
    drop, rng, effort = Drop(problem.system, problem.users), problem.rng(), problem.solver.effort
    if not is_affordable(problem.system, drop.slots(found[0])):
        return found
    return best_scored(found, _for_any_goal(drop, [found], rng, effort, adaptive))


def _with_more_streams(
    problem: Problem, drop: Drop, streams: MoreStreams, adaptive: bool
) -> Scored:
    """Its starts are its own designs with an option off, and any of `noma`."""
    designs = [
        as_rate_splitting(drop.system, drop.users, each) if each.precoder is None else each
        for (each,) in problem.starts
    ]
    starts = [drop.scored([each]) for each in designs]
    wider = [([with_streams(each, streams)], merit) for (each,), merit in starts]
    effort = problem.solver.effort
    if antennas_a_waveguide(drop.system) <= FEW_ANTENNAS and not has_tuned_goal(drop.system):
        effort /= FOR_FEW_ANTENNAS  # its starts have had those further walks
    found = _for_any_goal(drop, wider, problem.rng(), effort, adaptive)
    return best_scored(*starts, found)


def _as_clusters(wdma: Design) -> Design:
    users = np.arange(len(wdma.powers_w))
    return replace(wdma, serving=users if wdma.serving is None else wdma.serving, sic_order=users)


def _for_any_goal(
    drop: Drop, starts: list[Scored], rng: np.random.Generator, effort: float, adaptive: bool
) -> Scored:
    designs = [each for each, _ in starts]
    users, heard = drop.samples(drop.slots(designs[0]))
    found = goal_search(
        drop.system, users, heard, designs, rng, effort, moving=True, adaptive=adaptive
    )
    return drop.scored(found)


def _for_listeners(
    problem: Problem, drop: Drop, simpler: list[Design], others: list[list[Design]], adaptive: bool
) -> Scored:
    system, goal, found = drop.system, goal_of(drop.system), drop.scored(simpler)
    if found[1] > RATES_MISSED:  # or else it is hopeless, even for the simpler goal
        found = _Search(drop, adaptive, problem.rng()).for_a_new_goal(simpler, others)
    if RATES_MISSED < found[1] < 0 and _may_reach_its_floor(drop, simpler):
        nearest = {"objective": goal.nearest_to_its_floor.objective.name, "min_listener_dbm": None}
        search = _Search(
            replace(drop, system=system.model_copy(update=nearest)), adaptive, problem.rng()
        )
        found = best_scored(found, drop.refitted(search.for_a_new_goal(simpler, others)[0]))
    return found


@dataclass(frozen=True)
class _Search:
    drop: Drop
    adaptive: bool
    rng: np.random.Generator

    def improved(self, best: Scored, rounds: Sequence[Round], enough: float = np.inf) -> Scored:
        """Each round moves the antennas, and then refits what they send."""
        if best[0][0].activation in ARRAYS:
            return self.drop.refitted(best[0])
        for kind in rounds:
            found = self.drop.refitted(self._moved(best[0], kind))
            gain, best = found[1] - best[1], best_scored(best, found)
            if (kind != Round.WITHOUT_INTERFERENCE and gain < _WORTHWHILE) or best[1] > enough:
                break
        return best

    def for_new_hardware(self, starts: list[Scored]) -> Scored:
        """For other physics, or for segments. The starts fit the goal already."""
        system, own, best = self.drop.system, starts[0][0], best_scored(*starts)
        if system.segments == 1:
            return self.improved(best, _FOR_NEW_PHYSICS)
        focused = self.drop.refitted(with_focused_rows(self.drop.links, own, self.adaptive))
        if has_mode(system, SELECTION):
            best = self.improved(best, _FOR_NEW_PHYSICS)
            if segments_in_use(focused[0]) == segments_in_use(best[0]):
                return best_scored(best, focused)
        return best_scored(best, self.improved(focused, _FOR_NEW_PHYSICS))

    def for_a_new_goal(self, simpler: list[Design], others: list[list[Design]]) -> Scored:
        """One waveguide moves at a time, which can miss a better way to share out the listeners. So
        it starts over where that matters: with several listeners, or with few rows to choose from.
        """
        system, enough = self.drop.system, _enough(self.drop, simpler)
        restarts = _RESTARTS if system.listener_count > 1 else 0
        if simpler[0].activation == "discrete" or system.antennas == 1:
            restarts = _RESTARTS_WITH_FEW_ROWS
        elif restarts and others and _is_only_about_reach(self.drop, simpler):
            best = best_scored(*map(self.drop.scored, others))  # which has started over already
            return self.improved(best, (*_FOR_A_NEW_GOAL, Round.NEW_ROWS), enough)
        best = self.improved(self.drop.scored(simpler), _FOR_A_NEW_GOAL, enough)
        if simpler[0].activation in ARRAYS or system.waveguides == 1:
            return best
        for _ in range(restarts):
            if best[1] <= enough:
                start = self._moved(best[0], Round.RANDOM), -np.inf
                best = best_scored(best, self.improved(start, _AFTER_A_RESTART, enough))
        return best

    def _moved(self, designs: list[Design], kind: Round) -> list[Design]:
        return one_round(self.drop.links, designs, kind, self.adaptive, self.rng)


def _is_only_about_reach(drop: Drop, simpler: list[Design]) -> bool:
    """Whether nulls matter so little that what is best for WDMA is near the best for a precoder."""
    system = drop.system
    rates = achieved_rates(system, drop.users[None], drop.slots(simpler))
    is_easy = system.min_rate < _EASY * rates.mean()
    return is_easy and objective_of(system).listeners == Listeners.REACHED


def _may_reach_its_floor(drop: Drop, design: list[Design]) -> bool:
    """By a search for the listeners' power alone. An array's refit has tried that."""
    floor_dbm = drop.system.min_listener_dbm
    if floor_dbm is None or design[0].activation in ARRAYS:
        return False
    return not _listener_bound_dbm(drop, design) < floor_dbm


def _listener_bound_dbm(drop: Drop, design: list[Design]) -> float:
    """NaN if there is none."""
    return listener_bounds_dbm(drop.system, drop.links.listeners[None], drop.slots(design))[0]


def _enough(drop: Drop, simpler: list[Design]) -> float:
    """A merit near the bound on the listeners' power, or near what is reached without them."""
    system, objective = with_exact_goal(drop.system), objective_of(drop.system)
    if objective is LISTENER_POWER:
        watts = 10 ** ((_listener_bound_dbm(drop, simpler) - _NEAR) / 10 - 3)
        at_the_bound = Outcomes(np.full(system.user_count, np.inf), heard_w=np.array([watts]))
        return float(np.nan_to_num(objective.value(at_the_bound), nan=np.inf))
    if objective.saves_power or objective.bound is not objective_of(system).bound:
        return np.inf
    reached = Drop(system, drop.users).scored(simpler)[1]
    return reached - _NEAR if reached > _HIGH_RATE else np.inf
