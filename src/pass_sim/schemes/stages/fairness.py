"""A search for the sum rate or the least power can end where some user is starved, although the
same search for fairness would serve everyone. That layout is then taken.
"""

from pass_sim.model.designs.constraints import rate_slack
from pass_sim.model.designs.slots import Slots
from pass_sim.model.scoring.evaluate import achieved_rates
from pass_sim.numerics import clock
from pass_sim.optim.problem import Problem, Result
from pass_sim.schemes.route import FAIR_TRIES, Route

_NEAR = 0.9  # other random starts may save a drop that reaches this share of the minimum rate


def solve(route: Route, problem: Problem, found: Result) -> Result:
    system, (_, merit) = problem.system, found
    for name in FAIR_TRIES if merit is not None and merit < 0 else ():
        fair = problem.on_demand(name)
        worst = achieved_rates(system, problem.users[None], Slots.of(system, [fair])).min()
        if worst >= system.min_rate - rate_slack(system):
            with clock.stopped():  # it takes most of a second to load
                from pass_sim.optim.general.refit import with_best_signal
                from pass_sim.optim.general.space.samples import Samples
            samples = Samples(system, problem.users, problem.listeners)
            return with_best_signal(samples, fair, turns_phases=False), None
        if worst <= _NEAR * system.min_rate:
            break
    return found
