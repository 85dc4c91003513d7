"""Simulator and reproducible pipeline for pinching-antenna systems.

The names in `__all__` are the public interface. They load on first use, so that the command
line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pass_sim.api import (
        allocate_power,
        channel,
        design_of,
        draw_listeners,
        draw_obstacles,
        draw_users,
        gradient,
        load,
        outcome,
        rates,
        read_users,
        run,
        solve,
    )
    from pass_sim.errors import PassSimError
    from pass_sim.model.batched import batched
    from pass_sim.model.designs.design import Design
    from pass_sim.model.goals.outcome import Outcome
    from pass_sim.model.system import System
    from pass_sim.pipeline import SNAKEFILE

__version__ = "0.5.0"
__all__ = [
    "SNAKEFILE",
    "Design",
    "Outcome",
    "PassSimError",
    "System",
    "allocate_power",
    "batched",
    "channel",
    "design_of",
    "draw_listeners",
    "draw_obstacles",
    "draw_users",
    "gradient",
    "load",
    "outcome",
    "rates",
    "read_users",
    "run",
    "solve",
]
_HOMES = {
    "Design": "model.designs.design",
    "Outcome": "model.goals.outcome",
    "PassSimError": "errors",
    "SNAKEFILE": "pipeline",
    "System": "model.system",
    "batched": "model.batched",
}


def __getattr__(name: str) -> Any:
    if name == "torch":  # it is not in __all__, since PyTorch is optional
        return import_module("pass_sim.torch")
    if name not in __all__:
        raise AttributeError(f"module 'pass_sim' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"pass_sim.{_HOMES.get(name, 'api')}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
