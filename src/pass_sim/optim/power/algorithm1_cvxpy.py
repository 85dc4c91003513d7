"""Algorithm 1 with its subproblem (P1-1-1) in CVXPY, as the paper states it."""

import warnings
from functools import cache

import cvxpy as cp
import numpy as np

from pass_sim.model.goals.objectives import TOLERANCE
from pass_sim.model.scoring.rates import score
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.power.feasible_start import feasible_start

_MARGIN = 2 * TOLERANCE  # nats; more than Clarabel's error, so that its answers are truly feasible


def sca(
    gains: Floats, powers: Floats, min_sinr: float, tolerance: float, max_steps: int
) -> tuple[Floats, Floats]:
    """The same contract as the compiled `sca`."""
    powers = feasible_start(gains, powers, min_sinr)
    trace = [score(gains, powers, 0.0)]
    while len(trace) <= max_steps and score(gains, powers, min_sinr) >= 0:
        proposal = solve_subproblem(gains, powers, min_sinr)
        sum_rate = score(gains, proposal, min_sinr)
        if not sum_rate > trace[-1]:
            break
        powers = proposal
        trace.append(sum_rate)
        if trace[-1] - trace[-2] < tolerance:
            break
    return powers, np.array(trace)


def solve_subproblem(gains: Floats, local: Floats, min_sinr: float) -> Floats:
    """The optimum of (P1-1-1) around the powers `local`, or `local` if Clarabel finds none."""
    problem = _problem(len(local), min_sinr > 0)
    cross = gains - np.diag(np.diag(gains))
    received, disturbed = local @ gains + 1, local @ cross + 1
    values = {
        "gains": gains / received,  # each logarithm's argument is 1 at the local point
        "noise": 1 / received,
        "slopes": cross / disturbed,
        "offsets": np.log(received / disturbed) + (local @ cross) / disturbed,
        "min_rate": np.log1p(min_sinr) + _MARGIN,
    }
    for name, parameter in problem.param_dict.items():
        parameter.value = values[name]
    for settings in ({"tol_gap_abs": 1e-11, "tol_gap_rel": 1e-11, "tol_feas": 1e-11}, {}):
        try:
            with warnings.catch_warnings(action="ignore"):  # the caller checks the answer
                problem.solve(solver=cp.CLARABEL, warm_start=False, **settings)
        except cp.SolverError:
            continue
        if problem.status in cp.settings.SOLUTION_PRESENT:
            powers = np.maximum(problem.var_dict["powers"].value, 0)
            return powers / max(powers.sum(), 1)
    return local


@cache
def _problem(users: int, constrained: bool) -> cp.Problem:
    powers = cp.Variable(users, nonneg=True, name="powers")
    gains, slopes = (cp.Parameter((users, users), name=name) for name in ("gains", "slopes"))
    noise, offsets = (cp.Parameter(users, name=name) for name in ("noise", "offsets"))
    lower_bounds = cp.log(powers @ gains + noise) - powers @ slopes + offsets  # (14), in nats
    constraints = [cp.sum(powers) <= 1]
    if constrained:
        constraints.append(lower_bounds >= cp.Parameter(name="min_rate"))
    return cp.Problem(cp.Maximize(cp.sum(lower_bounds)), constraints)
