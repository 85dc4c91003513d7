"""Fields and scores of many trial rows for one waveguide, over samples of the errors.

A table of trials is (samples, 2, U, trials): real and imaginary parts, with the trials padded to
whole vectors. A design without errors has one sample.
"""

import math
from typing import NamedTuple

import numpy as np

from pass_sim.model.channels.channel import Scene, link
from pass_sim.model.scoring.rates import rate
from pass_sim.numerics.arrays import Complexes, Floats, Real
from pass_sim.numerics.elementary import logistic
from pass_sim.numerics.jit import inline, kernel
from pass_sim.numerics.lanes import WIDTH, fma, larger, load, ramp, spread, store

SEPARATE, BALANCED, JOINT = range(3)  # what `mmse_scores` measures


class Samples(NamedTuple):
    scene: Scene  # its users are those of each sample in turn
    shifts: Floats  # (samples, K, N), of the antennas


def as_table(fields: Complexes) -> Floats:
    """From (samples, U, trials)."""
    samples, users, count = fields.shape
    table = np.zeros((samples, 2, users, -(-count // WIDTH) * WIDTH))
    table[:, 0, :, :count], table[:, 1, :, :count] = fields.real, fields.imag
    return table


@kernel
def trial_fields(draws: Samples, guide: int, row: Floats, first: int, trials: Floats) -> Floats:
    """The table for `row` with its antennas from `first` on at `trials` (antennas, trials)."""
    scene, (moving, count) = draws.scene, trials.shape
    samples, width = len(draws.shifts), -(-count // WIDTH) * WIDTH
    users, split = scene.along.shape[1] // samples, 1.0 / math.sqrt(len(row))
    x, table = np.empty((moving, width)), np.empty((samples, 2, users, width))
    for n in range(moving):
        for c in range(width):
            x[n, c] = trials[n, min(c, count - 1)]
    for s in range(samples):
        for user in range(users):
            who, still = s * users + user, 0j
            for n in range(len(row)):
                if not first <= n < first + moving:
                    a, b = link(scene, guide, who, row[n] + draws.shifts[s, guide, n])
                    still += complex(a, b)
            for c in range(0, width, WIDTH):
                re, im = spread(still.real, ramp()), spread(still.imag, ramp())
                for n in range(moving):
                    at = load(x, (n, c)) + draws.shifts[s, guide, first + n]
                    term_re, term_im = link(scene, guide, who, at)
                    re, im = re + term_re, im + term_im
                store(table, (s, 0, user, c), re * split)
                store(table, (s, 1, user, c), im * split)
    return table


@kernel
def sample_fields(draws: Samples, layout: Floats) -> Complexes:
    """(samples, K, U), for a layout whose rows end in NaN if they are short."""
    samples = len(draws.shifts)
    users = draws.scene.along.shape[1] // samples
    fields = np.empty((samples, len(layout), users), np.complex128)
    for k in range(len(layout)):
        for who in range(samples * users):
            total, n = 0j, 0
            while n < layout.shape[1] and not math.isnan(layout[k, n]):
                re, im = link(draws.scene, k, who, layout[k, n] + draws.shifts[who // users, k, n])
                total, n = total + complex(re, im), n + 1
            fields[who // users, k, who % users] = total / math.sqrt(n)
    return fields


@inline
def _kept(user_rate: Real, min_rate: float, softness: float) -> Real:
    """A smooth step from 0 in an outage to 1."""
    return logistic((user_rate - min_rate) * (1.0 / softness))


@kernel
def mmse_scores(
    table: Floats,
    errors: Complexes,
    roots: Floats,
    mode: int,
    weights: Floats,
    min_rate: float,
    softness: float,
) -> Floats:
    """The mean score of each trial, with its own MMSE beams on a real or dual uplink.

    `errors` (samples, U, U) is the error covariance without this waveguide, at the powers
    `roots`^2; a trial changes it by rank one. SEPARATE is the sum rate of linear beams, BALANCED
    a harmonic mean of their SINRs, and JOINT what the trial adds to the sum rate with SIC.
    A missed minimum rate costs dearly, or with `softness` counts as an outage.
    """
    samples, _, users, width = table.shape
    scores, drops = np.zeros(width), np.empty((users, WIDTH))
    zero = spread(0.0, ramp())
    for s in range(samples):
        for c in range(0, width, WIDTH):
            gain = zero + 1.0
            for i in range(users):
                re = im = zero
                for j in range(users):
                    m = errors[s, i, j] * roots[j]
                    a, b = load(table, (s, 0, j, c)), load(table, (s, 1, j, c))
                    re, im = re + a * m.real + b * m.imag, im + a * m.imag - b * m.real
                own = load(table, (s, 0, i, c)) * re - load(table, (s, 1, i, c)) * im
                gain += own * roots[i]
                store(drops, (i, 0), fma(re, re, im * im))
            total, missing, kept = zero, zero, zero + 1.0
            for i in range(0 if mode == JOINT else users):
                mse = larger(errors[s, i, i].real - load(drops, (i, 0)) / gain, 1e-30)
                ratio = larger(1.0 / mse - 1.0, 1e-30)
                if mode == BALANCED:
                    total += weights[i] / ratio
                else:
                    bits = rate(ratio)
                    total += bits
                    if softness > 0.0:
                        kept *= _kept(bits, min_rate, softness)
                    else:
                        missing += larger(min_rate - bits, 0.0)
            if mode != SEPARATE:
                total = rate(larger(gain - 1.0, 0.0) if mode == JOINT else 1.0 / total)
            store(scores, c, load(scores, c) + (total * kept - 1e3 * missing) * (1.0 / samples))
    return scores


@kernel
def precoded_scores(
    table: Floats, others: Complexes, feed: Complexes, min_rate: float, softness: float
) -> Floats:
    """The mean sum rate of each trial under a precoder that stands still, an outage as zero.

    `feed` (U,) is this waveguide's row of it, and `others` (samples, stream, user) what the other
    waveguides deliver.
    """
    samples, _, users, width = table.shape
    scores, zero = np.zeros(width), spread(0.0, ramp())
    for s in range(samples):
        for c in range(0, width, WIDTH):
            total, kept = zero, zero + 1.0
            for user in range(users):
                a, b = load(table, (s, 0, user, c)), load(table, (s, 1, user, c))
                signal, disturbance = zero, zero + 1.0
                for stream in range(users):
                    w, rest = feed[stream], others[s, stream, user]
                    re = a * w.real - b * w.imag + rest.real
                    im = a * w.imag + b * w.real + rest.imag
                    if stream == user:
                        signal = fma(re, re, im * im)
                    else:
                        disturbance += fma(re, re, im * im)
                bits = rate(signal / disturbance)
                total += bits
                if softness > 0.0:
                    kept *= _kept(bits, min_rate, softness)
            store(scores, c, load(scores, c) + total * kept * (1.0 / samples))
    return scores
