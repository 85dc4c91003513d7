"""The cached units of work. Each file's name is a hash of all that decides its content."""

from dataclasses import dataclass
from functools import cache, cached_property
from importlib import metadata
from typing import Any

from pass_sim.model.drops import GEOMETRY
from pass_sim.model.system import System
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.solver import Solver
from pass_sim.schemes.registry import Scheme, lookup
from pass_sim.sources import digest, fingerprint


@cache
def versions(*libraries: str) -> dict[str, str]:
    return {name: metadata.version(name) for name in libraries}


@dataclass(frozen=True, eq=False)
class Drops:
    """Drops `start` to `stop` - 1: those `given`, or else random ones."""

    system: System
    seed: int
    start: int
    stop: int
    given: Floats | None

    @cached_property
    def settings(self) -> dict[str, Any]:
        if self.given is not None:
            return {"users": digest(self.given.tobytes())}
        return {"seed": self.seed, **self.system.model_dump(include=set(GEOMETRY))}

    @cached_property
    def path(self) -> str:
        key = digest([self.settings, _shared_code(), versions("numpy")])
        return f"drops/{key}/{self.start}-{self.stop}.parquet"


@dataclass(frozen=True, eq=False)
class Solve:
    """One scheme, at one point, on one shard of drops."""

    scheme: Scheme
    system: System
    solver: Solver
    drops: Drops
    parents: tuple["Solve", ...]

    @cached_property
    def settings(self) -> dict[str, Any]:
        """Only what the result depends on, so that other changes leave it in the cache."""
        on_sites = self.scheme.discrete or self.scheme.plugin
        solver = self.solver.model_dump(include=set(self.scheme.settings))
        libraries = versions("numpy", "numba", "scipy")
        if solver.get("sca_backend") == "cvxpy":
            libraries = libraries | versions("cvxpy", "clarabel")
        code = _shared_code() | _scheme_code(self.scheme)
        for parent in self.parents:
            solver, code = parent.settings["solver"] | solver, parent.settings["code"] | code
            libraries = parent.settings["libraries"] | libraries
        return {
            "scheme": self.scheme.name,
            "parents": list(self.scheme.parents),
            "seed": self.drops.seed,
            "users": self.drops.settings.get("users", "random"),
            "system": self.system.model_dump(exclude=set() if on_sites else {"positions"}),
            "solver": solver,
            "code": code,
            "libraries": libraries,
        }

    @cached_property
    def path(self) -> str:
        folder = "custom" if self.scheme.plugin else self.scheme.name
        return (
            f"solves/{folder}/{digest(self.settings)}/{self.drops.start}-{self.drops.stop}.parquet"
        )


def solve_of(scheme: Scheme, system: System, solver: Solver, drops: Drops) -> Solve:
    parents = tuple(solve_of(lookup(name), system, solver, drops) for name in scheme.parents)
    return Solve(scheme, system, solver, drops, parents)


@cache
def _shared_code() -> dict[str, str]:
    # A registry entry enters the key as its values, so a new entry reruns nothing.
    return fingerprint("study.solving", without=("schemes.registry",))


@cache
def _scheme_code(scheme: Scheme) -> dict[str, str]:
    return scheme.code()
