"""Solve drops here and now, with no cache."""

from collections.abc import Callable, Iterator

from pass_sim.harness.designer import solve_drop
from pass_sim.harness.python import adapt
from pass_sim.harness.rows import Row
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.problem import Problem
from pass_sim.optim.solver import Solver
from pass_sim.schemes.registry import lookup


def solve_rows(
    scheme: str | Callable, system: System, solver: Solver, users: Floats, seed: int
) -> Iterator[Row]:
    solve = _prepared(scheme, system)
    return (solve(Problem(system, solver, at, seed, drop)) for drop, at in enumerate(users))


def _prepared(named: str | Callable, system: System) -> Callable[[Problem], Row]:
    if callable(named):
        name, solve, parents = getattr(named, "__name__", "custom"), adapt(named), []
    else:
        scheme = lookup(named)
        scheme.check(system)
        name, solve = scheme.name, scheme.load()
        parents = [_prepared(parent, system) for parent in scheme.parents]
    return lambda problem: solve_drop(name, solve, problem, [parent(problem) for parent in parents])
