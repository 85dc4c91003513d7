"""A precoder that is chosen before the errors are known. WDMA's powers are its diagonal case."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from pass_sim.model.designs.streams import Streams
from pass_sim.model.goals.goal import Goal
from pass_sim.model.goals.objectives import SUM_RATE, Outcomes
from pass_sim.numerics.arrays import Complexes, Floats
from pass_sim.optim.continuous.trial_search import Surrogate
from pass_sim.optim.kernels.trials import precoded_scores, sample_fields
from pass_sim.optim.precoding.downlink import precoded_rates
from pass_sim.optim.robust.layouts import SampleSets, Surrogates

# In bit/s/Hz: how gradually an outage sets in, for searching and for choosing.
SOFT, SHARP = 0.15, 0.02
Precoded = tuple[Floats, Complexes]  # a layout, and a precoder in units of the cap


def surrogates_under(precoder: Complexes, min_rate: float, softness: float) -> Surrogates:
    def surrogate(fields: Complexes, guide: int) -> Surrogate:
        feed = np.ascontiguousarray(precoder[guide])
        others = np.ascontiguousarray(precoder.T @ fields - feed[:, None] * fields[:, None, guide])
        return lambda table: precoded_scores(
            table, others, feed, min_rate, softness * (min_rate > 0)
        )

    return surrogate


def expected_rate(fields: Complexes, precoder: Complexes, min_rate: float) -> float:
    """Over samples of the fields, with an outage as zero."""
    return Goal(SUM_RATE, min_rate).expected(Outcomes(precoded_rates(fields, precoder)))


def expected_of(sets: SampleSets, min_rate: float, design: Precoded) -> float:
    """The `expected_rate` on the samples that choose among designs."""
    return expected_rate(sample_fields(sets.choose, design[0]), design[1], min_rate)


def expected_best(
    fields: Complexes, start: Complexes, min_rate: float, softness: float, diagonal: bool
) -> Complexes:
    """A local maximum of the smoothed `expected_rate`, at full power, by L-BFGS.

    Each stream has its own scale, as a logarithm, since the best powers can be far apart.
    """
    users, own = len(start), np.eye(len(start))
    norms = np.maximum(np.linalg.norm(start, axis=0), 1e-3)

    def unscaled(z: Floats) -> Complexes:
        beams = own if diagonal else z[users:].view(complex).reshape(users, users)
        return beams * np.exp(z[:users] - z[:users].max()) + 0j

    def loss(z: Floats) -> tuple[float, Floats]:
        raw = unscaled(z)
        size = np.linalg.norm(raw)
        precoder = raw / size
        through = precoder.T @ fields
        powers = through.real**2 + through.imag**2
        disturbance = np.einsum("suu->su", Streams.separate(users).disturbance(powers))
        total = disturbance + np.einsum("suu->su", powers)
        rates = np.log2(total / disturbance)
        gates = expit((rates - min_rate) / softness) if min_rate else np.ones_like(rates)
        kept, sums = gates.prod(axis=1, keepdims=True), rates.sum(axis=1, keepdims=True)
        by_rate = kept * (1 + sums * (1 - gates) / softness) / (np.log(2) * len(fields))
        by_power = by_rate[:, None] * (1 / total[:, None] - (1 - own) / disturbance[:, None])
        slope = 2 * np.tensordot(fields.conj(), by_power * through, ([0, 2], [0, 2]))
        slope = (slope - precoder * (precoder.conj() * slope).real.sum()) / size
        parts = [(raw.conj() * slope).real.sum(axis=0)]
        if not diagonal:
            parts.append((slope * np.exp(z[:users] - z[:users].max())).ravel().view(float))
        return -float((kept * sums).mean()), -np.concatenate(parts)

    z = np.log(norms)
    if not diagonal:
        z = np.append(z, np.ascontiguousarray(start / norms, complex).ravel().view(float))
    options = {"maxiter": 8 if diagonal else 40, "ftol": 1e-5 if diagonal else 1e-6}
    found = unscaled(minimize(loss, z, jac=True, method="L-BFGS-B", options=options).x)
    return found / np.linalg.norm(found) if np.isfinite(found).all() and found.any() else start
