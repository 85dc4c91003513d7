"""Continuous positions for feeds that work together, on the downlink or the uplink.

The uplink's powers, real or dual, stand still while the antennas move. So each candidate is scored
with its own best beams: 1 + SINR_k = 1 / MSE_k, and a move changes the MSEs by rank one.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from pass_sim.model.channels.channel import Scene, fields
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.continuous.candidates import distances, fine_grid, wide_grid
from pass_sim.optim.continuous.mrt import focus
from pass_sim.optim.continuous.trial_search import as_known, move_antennas, refine
from pass_sim.optim.precoding.solver import Beams, PrecoderSolver

_ZONES, _EXTRA = 6, 1000  # the grid
_ROUNDS, _SWEEPS, _WORTHWHILE = 6, 2, 1e-3
Multiplexed = tuple[Floats, Beams]


def multiplex(
    scene: Scene, solver: PrecoderSolver, antennas: int, given: Sequence[Multiplexed]
) -> Multiplexed:
    """A layout and its beams, never worse than the `given` ones.

    A null is a local optimum here too, although leakage is now useful. So one search starts from
    the best given layout, or else from a focus on each user, and another from spread-out antennas.
    """
    partners = list(enumerate(partners_of(scene)))
    users = scene.along.shape[1]
    everyone = users > len(partners)
    grids = [
        wide_grid(scene, k, range(users), antennas, _ZONES / (2 * users), _EXTRA // 2)
        if everyone
        else wide_grid(scene, k, [user], antennas, _ZONES, _EXTRA)
        for k, user in partners
    ]
    near = [fine_grid(scene, k, user, antennas, _ZONES / 2) for k, user in partners]
    starts = [np.array([focus(scene, k, user, antennas, 0.0) for k, user in partners])]
    if given:  # an uplink's is from coarse sites, and no substitute for a focus
        starts = [_best(given)[0], *starts[: solver.system.link == "uplink"]]
    starts.append(np.array([np.linspace(x[0], x[-1], antennas) for x in near]))
    return _best([*given, *(f for start in starts for f in _ascend(scene, solver, start, grids))])


def partners_of(scene: Scene) -> list[int]:
    """A user for each waveguide: a different one, as far as there are enough, and a near one."""
    cost = distances(scene)
    partners = cost.argmin(axis=1)
    guides, users = linear_sum_assignment(cost)
    partners[guides] = users
    return partners.tolist()


def _best(found: Sequence[Multiplexed]) -> Multiplexed:
    return max(found, key=lambda pair: pair[1].score)


def _ascend(
    scene: Scene, solver: PrecoderSolver, layout: Floats, grids: list[Floats]
) -> Iterator[Multiplexed]:
    """The design at the start, and after each round of moving the antennas and then the beams."""
    draws, beams = as_known(scene, layout.shape[1]), solver.best(fields(scene, layout))
    yield layout, beams
    for _ in range(_ROUNDS):
        layout = layout.copy()
        for k in [*range(len(layout))] * min(_SWEEPS, len(layout)):
            surrogate = solver.surrogate(fields(scene, layout)[None], k, beams)
            active = ~np.isnan(layout[k])
            row = move_antennas(draws, k, layout[k, active], grids[k], surrogate)
            layout[k, active] = refine(draws, k, row, surrogate, 2)
        before, beams = beams.score, solver.best(fields(scene, layout))
        yield layout, beams
        if abs(beams.score - before) < _WORTHWHILE:
            break
