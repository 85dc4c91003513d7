"""A user's own `user_area` or `obstacles`: checking each of its answers."""

from typing import Any

import numpy as np

from pass_sim.errors import PassSimError, SystemCodeFault
from pass_sim.harness.python.function import Called, fault_in
from pass_sim.harness.python.global_random import own_generators
from pass_sim.model.keys.checks import check_waveguides_are_clear
from pass_sim.model.keys.obstacle_forms import listed_obstacles
from pass_sim.model.places.given import checked_users

ARGUMENTS = ("system", "rng")


def checked(own: Called, rng: np.random.Generator) -> Any:
    """Global generators are seeded too, since every job must get the same answer for a drop."""
    try:
        with own_generators(int(rng.spawn(1)[0].integers(2**32))):
            returned = own.call(rng)
    except (Exception, SystemExit) as error:
        raise SystemCodeFault(f"{own.key} {own.name} failed{fault_in(error)}") from error
    try:
        return (_users if own.key == "user_area" else _obstacles)(own, returned)
    except (PassSimError, ValueError) as error:
        said = str(error).rstrip(".")
        raise SystemCodeFault(
            f"{own.with_its_line} returned what cannot be used: {said}."
        ) from None


def _users(own: Called, returned: Any) -> Any:
    if np.shape(returned) not in (shapes := [(own.system.user_count, axes) for axes in (2, 3)]):
        raise ValueError(f"give the shape {shapes[0]} or {shapes[1]}, not {np.shape(returned)}")
    return checked_users(own.system, [returned])[0]


def _obstacles(own: Called, returned: Any) -> Any:
    check_waveguides_are_clear(own.system, listed := listed_obstacles(returned))
    return listed
