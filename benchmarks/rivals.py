"""What a researcher would otherwise reach for, written as ordinary pass-sim schemes.

SciPy's optimisers get our compiled objective and gradient, and the window around each user that
`nulling` starts in. Each places the antennas at equal powers, then runs Algorithm 1.
"""

import numpy as np
from scipy.optimize import differential_evolution, minimize

import pass_sim as ps
from benchmarks.baseline import Paper
from pass_sim.model.channels.channel import gains_of, scene_of
from pass_sim.model.scoring.rates import score
from pass_sim.numerics.arrays import Floats
from pass_sim.optim.continuous.candidates import fine_grid
from pass_sim.optim.continuous.mrt import mrt_layout
from pass_sim.optim.continuous.penalised_rate import Penalty, differentiate, new_derivatives


class Placement:
    """The variables are in wavelengths. Sorting them and adding n Delta keeps the spacing."""

    def __init__(self, system: ps.System, users: Floats) -> None:
        self.system, self.users, self.scene = system, users, scene_of(system, users)
        self.equal = np.full(system.waveguides, 1 / system.waveguides)
        self.room = np.arange(system.antennas) * system.spacing_m
        grids = [fine_grid(self.scene, k, k, system.antennas, 3) for k in range(system.waveguides)]
        ends = [(grid[0], grid[-1] - self.room[-1]) for grid in grids]
        self.bounds = np.repeat(ends, system.antennas, axis=0) / system.wavelength_m
        self.derivatives = new_derivatives(np.empty((system.waveguides, system.antennas)))

    def layout(self, z: Floats) -> Floats:
        return np.sort(z.reshape(len(self.equal), -1)) * self.scene.wavelength + self.room

    def loss(self, z: Floats) -> float:
        return -score(gains_of(self.scene, self.layout(z)), self.equal, 0.0)

    def loss_and_slope(self, z: Floats) -> tuple[float, Floats]:
        differentiate(self.scene, self.layout(z), self.equal, Penalty(0.0, 1.0), self.derivatives)
        ranks = z.reshape(len(self.equal), -1).argsort().argsort()
        slope = np.take_along_axis(self.derivatives.gradient, ranks, axis=1) * self.scene.wavelength
        return -score(self.derivatives.gains, self.equal, 0.0), -slope.ravel()

    def design(self, layout: Floats) -> ps.Design:
        return ps.Design(layout, ps.allocate_power(self.system, self.users, layout))


def evolution(system: ps.System, users: Floats, rng: np.random.Generator) -> ps.Design:
    """SciPy's differential evolution: 300 generations, then its own polish."""
    problem = Placement(system, users)
    found = differential_evolution(problem.loss, problem.bounds, maxiter=300, rng=rng)
    return problem.design(problem.layout(found.x))


def lbfgsb(system: ps.System, users: Floats, rng: np.random.Generator) -> ps.Design:
    """L-BFGS-B from 20 random starts."""
    problem = Placement(system, users)
    starts = rng.uniform(problem.bounds[:, 0], problem.bounds[:, 1], (20, len(problem.bounds)))
    found = [
        minimize(problem.loss_and_slope, z, jac=True, method="L-BFGS-B", bounds=problem.bounds)
        for z in starts
    ]
    return problem.design(problem.layout(min(found, key=lambda result: result.fun).x))


def element_wise(system: ps.System, users: Floats, rng: np.random.Generator) -> ps.Design:
    """From MRT, each antenna in turn to the best point of a fine grid, until none moves."""
    problem, paper = Placement(system, users), Paper(system, users)
    grid = np.linspace(0, system.length_m, int(12 * system.length_m / system.wavelength_m))
    links, _ = paper.links(np.tile(grid, (system.waveguides, 1)))
    layout, power = mrt_layout(problem.scene, system.antennas), system.power_w / system.waveguides
    best = paper.rates(layout, problem.equal * system.power_w).sum()
    for _ in range(20):
        before = best
        for k, n in np.ndindex(layout.shape):
            terms, _ = paper.links(layout)
            gains = np.repeat(abs(terms.sum(axis=2))[..., None] ** 2, len(grid), axis=2)
            gains[k] = abs((terms[k].sum(axis=1) - terms[k, :, n])[:, None] + links[k]) ** 2
            signal = np.einsum("kkg->kg", gains)
            rates = np.log2(1 + signal / (gains.sum(axis=0) - signal + paper.noise / power)).sum(
                axis=0
            )
            rates[(abs(grid - np.delete(layout[k], n)[:, None]) < system.spacing_m).any(axis=0)] = 0
            if rates.max() > best:
                layout[k, n], best = grid[rates.argmax()], rates.max()
        if best - before < 1e-6:
            break
    return problem.design(layout)
