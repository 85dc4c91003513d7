"""Positions and digital precoder together, when every waveguide carries every stream.

The uplink powers of precoding.py stand still while the antennas move, so each candidate is
judged with its own best beams: 1 + SINR_k = 1 / MSE_k, and a move changes the MSEs by rank one.
"""

from collections.abc import Iterator

import numpy as np

from pass_sim.model.channel import Scene, fields
from pass_sim.model.rates import score
from pass_sim.numerics.arrays import Complexes, Floats
from pass_sim.optim.continuous.candidates import fine_grid, grid_step, wide_grid
from pass_sim.optim.kernels.scan import link_table
from pass_sim.optim.precoding.downlink import best_precoder, errors

_ZONES, _EXTRA = 6, 1000  # the grid
_ROUNDS, _SWEEPS, _WORTHWHILE = 6, 2, 1e-3
_NUDGES = np.linspace(-1, 1, 17)  # grid steps, around an antenna's present place


def multiplex(scene: Scene, layout: Floats, powers: Floats) -> tuple[Floats, Complexes]:
    """Layout and precoder, never worse than the WDMA design that they start from.

    A null is a local optimum here too, although leakage is now useful. So a second search
    starts from antennas spread out around each user.
    """
    users, antennas = layout.shape
    grids = [wide_grid(scene, k, antennas, _ZONES, _EXTRA) for k in range(users)]
    links = [_links(scene, k, x) for k, x in enumerate(grids)]
    near = [fine_grid(scene, k, antennas, _ZONES / 2) for k in range(users)]
    spread = np.array([np.linspace(x[0], x[-1], antennas) for x in near])
    designs = [(layout, np.diag(np.sqrt(powers)).astype(complex))]
    for start in (layout, spread):
        designs += _climb(scene, start, grids, links)
    return max(designs, key=lambda design: _score(scene, *design))


def _climb(
    scene: Scene, layout: Floats, grids: list[Floats], links: list[Complexes]
) -> Iterator[tuple[Floats, Complexes]]:
    """The design after each round of moving the antennas, then choosing the precoder."""
    _, uplink = best_precoder(fields(scene, layout), scene.min_sinr)
    reached = -np.inf
    for _ in range(_ROUNDS):
        layout = layout.copy()
        for k in [*range(len(layout))] * _SWEEPS:
            _move_antennas(scene, layout, k, uplink, grids[k], links[k])
        precoder, uplink = best_precoder(fields(scene, layout), scene.min_sinr)
        yield np.sort(layout), precoder
        before, reached = reached, _score(scene, layout, precoder)
        if reached - before < _WORTHWHILE:
            break


def _score(scene: Scene, layout: Floats, precoder: Complexes) -> float:
    received = np.square(abs(precoder.T @ fields(scene, layout)))
    return score(received, np.ones(len(layout)), scene.min_sinr)


def _links(scene: Scene, guide: int, x: Floats) -> Complexes:
    re, im = link_table(scene, guide, x)[:, :, : len(x)]
    return re + 1j * im


def _move_antennas(
    scene: Scene, layout: Floats, guide: int, uplink: Floats, grid: Floats, links: Complexes
) -> None:
    """Move each antenna of one waveguide to its best grid point, then fine-tune it."""
    row, others = layout[guide], np.delete(fields(scene, layout), guide, axis=0)
    without = errors(others.conj().T @ others, uplink)
    weights = np.sqrt(uplink / len(row))[:, None]
    highest_mse = 1 / (1 + scene.min_sinr)

    def move(n: int, x: Floats, candidates: Complexes) -> None:
        rest = np.delete(row, n)
        placed = _links(scene, guide, row)
        x, candidates = np.append(row[n], x), np.hstack([placed[:, [n]], candidates])
        new = ((placed.sum(axis=1) - placed[:, n])[:, None] + candidates).conj() * weights
        through = without @ new
        drop = abs(through) ** 2 / (1 + (new.conj() * through).real.sum(axis=0))
        mse = np.maximum(without.diagonal().real[:, None] - drop, 1e-30)
        missing = np.maximum(mse - highest_mse, 0).sum(axis=0)
        cost = np.log(mse).sum(axis=0) + 1e3 * missing
        cost[1:][(abs(x[1:] - rest[:, None]) < scene.spacing).any(axis=0)] = np.inf
        row[n] = x[cost.argmin()]

    for n in range(len(row)):
        move(n, grid, links)
        nearby = np.clip(row[n] + _NUDGES * grid_step(scene), 0, scene.length)
        move(n, nearby, _links(scene, guide, nearby))
