"""Two plain placements for cells.yaml. Each cell serves its own user, with the least power."""

import numpy as np

import pass_sim as ps


def above_the_user(system: ps.System, users: np.ndarray, rng: np.random.Generator) -> ps.Design:
    x = ((users - system.feeds_m) * system.directions).sum(axis=1, keepdims=True)
    return ps.Design(x, ps.allocate_power(system, users, x))


def at_the_centre(system: ps.System, users: np.ndarray, rng: np.random.Generator) -> ps.Design:
    x = system.lengths_m[:, None] / 2
    return ps.Design(x, ps.allocate_power(system, users, x))
