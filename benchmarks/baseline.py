"""The paper, transcribed into plain NumPy and CVXPY, in watts and metres.

It shares no arithmetic with pass_sim, only the parameter values and the choices where the paper
is silent. It is the speed baseline, and the tests' oracle.
"""

import warnings
from collections.abc import Callable

import cvxpy as cp
import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from pass_sim.model.system import System
from pass_sim.numerics.arrays import Complexes, Floats, Ints
from pass_sim.optim.solver import Solver


class Paper:
    """One drop. X is (K, N); arrays over links are [waveguide, user, antenna]."""

    def __init__(self, system: System, users: Floats, solver: Solver | None = None) -> None:
        self.system, self.solver = system, solver or Solver()
        self.K, self.N, self.L = system.waveguides, system.antennas, system.length_m
        self.wavelength = 299_792_458 / (system.frequency_ghz * 1e9)
        self.guided = self.wavelength / system.n_eff
        self.eta = self.wavelength / (4 * np.pi)
        self.delta = system.min_spacing_wavelengths * self.wavelength
        self.budget = 10 ** (system.power_dbm / 10) / 1000
        self.noise = self.N * 10 ** (system.noise_dbm / 10) / 1000  # N sigma^2
        y = (np.arange(self.K) - (self.K - 1) / 2) * system.width_m
        self.x = users[None, :, 0, None]
        self.lateral = ((users[:, 1] - y[:, None]) ** 2 + (users[:, 2] - system.height_m) ** 2)[
            ..., None
        ]

    def links(self, X: Floats) -> tuple[Complexes, Floats]:
        """Each antenna's term in (7), and its distance (4)."""
        r = np.sqrt((X[:, None] - self.x) ** 2 + self.lateral)
        phase = 2 * np.pi * (r / self.wavelength + X[:, None] / self.guided)
        terms = self.eta * np.exp(-1j * phase) / r
        if self.system.attenuation_db_per_m:
            terms *= 10 ** (-self.system.attenuation_db_per_m * X[:, None] / 20)
        return terms, r

    def gains(self, X: Floats) -> Floats:
        return abs(self.links(X)[0].sum(axis=2)) ** 2

    def rates_of(self, gains: Floats, p: Floats) -> Floats:
        signal = p * gains.diagonal()
        return np.log2(1 + signal / (p @ gains - signal + self.noise))

    def rates(self, X: Floats, p: Floats) -> Floats:
        return self.rates_of(self.gains(X), p)

    def merit(self, X: Floats, p: Floats) -> float:
        """The sum rate, or if a minimum rate is missed, minus the SINRs' shortfall."""
        rates = self.rates(X, p)
        missing = np.maximum(2 ** (self.system.min_rate - 1e-7) - 2**rates, 0).sum()
        return -missing if missing else rates.sum()

    def sca(self, X: Floats, p: Floats) -> Floats:
        """Algorithm 1."""
        gains, least = self.gains(X), self.system.min_rate
        cross = gains - np.diag(gains.diagonal())
        if self.merit(X, p) < 0:
            need = 2**least - 1
            start = np.linalg.solve(np.diag(gains.diagonal()) - need * cross.T, np.ones(self.K))
            if (start <= 0).any() or self.merit(X, start * self.budget / start.sum()) < 0:
                return p
            p = start * self.budget / start.sum()
        for _ in range(self.solver.sca_max_steps):
            share = cp.Variable(self.K, nonneg=True)
            total, disturbed = p @ gains + self.noise, p @ cross + self.noise
            received = cp.log(share @ (self.budget * gains / total) + self.noise / total)
            tangent = (share * self.budget - p) @ (cross / disturbed)
            lower = (received + np.log(total / disturbed) - tangent) / np.log(2)  # (14)
            limits = [cp.sum(share) <= 1, *([lower >= least] if least else [])]
            try:
                with warnings.catch_warnings(action="ignore"):
                    cp.Problem(cp.Maximize(cp.sum(lower)), limits).solve(solver=cp.CLARABEL)
            except cp.SolverError:
                break
            if share.value is None:
                break
            new = np.maximum(share.value, 0) * self.budget
            increment = self.merit(X, new) - self.merit(X, p)
            p = new if increment > 0 else p
            if increment < self.solver.tolerance:
                break
        return p

    def positions(self, free: Floats) -> Floats:
        return self.L / 2 * (1 + np.tanh(free))

    def q(self, free: Floats, p: Floats, beta: float, rho: float) -> float:
        """The objective of (P1-2-3)."""
        X = self.positions(free)
        rates = self.rates(X, p)
        slack = np.concatenate([self.system.min_rate - rates, (self.delta - np.diff(X)).ravel()])
        return rates.sum() - beta * rho * np.logaddexp(0, slack / rho).sum()

    def gradient(self, free: Floats, p: Floats, beta: float, rho: float) -> Floats:
        """(30), (31) and the appendix."""
        X = self.positions(free)
        terms, r = self.links(X)
        along = (X[:, None] - self.x) / r
        turning = 2 * np.pi * (along / self.wavelength + 1 / self.guided)
        fading = along / r + self.system.attenuation_db_per_m * np.log(10) / 20
        sums = terms.sum(axis=2)
        d_gains = 2 * (sums.conj()[..., None] * terms * (-fading - 1j * turning)).real
        gains = abs(sums) ** 2
        total, signal = p @ gains + self.noise, p * gains.diagonal()
        by_gain = p[:, None] * np.where(np.eye(self.K), 1, -signal / (total - signal)) / total
        weights = 1 + beta * expit((self.system.min_rate - self.rates_of(gains, p)) / rho)
        result = np.einsum("k,ik,ikn->in", weights, by_gain, d_gains) / np.log(2)
        push = beta * expit((self.delta - np.diff(X)) / rho)
        result[:, 1:] += push
        result[:, :-1] -= push
        return result * self.L / 2 * (1 - np.tanh(free) ** 2)

    def step_size(self, free: Floats, slope: Floats, value: float, q: Callable) -> float:
        """Backtracking to Armijo's condition (32)."""
        s, size = self.solver, self.solver.first_step
        limit, rise = np.maximum(s.saturation, abs(free)), s.armijo * (slope**2).sum()
        for _ in range(100):
            trial = free + size * slope
            if (abs(trial) <= limit).all() and q(trial) >= value + size * rise:
                return size
            size *= s.step_shrink
        return 0.0

    def ascend(self, free: Floats, p: Floats, beta: float, rho: float) -> Floats:
        """Algorithm 2."""
        value = self.q(free, p, beta, rho)
        for _ in range(self.solver.gaa_max_steps):
            slope = self.gradient(free, p, beta, rho)
            free = free + slope * self.step_size(
                free, slope, value, lambda f: self.q(f, p, beta, rho)
            )
            before, value = value, self.q(free, p, beta, rho)
            if value - before <= self.solver.tolerance:
                break
        return free

    def place(self, best: Floats, p: Floats) -> Floats:
        """Algorithm 3."""
        s = self.solver
        free, beta, rho = np.arctanh(2 * best / self.L - 1), s.penalty, s.smoothing
        for _ in range(s.penalty_max_rounds):
            free = np.sort(self.ascend(free, p, beta, rho))
            X, beta, rho = self.positions(free), beta * s.penalty_growth, rho * s.smoothing_shrink
            if (np.diff(X) >= self.delta - 1e-9).all():
                best = X if self.merit(X, p) > self.merit(best, p) else best
                if self.merit(X, p) >= 0:
                    break
        return best

    def match(self, chosen: Ints, p: Floats) -> Ints:
        """Algorithm 4, on indices of sites."""
        sites, moved = np.linspace(0, self.L, self.system.positions), True
        utility = self.merit(sites[chosen], p)
        while moved:
            moved = False
            for k, n, a in np.ndindex(self.K, self.N, len(sites)):
                if a not in chosen[k]:
                    trial = chosen.copy()
                    trial[k, n] = a
                    if (offered := self.merit(sites[trial], p)) > utility + 1e-10:
                        chosen, utility, moved = trial, offered, True
        return chosen

    def mrt(self, margin: float) -> Floats:
        """The two stages, for n_eff > 1 and no attenuation."""
        X = np.empty((self.K, self.N))
        for k in range(self.K):

            def turns(x: float, less: float = 0, k: int = k) -> float:
                r = np.sqrt((x - self.x[0, k, 0]) ** 2 + self.lateral[k, k, 0])
                return r / self.wavelength + x / self.guided - less

            block = (self.N - 1) * self.delta
            X[k, 0] = np.clip(self.x[0, k, 0] - block / 2, margin, self.L - margin - block)
            while True:
                for n in range(1, self.N):
                    low, last = X[k, n - 1] + self.delta, turns(X[k, n - 1])
                    target = last + np.ceil(turns(low, last))
                    X[k, n] = brentq(turns, low, low + 50 * self.wavelength, (target,), 1e-14)
                if X[k, -1] <= self.L - margin:
                    break
                X[k, 0] -= X[k, -1] - (self.L - margin) + 1e-3 * self.wavelength
        return X

    def alternate(self, X: Floats, place: Callable) -> tuple[Floats, Floats]:
        """Algorithm 5."""
        p = np.full(self.K, self.budget / self.K)
        for _ in range(self.solver.ao_max_rounds):
            before = self.merit(X, p)
            X = place(X, p)
            p = self.sca(X, p)
            if self.merit(X, p) - before < self.solver.tolerance:
                break
        return X, p

    def gaa(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        return self.alternate(self.mrt(margin=self.wavelength), self.place)

    def matching(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        sites, equal = (
            np.linspace(0, self.L, self.system.positions),
            np.full(self.K, self.budget / self.K),
        )
        for _ in range(self.solver.matching_tries):
            start = np.array([rng.choice(sites, self.N, replace=False) for _ in range(self.K)])
            if self.merit(start, equal) >= 0:
                break

        def place(X: Floats, p: Floats) -> Floats:
            return sites[self.match(np.searchsorted(sites, X), p)]

        return self.alternate(start, place)
