"""One set of powers for a whole band, where a rate is its mean over the subcarriers."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import minimize

from pass_sim.model.objectives import MAX_MIN, SUM_RATE, Objective, merit
from pass_sim.numerics.arrays import Floats

_MARGIN = 1e-7  # relative; keeps SLSQP's answers on the feasible side


def best_band_powers(
    objective: Objective,
    rates_at: Callable[[Floats], Floats],
    starts: Sequence[Floats],
    min_rate: float,
    capped_each: bool,
) -> Floats:
    """A local optimum by SLSQP, never worse than the `starts`. Powers are shares of the cap, which
    is on their sum or, if `capped_each`, on each.
    """

    def within(logs: Floats) -> Floats:
        powers = np.exp(np.minimum(logs, 0))
        return powers if capped_each else powers / max(powers.sum(), 1)

    def reached(powers: Floats) -> float:
        used = powers.mean() if capped_each else powers.sum()
        return float(merit(objective, rates_at(powers), used, min_rate))

    def climbed(aim: Objective, start: Floats) -> Floats:
        """The variables are the powers' logarithms, and a rate that every user must reach."""
        losses = {
            SUM_RATE: lambda z: -rates_at(np.exp(z[:-1])).sum(),
            MAX_MIN: lambda z: -z[-1],
        }
        floor = 0.0 if aim == MAX_MIN else min_rate * (1 + _MARGIN)

        def slack(z: Floats) -> Floats:
            spare = 0.0 if capped_each else -np.logaddexp.reduce(z[:-1]) - 1e-12
            return np.append(rates_at(np.exp(z[:-1])) - z[-1], spare)

        found = minimize(
            losses.get(aim, lambda z: np.logaddexp.reduce(z[:-1])),
            np.append(np.log(np.maximum(start, 1e-12)), max(floor, rates_at(start).min())),
            method="SLSQP",
            bounds=[(-60, 0)] * len(start) + [(floor, None)],
            constraints={"type": "ineq", "fun": slack},
            options={"ftol": 1e-9, "maxiter": 60},
        ).x
        return within(found[:-1]) if np.isfinite(found).all() else start

    best = max(starts, key=reached)
    if reached(best) < 0 and objective != MAX_MIN:
        best = max(best, climbed(MAX_MIN, best), key=reached)
    if reached(best) >= 0 or objective == MAX_MIN:
        best = max(best, climbed(objective, best), key=reached)
    return best
