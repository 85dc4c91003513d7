"""What a scheme's designs achieve in the world, and which constraints they break, as arrays."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from pass_sim.harness.attempt import Made
from pass_sim.harness.goal_scores import metric_values, own_shortfall
from pass_sim.harness.outage import outage_excess
from pass_sim.harness.world import World, naming_the_drop, unbroken
from pass_sim.model.designs.slots import Slots
from pass_sim.model.goals.bound import bounds
from pass_sim.model.goals.goal import goal_of
from pass_sim.model.scoring.design_outcomes import DesignOutcomes
from pass_sim.model.system import OBJECTIVE_KEYS, System
from pass_sim.numerics.arrays import Bools, Floats


class Scores(NamedTuple):
    made: Made  # with its slots as they are sent: after any repair, and for a measured channel
    listeners: Floats | None
    outcomes: DesignOutcomes  # by the judge
    feasible: Bools
    broken: dict[str, Floats]  # each drop's excess; a constraint that holds may be absent
    metrics: dict[str, Floats]

    def bounds(self) -> tuple[Floats, Bools]:
        return bounds(self.outcomes.system, self.made.users, self.listeners, self.made.slots)


def scores_of(
    world: World,
    made: Made,
    listeners: Floats | None,
    metrics: Iterable[str],
    judge: System | None = None,
    sent: Slots | None = None,
) -> Iterator[Scores]:
    """For each part of the drops that shares its obstacles.

    The `metrics` and the bound are those of the `judge`, if that system has another objective than
    the one for which the designs were made. A run has cached what is `sent` on a measured channel.
    """
    is_another = judge is not None and judge is not world.system
    objective = {key: getattr(judge, key) for key in OBJECTIVE_KEYS if is_another}
    for here, at in world.by_obstacles(made.drops):
        yield _scores(
            here,
            made.part(at),
            None if listeners is None else listeners[at],
            metrics,
            here.system.model_copy(update=objective) if objective else here.system,
            sent and sent.between(at.start, at.stop),
        )


@np.errstate(all="ignore")  # a design may hold anything
def _scores(
    world: World,
    made: Made,
    listeners: Floats | None,
    metrics: Iterable[str],
    judge: System,
    sent: Slots | None,
) -> Scores:
    system, met = world.system, world.meet(made, listeners)
    slots, sound, sample, broken = met.slots, met.sound, met.users, dict(met.broken)
    if system.csi == "measured":
        sent = world.measured_signals(met) if sent is None else sent
        sample = sample._replace(slots=sample.slots.sending(sent, sound[slots.drop]))
        slots = slots.sending(sent, sound[slots.drop])
    outcomes, goal = DesignOutcomes(system, sample, met.listeners), goal_of(system)
    shortfalls = {"min_rate": (goal.rate_shortfall(outcomes), met.rate_slack)}
    if listeners is not None:
        shortfalls["listener_power"] = goal.floor_shortfall_db(outcomes), met.floor_slack
    for name, (short, slack) in shortfalls.items():
        if (is_short := sound & (short > slack)).any():
            broken[name] = np.where(is_short, short, 0)
    if not sound.all():
        is_flawed = ~np.any([sound, *made.failures.values()], axis=0)
        faults = made.failures | {"finite": is_flawed}
        broken |= {name: np.where(is_so, np.inf, 0) for name, is_so in faults.items()}
    judged = outcomes if judge is system else DesignOutcomes(judge, sample, met.listeners)
    with naming_the_drop(world.name, made.drops):
        if system.constraints is not None:
            broken["constraints"] = own_shortfall(outcomes, sound, unbroken(sound, broken))
        feasible = unbroken(sound, broken)
        values = {name: metric_values(judged, name, sound, feasible) for name in metrics}
        if system.max_outage is not None:
            points = made.users if listeners is None else np.hstack([made.users, listeners])
            over = outage_excess(system, world.seed, made.drops, points, met.slots, met.valid)
            broken["max_outage"], feasible = over, feasible & (over == 0)
    return Scores(made._replace(slots=slots), listeners, judged, feasible, broken, values)
