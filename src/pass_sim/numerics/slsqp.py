"""Sequential quadratic programming, by SciPy's SLSQP: raise a value, and keep margins from 0 up."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np

from pass_sim.numerics import clock
from pass_sim.numerics.arrays import Floats

# Of a point: the value followed by the margins, and their Jacobian.
Rows = Callable[[Floats], tuple[Floats, Floats]]
Bounds = Sequence[tuple[Any, Any]]  # of each variable, with None for no bound
_RESERVE = 10  # tolerances, kept on each margin: SLSQP lets one pass that is missed by about one


class _OutOfPoints(Exception):
    """At a corner, each line search tries many points and gains little."""


def maximise(
    rows_at: Rows,
    start: Floats,
    bounds: Bounds | None,
    tolerance: float,
    iterations: int,
    most_points: float = np.inf,
) -> Floats:
    """The finite points that it visits, from `start` to its answer. Any may be infeasible."""
    with clock.stopped():
        from scipy.optimize import minimize  # which takes a while to load

    visited, last = [start], dict[bytes, tuple[Floats, Floats]]()

    def rows(point: Floats) -> tuple[Floats, Floats]:
        if (key := point.tobytes()) not in last:
            if len(visited) > most_points:
                raise _OutOfPoints
            last.clear()
            last[key] = rows_at(point)
            visited.append(point.copy())
        return last[key]

    margins = {
        "type": "ineq",
        "fun": lambda point: rows(point)[0][1:] - _RESERVE * tolerance,
        "jac": lambda point: rows(point)[1][1:],
    }
    with np.errstate(all="ignore"), suppress(_OutOfPoints):  # a trial step may lead anywhere
        found = minimize(
            lambda point: -rows(point)[0][0],
            start,
            jac=lambda point: -rows(point)[1][0],
            method="SLSQP",
            bounds=bounds,
            constraints=[margins] if len(rows(start)[0]) > 1 else [],
            options={"ftol": tolerance, "maxiter": iterations},
        )
        visited.append(found.x)
    points = np.array(visited)
    return points[np.isfinite(points).all(axis=1)]


def differenced(rows_of: Callable[[Floats], Floats], size: int, step: float = 1e-6) -> Rows:
    """From a function of a batch, (cases, size) to (cases, rows). One call gives the Jacobian."""
    offsets = forward_stencil(size, step)

    def rows_at(point: Floats) -> tuple[Floats, Floats]:
        rows = rows_of(point + offsets)
        return rows[0], (rows[1:] - rows[0]).T / step

    return rows_at


@lru_cache(maxsize=64)
def forward_stencil(size: int, step: float = 1e-6) -> Floats:
    """No offset, and then a step in each variable. It is shared, so do not write to it."""
    return np.vstack([np.zeros(size), step * np.eye(size)])
