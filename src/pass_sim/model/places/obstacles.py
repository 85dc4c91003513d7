"""Obstacles as a table, and who stands inside one. Each rises from the floor."""

from typing import Any

import numpy as np

from pass_sim.errors import PassSimError
from pass_sim.model.keys.fields import SystemKeys
from pass_sim.numerics.arrays import Bools, Floats

_THINNEST_M = 1e-6  # of a wall


def table_of(obstacles: list[dict[str, Any]]) -> Floats:
    """A row for each: x0, x1, y0 and y1 around it; whether it is round; its height; and the share
    of an amplitude that passes it.
    """
    table = np.empty((len(obstacles), 7))
    for row, each in zip(table, obstacles, strict=True):
        if is_round := "cylinder" in each:
            x, y, radius = each["cylinder"]
            sides = x - radius, x + radius, y - radius, y + radius
        else:
            x0, x1, y0, y1 = each["box"]
            sides = x0, max(x1, x0 + _THINNEST_M), y0, max(y1, y0 + _THINNEST_M)
        row[:] = (
            *sides,
            is_round,
            each.get("height_m", np.inf),
            10 ** (-each.get("loss_db", np.inf) / 20),
        )
    return table


def obstacles_of(system: SystemKeys) -> Floats:
    if system.obstacles is not None and not isinstance(system.obstacles, list):
        raise PassSimError(
            "system.obstacles is a function, so each drop has its own. Here the system needs one "
            "drop's list, which pass_sim.draw_obstacles gives."
        )
    return table_of(system.obstacles or [])


def is_inside(table: Floats, points: Floats) -> Bools:
    """For points (..., 3)."""
    found, (x, y, z) = np.zeros(points.shape[:-1], bool), np.moveaxis(points, -1, 0)
    for x0, x1, y0, y1, is_round, height, _ in table:
        across = np.array([(2 * x - x0 - x1) / (x1 - x0), (2 * y - y0 - y1) / (y1 - y0)])
        found |= (np.linalg.norm(across, 2 if is_round else np.inf, axis=0) < 1) & (z < height)
    return found
